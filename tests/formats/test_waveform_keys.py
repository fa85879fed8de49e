import numpy as np
import pytest

import memsnn
from memsnn import InputError

POINTS = "layer.0.feedback.points"
SQUARE = [[0, 1], ["1 us", 1], [1e-6, -1], ["2 us", -1], ["2 us", 0], ["9 us", 0]]


def points(changes, given=SQUARE):
    changes = {f"{POINTS}.{key}": value for key, value in changes.items()} | {POINTS: given}
    return np.array(memsnn.load_experiment("spike-shapes", changes).layer[0].feedback.points)


@pytest.mark.parametrize(
    ("changes", "microseconds"),
    [
        ({"1.0": "0.5 us"}, [0, 0.5, 0.5, 2, 2, 9]),
        ({"2.0": "0.5 us"}, [0, 0.5, 0.5, 2, 2, 9]),
        ({"1.0": "0.5 us", "2.0": "0.7 us"}, [0, 0.5, 0.7, 2, 2, 9]),
        ({"1.0": "0.5 us", "2": ["0.7 us", -1]}, [0, 0.5, 0.7, 2, 2, 9]),
        ({"1.0": "2 us", "3.0": "3 us"}, [0, 2, 2, 3, 3, 9]),
        ({"5.0": "8 us"}, [0, 1, 1, 2, 2, 8]),
    ],
)
def test_the_age_of_a_jump_moves_both_of_its_points(changes, microseconds):
    assert 1e6 * points(changes)[:, 0] == pytest.approx(microseconds)


def test_a_voltage_moves_alone():
    assert points({"2.1": "-500 mV"})[:, 1].tolist() == [1, 1, -0.5, -1, 0, 0]


def test_a_key_reaches_into_a_table_of_points(tmp_path):
    (tmp_path / "scope.csv").write_text("Time (us),Voltage (mV)\n-1,500\n0,500\n0,-500\n3,0\n")
    found = points({"1.0": "2 us"}, str(tmp_path / "scope.csv"))
    assert found == pytest.approx(np.array([[0, 0.5], [2e-6, 0.5], [2e-6, -0.5], [4e-6, 0]]))


@pytest.mark.parametrize(
    "text",
    [
        "Model,MSO54\nRecord Length,3\n\nTIME,CH1\n-1e-6,0\n0,0.5\n1e-6,0\n",
        "x-axis,1\nsecond,Volt\n-1e-6,0\n0,0.5\n1e-6,0\n",
        "Time,Channel A\n(us),(mV)\n\n-1,0\n0,500\n1,0\n",
        "voltage;time_us\n-;us\n0;0\n0,5;1\n0;2\n",
        "time\tV(out)\n0\t0\n1e-6\t0.5\n2e-6\t0\n",
    ],
)
def test_tables_as_instruments_write_them(tmp_path, text):
    (tmp_path / "scope.csv").write_text(text)
    assert points({}, str(tmp_path / "scope.csv")).tolist() == [[0, 0], [1e-6, 0.5], [2e-6, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,CH1,CH2\n0,0,0\n1,1,1\n", "'CH1' and 'CH2' both give"),
        ("time,voltage\ns,mA\n0,0\n1,1\n", "wrong unit"),
        ("time_s,voltage\nms,V\n0,0\n1,1\n", "unit"),
        ("time,voltage\n", "two or more points"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, message):
    (tmp_path / "scope.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        points({}, str(tmp_path / "scope.csv"))


def test_waveforms_that_share_a_list_change_apart():
    changes = {POINTS: SQUARE, "layer.0.pre.points": SQUARE, f"{POINTS}.0.1": 2}
    layer = memsnn.load_experiment("spike-shapes", changes).layer[0]
    assert (layer.feedback.points[0][1], layer.pre.points[0][1]) == (2, 1)


@pytest.mark.parametrize(
    ("source", "changes", "message"),
    [
        ("one-pattern", {f"{POINTS}.1.0": 1}, f"{POINTS}: has no list of points"),
        ("spike-shapes", {f"{POINTS}.7.0": 1}, f"{POINTS}: has 4 entries"),
        ("spike-shapes", {f"{POINTS}.1.0": "1 s"}, f"{POINTS}.3: ages must not fall"),
        ("spike-shapes", {f"{POINTS}.1.0": "1 V"}, f"{POINTS}.1.0: wrong unit"),
        ("spike-shapes", {"stimulus.repeats": 10**9}, "stimulus.repeats: makes"),
    ],
)
def test_mistakes(source, changes, message):
    with pytest.raises(InputError, match=message):
        memsnn.load_experiment(source, changes)


def test_pulses_repeat():
    stimulus = memsnn.load_experiment("spike-shapes", {"stimulus.repeats": 3}).stimulus
    assert stimulus.start[stimulus.row == 2] == pytest.approx([0.002, 0.102, 0.202])
    assert stimulus.end == pytest.approx(0.3)
