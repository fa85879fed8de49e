"""The table of a wanted STDP window."""

import pytest

from memsnn import InputError
from memsnn.formats.windows import read_window


@pytest.mark.parametrize(
    "text",
    [
        "delay_s,change\n-0.01,-0.02\n0.005,0.04\n",
        "-0.01,-0.02\n0.005,0.04\n",
        "Change (%);Delay (ms);note\n-2;-10;a\n4;5,0;b\n",
        "delay_ms\tstate_change\n-10\t-0.02\n5\t0.04\n",
        "initial_state,delay_ms,change\n0.2,-10,-0.1\n0.5,-10,-0.02\n0.5,5,0.04\n0.2,5,0.3\n",
    ],
)
def test_a_window_as_people_write_it(tmp_path, text):
    (tmp_path / "wanted.csv").write_text(text)
    delays, changes = read_window(tmp_path / "wanted.csv", 0.5)
    assert delays == pytest.approx([-0.01, 0.005])
    assert changes == pytest.approx([-0.02, 0.04])


def test_a_change_of_conductance_is_not_taken_for_one_of_x(tmp_path):
    (tmp_path / "wanted.csv").write_text("delay_ms,change (uS)\n-10,-2\n5,4\n")
    with pytest.raises(InputError, match="change"):
        read_window(tmp_path / "wanted.csv", 0.5)
