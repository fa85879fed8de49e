"""What cannot be built is refused by its key, before the run."""

import pytest

from memsnn import InputError, Layer, load_experiment
from memsnn.limits import MAX_WAVEFORM_POINTS

POINTS = [[0, 1], [1e-3, 1]]
ROWS = {"cell": "1r", "pre": {"v_open": 0.6}}
TOO_MANY = [[k * 1e-6, k % 2] for k in range(MAX_WAVEFORM_POINTS + 1)]


def feedback(*points):
    return {"feedback": {"points": list(points)}}


@pytest.mark.parametrize(
    ("layer", "key"),
    [
        *(
            ({"feedback": {"points": POINTS, name: 1e-3}}, f"feedback.{name}")
            for name in ("v_plus", "v_minus", "tau_s", "tau_r")
        ),
        (feedback([0, 1], [2e-3, 1], [1e-3, 0]), "feedback.points.2"),
        (feedback([1e-3, 1], [2e-3, 1]), "feedback.points.0"),
        (feedback([0, 1], [1, 1], [1, 0], [1, 2]), "feedback.points.3"),
        (feedback([0, 1], [1, 0, 0]), "feedback.points.1"),
        (feedback([0, 1], [1, 1], [1, 0, 0.5]), "feedback.points.2"),
        (feedback([0, 1], ["1 V", 1]), "feedback.points.1.0"),
        (feedback([0, 1], [1, float("nan")]), "feedback.points.1.1"),
        (feedback([0, 1], [0, 2]), "feedback.points"),
        (feedback([0, 1]), "feedback.points"),
        ({"pre": {"v_open": 0.6}}, "pre"),
        ({"cell": "1r"}, "pre"),
        ({"cell": "1r", "pre": {}}, "pre"),
        ({"cell": "1r", "pre": {"v_open": 0.6, "points": POINTS}}, "pre.v_open"),
        ({"cell": "1r", "pre": {"points": [[0, 1], [2, 1], [1, 0]]}}, "pre.points.2"),
        (ROWS | {"imperfections": {"i_max": 1e-5}}, "imperfections.i_max"),
        ({"cell": "2t1r"}, "cell"),
        ({"inhibit": -1}, "inhibit"),
        ({"neuron": {"input": "active"}}, "neuron.input"),
        ({"neuron": {"refractory": [0, 0]}}, "neuron.refractory"),
        ({"teacher": {"time": [0], "neuron": [3]}}, "teacher.neuron"),
        ({"teacher": {"time": [0], "neuron": [-1]}}, "teacher.neuron"),
        ({"teacher": {"time": [-1], "neuron": [0]}}, "teacher.time"),
        ({"teacher": {"time": [0, 1], "neuron": [0]}}, "teacher"),
        ({"homeostasis": {"target_rate": 1}}, "homeostasis.step"),
        ({"homeostasis": {"step": [0, 0]}}, "homeostasis.step"),
        ({"homeostasis": {"step": 0, "lowest": 1}}, "homeostasis.lowest"),
    ],
)
def test_a_layer_names_the_key(layer, key):
    with pytest.raises(InputError) as refused:
        Layer(columns=3, **layer)
    assert refused.value.key == key


def test_a_waveform_states_its_limit():
    with pytest.raises(InputError, match=f"feedback.points.*limit is {MAX_WAVEFORM_POINTS:,}"):
        Layer(columns=3, **feedback(*TOO_MANY))
    assert Layer(columns=3, **feedback(*TOO_MANY[:-1])).feedback.length == TOO_MANY[-2][0]


@pytest.mark.parametrize(
    ("table", "key"),
    [
        ("feedback = {points = [[0, 1], [1, 1]], v_plus = 2}", "layer.0.feedback.v_plus"),
        ("feedback = {points = [[0, 1], [2, 1], [1, 0]]}", "layer.0.feedback.points.2"),
        ("pre = {v_open = 0.6}", "layer.0.pre"),
        ("teacher = {file = 'teacher.csv'}", "layer.0.teacher.neuron"),
    ],
)
def test_the_command_names_the_key_and_writes_nothing(cli, tmp_path, table, key):
    (tmp_path / "teacher.csv").write_text("time_s,neuron\n0.001,3\n")
    stimulus = "stimulus = {kind = 'pulses', row = [0], start = [0], stop = [0.01], rows = 2}"
    (tmp_path / "bad.toml").write_text(f"{stimulus}\n[[layer]]\ncolumns = 3\n{table}\n")
    with pytest.raises(InputError, match=key):
        load_experiment(tmp_path / "bad.toml")
    status, printed = cli("run", "bad.toml", "--out", "out")
    assert (status, key in printed, (tmp_path / "out").exists()) == (2, True, False)
