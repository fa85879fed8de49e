import numpy as np
import pytest

from memsnn import Feedback
from memsnn.plots.pulses import square_line, waveform_line

BENT = Feedback(points=[[0, 0.3], [5, 1, -3], [5, -0.25], [80, 0, 40]], v_rest=0.1)


@pytest.mark.parametrize("spikes", [[], [-np.inf], [-30, 2, 4, 100], [50, 55, 135, 190]])
def test_a_line_follows_a_waveform_that_spikes_start_anew(spikes):
    times = np.linspace(0.013, 200, 3001)
    latest = np.append(-np.inf, spikes)[np.searchsorted(spikes, times)]
    line = waveform_line(BENT.pieces, np.array(spikes), 0, 200)
    assert np.all(np.diff(line[0]) >= 0)
    assert np.interp(times, *line) == pytest.approx(BENT.voltage(times - latest), abs=2e-3)


def test_square_pulses_that_overlap_are_drawn_as_one():
    times, levels = square_line(np.array([7.0, 1, 2, 4]), np.array([8.0, 4, 3, 5]), 2, 0, 10)
    assert times.tolist() == [0, 1, 1, 5, 5, 7, 7, 8, 8, 10]
    assert levels.tolist() == [0, 0, 2, 2, 0, 0, 2, 2, 0, 0]
    assert square_line(np.empty(0), np.empty(0), 2, 0, 10)[1].tolist() == [0, 0]
