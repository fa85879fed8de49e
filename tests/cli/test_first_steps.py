"""What a new user tries first, with files of their own."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest

import memsnn
from memsnn import InputError
from memsnn.formats.users_modules import forget
from memsnn.units import typed_value

LAYER = '[stimulus]\nkind = "frames"\nfile = "frames.csv"\n[[layer]]\ncolumns = 2\n'
NETWORK = '[simulation]\nsteps = 3\n[[population]]\nname = "cell"\nsize = 2\nmodel = "{}"\n'


@pytest.fixture
def load(tmp_path):
    def loaded(changes=None, experiment=LAYER, **tables):
        for name, text in ({"frames": "1,0\n0,1\n1,1\n"} | tables).items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        (tmp_path / "own.toml").write_text(experiment)
        return memsnn.load_experiment(tmp_path / "own.toml", changes)

    return loaded


@pytest.mark.parametrize(
    "text",
    [
        "label,p0,p1\n2,1,0\n0,0,1\n1,1,1\n2,1,0\n",
        "p0;p1;Class\n1;0;2\n0;1;0\n1;1;1\n1;0;2\n",
        "0,1,target\n1,0,2.0\n0,1,0.0\n1,1,1.0\n1,0,2.0\n",
        ",label,a,b\n0,2,1,0\n1,0,0,1\n2,1,1,1\n3,2,1,0\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*is taken to name the samples")
def test_a_column_of_labels_is_no_gate(load, text):
    stimulus = load(frames=text).stimulus
    assert stimulus.frames.tolist() == [[1, 0], [0, 1], [1, 1], [1, 0]]
    assert stimulus.labels == ("2", "0", "1", "2")


@pytest.mark.parametrize(
    "heading",
    [
        "n0 (uS),n1 (uS)",
        "n0 [µS],n1 [μS]",
        "n0_uS,n1_uS",
        "N0 (US),N1 (US)",
        "n0（uS）,n1（uS）",
        "n0 uS,n1 uS",
        "G/uS,G/uS",
        "n0,n1\nuS,uS",
        "Conductance (uS) read at 100 mV\nn0,n1",
        "# conductance in uS",
        "# n0 (microsiemens),n1 (microsiemens)",
    ],
)
def test_a_maps_heading_gives_its_unit(load, heading):
    found = load({"layer.0.initial_conductance": "g.csv"}, g=f"{heading}\n26.5,14.0\n6.0,5.5\n")
    assert found.layer[0].initial_conductance * 1e6 == pytest.approx(
        np.array([[26.5, 14], [6, 5.5]])
    )


def test_columns_out_of_order_are_reported(load):
    with pytest.warns(memsnn.InputWarning, match="their numbers are out of order"):
        load({"layer.0.initial_conductance": "g.csv"}, g="n1 (uS),n0 (uS)\n26.5,14\n6,5.5\n")


def test_any_other_table_of_values_may_give_its_unit(load):
    changes = {"layer.0.device.r_on": "r.csv", "layer.0.neuron.v_th": "v.csv"}
    layer = load(
        changes, r="a (kOhm),b (Ohm)\n20,21000\n22,23000\n", v="v_th (mV)\n2.5\n3\n"
    ).layer[0]
    assert layer.device.r_on.tolist() == [[20e3, 21e3], [22e3, 23e3]]
    assert layer.neuron.v_th == pytest.approx([2.5e-3, 3e-3])
    text = NETWORK.format("conductance-lif") + '[[projection]]\nsource = "cell"\ntarget = "cell"\n'
    network = load({"projection.0.weight": "w.csv"}, text, w="a (nS),b (nS)\n1.5,2\n3,4\n").network
    assert network.projections[0].weight * 1e9 == pytest.approx(np.array([[1.5, 2], [3, 4]]))


@pytest.mark.parametrize(
    ("heading", "unit", "outcome"),
    [
        ("n0 (uS),n1 (uS)", "uS", 1e-6),
        ("neuron_A,neuron_B", "uS", 1e-6),
        ("Read at 100 mV\nn0 (left),n1 (right)", "uS", 1e-6),
        ("n0 (uS),n1 (uS)", "mS", "unit: differs from the unit in the heading"),
        ("n0 (kOhm),n1 (kOhm)", "", "'kOhm' does not convert to S"),
        ("G (uS)\nn0 (mS),n1", "", "names the units mS and uS"),
    ],
)
def test_a_heading_beside_the_key_unit(load, heading, unit, outcome):
    changes = {"layer.0.initial_conductance": {"file": "g.csv", "unit": unit}}
    table = f"{heading}\n10.0,10.0\n10.0,10.0\n"
    if isinstance(outcome, str):
        with pytest.raises(InputError, match=outcome):
            load(changes, g=table)
    else:
        assert load(changes, g=table).layer[0].initial_conductance == pytest.approx(10 * outcome)


def test_suffixes_of_spice(load):
    assert load({"layer.0.neuron.r_int": "1k"}).layer[0].neuron.r_int == 1000
    texts = ("45u", "45µ", "2.2K", "2meg", "1.5Meg", "10m", "3n", "1G")
    assert [typed_value(text, "ohm") for text in texts] == [
        45e-6,
        45e-6,
        2200,
        2e6,
        1.5e6,
        0.01,
        3e-9,
        1e9,
    ]
    assert [typed_value(*each) for each in (("10m", "m"), ("300K", "K"), ("1F", "F"))] == [
        10,
        300,
        1,
    ]
    with pytest.raises(InputError, match="'1 mohm' in SPICE, but '1 Mohm' in SI"):
        typed_value("1M", "ohm")
    for text in ("300 K", "1F"):
        with pytest.raises(InputError, match="wrong unit"):
            typed_value(text, "ohm")


DEVICE = """import math
import numpy as np
from memsnn import Device
class Own(Device):
    def current(self, x, u):
        return 4e-5 * (0.1 + x) * u
    def rate(self, x, u):
        return {}
"""


@pytest.mark.parametrize(
    ("rate", "remedy"),
    [
        ("10 * u if u > 1 else 0 * u", "jnp.where"),
        ("max(u - 1, 0)", "jnp.maximum"),
        ("math.exp(u)", "jnp.exp"),
        ("np.exp(u * x)", "jnp.exp"),
    ],
)
def test_equations_that_jax_cannot_follow_get_one_line(cli, load, tmp_path, rate, remedy):
    (tmp_path / "plain_device.py").write_text(DEVICE.format(rate))
    load()
    status, printed = cli("run", "own.toml", "--set=layer.0.device.model=plain_device:Own")
    assert (status, printed.count("\n")) == (2, 1)
    assert re.search(f"plain_device.py, line 8: .*`return {re.escape(rate)}`.*{remedy}", printed)


def test_asu_refuses_a_field_that_changes_its_sign():
    from memsnn.devices import Asu

    with pytest.raises(InputError, match=r"beta: must be below gamma_0 / .* = 3\.358"):
        Asu(beta=5)
    assert Asu(beta=3.35).rate(0.0, 1.0) > 0


def test_a_stored_run_names_import_which_takes_a_path(cli, tmp_path):
    (package := tmp_path / "elsewhere/cells").mkdir(parents=True)
    (package / "__init__.py").touch()
    (package / "mine.py").write_text(
        "from memsnn.digital.neurons import Blifat\nclass Mine(Blifat): pass"
    )
    (package.parent / "own.toml").write_text(NETWORK.format("cells.mine:Mine"))
    assert cli("run", "elsewhere/own.toml", "--out=run", "--no-plots")[0] == 0
    sys.modules["cells.mine"].Mine.kind_name = "gone:Mine"  # as in a new process
    forget(["cells"])
    export = ("export", "run", "--to=net.h5", "--format=network")
    status, printed = cli(*export)
    assert (status, "--import FOLDER/cells/mine.py" in printed) == (2, True)
    assert "no such file" in cli(*export, "--import=cells/mine.py")[1]
    assert cli(*export, "--import=elsewhere/cells/mine.py") == (0, "Wrote net.h5\n")


def test_a_second_run_into_a_folder_is_refused_at_its_start(load, tmp_path):
    experiment, refusals = load(experiment=NETWORK.format("blifat")), []

    def start_another(share):
        with pytest.raises(InputError, match="another run is writing") as refusal:
            memsnn.run_into(experiment, tmp_path / "new/out", force=True, progress=pytest.fail)
        refusals.append(refusal)

    memsnn.run_into(experiment, tmp_path / "new/out", plots=False, progress=start_another)
    assert refusals
    assert [each.name for each in (tmp_path / "new").iterdir()] == ["out"]


def test_a_run_whose_file_name_is_taken_is_not_lost(load, tmp_path):
    experiment = load(experiment=NETWORK.format("blifat"))

    def take_a_name(share):
        (tmp_path / "out").mkdir(exist_ok=True)
        (tmp_path / "out/spikes.csv").write_text("mine")

    with pytest.raises(InputError, match=r"the results are in .*out-2"):
        memsnn.run_into(experiment, tmp_path / "out", plots=False, progress=take_a_name)
    assert (tmp_path / "out/spikes.csv").read_text() == "mine"
    assert memsnn.load_run(tmp_path / "out-2").experiment == experiment


def test_a_netlist_of_the_trained_circuit_on_request(cli, tmp_path):
    run = Path(__file__).parents[1] / "stored/0.1.0/pulses"
    result = memsnn.load_run(run).result
    for flags, state in [((), result.initial_state), (("--trained",), result.state)]:
        assert cli("export", run, "--to=t.cir", "--force", *flags)[0] == 0
        numbers = re.findall(r"\d\.\d{6,}(?:e-?\d+)?", (tmp_path / "t.cir").read_text())
        gaps = np.subtract.outer(state.layers[0].x.ravel(), np.array(numbers, float))
        assert np.abs(gaps).min(axis=1).max() < 1e-6
