"""Each field of a SONATA circuit is used or reported, wherever it is stored."""

import json
import warnings

import h5py
import numpy as np
import pytest

import memsnn
from memsnn import InputError, InputWarning, Network, Population, read_network, write_network

CELLS = "node_type_id model_type model_template\n1 point_neuron nest:iaf_psc_delta\n"
EDGES = "edge_type_id syn_weight delay\n1 5.0 1.0\n"
WITH_JSON = "edge_type_id dynamics_params\n1 synapse.json\n"
CELL, EDGE = "nodes/cells/0/", "edges/links/0/"


def spikes(file="a.h5", node_set="drive", **others):
    return {
        "input_type": "spikes",
        "module": "sonata",
        "input_file": file,
        "node_set": node_set,
    } | others


@pytest.fixture
def circuit(tmp_path):
    """Reads two virtual nodes that drive two cells, and gives the result and all that is said."""

    def read(datasets=(), files=(), **config):
        with h5py.File(tmp_path / "net.h5", "w") as file:
            file.update({"nodes/drive/node_type_id": [2, 2], "nodes/drive/0/layer": [4, 5]})
            file.update({"nodes/cells/node_type_id": [1, 1], "edges/links/edge_type_id": [1, 1]})
            for end, name in (("source", "drive"), ("target", "cells")):
                file[f"edges/links/{end}_node_id"] = [0, 1]
                file[f"edges/links/{end}_node_id"].attrs["node_population"] = name
            for key, values in dict(datasets).items():
                file.pop(key, None)
                file[key] = values
        for name, times, ids in (("a", [1.0, 2.03, 3.0], [0, 0, 1]), ("b", [9.0], [1])):
            with h5py.File(tmp_path / f"{name}.h5", "w") as file:
                file.update({"spikes/drive/timestamps": times, "spikes/drive/node_ids": ids})
        nodes = [
            {"nodes_file": "net.h5", "node_types_file": f"{name}.csv", "populations": {name: {}}}
            for name in ("drive", "cells")
        ]
        edges = [{"edges_file": "net.h5", "edge_types_file": "edges.csv"}]
        whole = {"run": {"dt": 0.1, "tstop": 20}, "networks": {"nodes": nodes, "edges": edges}}
        usual = {"drive.csv": "node_type_id model_type\n2 virtual\n", "cells.csv": CELLS}
        usual |= {"edges.csv": EDGES, "config.json": whole | config}
        for name, content in (usual | dict(files)).items():
            (tmp_path / name).write_text(
                content if isinstance(content, str) else json.dumps(content)
            )
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            found = read_network(tmp_path, allow_loss=True)
        return found, [text for each in said if "layer" not in (text := str(each.message))]

    return read


def synapses(network):
    """The signed weight in mV and the delay in ms of each edge."""
    found = np.zeros((2, 2))
    for each in network.projections:
        sign = -1 if each.receptor == "inhibitory" else 1
        found[:, each.connect.sources] = np.broadcast_arrays(
            1e3 * sign * each.weight, 1e3 * each.delay
        )
    return found.T.round(9).tolist()


def test_a_plain_circuit_needs_no_word(circuit):
    found, said = circuit()
    assert (synapses(found.network), found.duration, said) == ([[5, 1], [5, 1]], 0.02, [])


SYNAPSE = {"edges.csv": WITH_JSON, "synapse.json": {"weight": 2, "delay": 7.0, "sign": -1}}


@pytest.mark.parametrize(
    ("datasets", "files", "expected"),
    [
        ({}, SYNAPSE, [[-2, 7], [-2, 7]]),
        ({EDGE + "syn_weight": [3, 4], EDGE + "nsyns": [1, 2]}, SYNAPSE, [[-3, 7], [-8, 7]]),
        ({EDGE + "dynamics_params/sign": [1, -1]}, SYNAPSE, [[2, 7], [-2, 7]]),
        ({EDGE + "dynamics_params/delay": [2.0, 3.0]}, {}, [[5, 2], [5, 3]]),
        (
            {EDGE + "dynamics_params": ["synapse.json", ""]},
            {"synapse.json": {"sign": -1}},
            [[-5, 1], [5, 1]],
        ),
        (
            {},
            {"edges.csv": "edge_type_id population syn_weight\n1 links 3\n1 other 9\n"},
            [[3, 1]] * 2,
        ),
        ({}, {"edges.csv": "edge_type_id model_template delay syn_weight\n1  2 3\n"}, [[3, 2]] * 2),
        ({}, {"edges.csv": "edge_type_id  delay  syn_weight \n1      2      3\n"}, [[3, 2]] * 2),
        ({}, {"edges.csv": "# mine\nEdge_Type_ID, Delay, Syn_Weight\r\n1, 2, 3\r\n"}, [[3, 2]] * 2),
    ],
)
def test_an_edge_takes_its_values_from_any_place(circuit, datasets, files, expected):
    found, said = circuit(datasets, files)
    assert (synapses(found.network), said) == (expected, [])


@pytest.mark.parametrize(
    ("changes", "lost"),
    [
        ({"files": {"edges.csv": WITH_JSON, "synapse.json": {"tau1": 1}}}, "tau1 in synapse.json"),
        ({"datasets": {EDGE + "dynamics_params/U": [0.1, 0.2]}}, "dynamics_params/U"),
        ({"datasets": {EDGE + "is_gap_junction": [0, 1]}}, "is_gap_junction 1"),
        ({"datasets": {EDGE + "receptor_type": [0, 2]}}, "receptor_type 2"),
        ({"datasets": {"edges/links/edge_type_id": [1, 3]}}, "edge_type_id 3"),
        ({"datasets": {CELL + "dynamics_params/V_min": [-80, -80]}}, "dynamics_params/V_min"),
        ({"datasets": {CELL + "model_processing": ["", "mine"]}}, "model_processing mine"),
        ({"connection_overrides": [{"weight": 0}]}, "connection_overrides"),
        ({"node_set": "cells"}, "node_set"),
    ],
)
def test_what_changes_the_circuit_is_a_loss(circuit, changes, lost):
    assert any(lost in each for each in circuit(**changes)[0].losses)


CLAMP = {"input_type": "current_clamp", "module": "IClamp", "node_set": {"population": "cells"}}


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        (
            {"datasets": {CELL + "tau_m": [5, 5], CELL + "orientation": np.eye(2, 4)}},
            "orientation, tau_m",
        ),
        ({"datasets": {EDGE + "afferent_section_id": [1, 2]}}, "afferent_section_id"),
        ({"datasets": {"edges/links/delay": [1, 2]}}, "not used: delay"),
        ({"datasets": {CELL + "x": [1, np.nan]}}, "only some nodes"),
        ({"datasets": {"nodes/more/node_type_id": [1]}}, "also holds 'more'"),
        (
            {"files": {"edges.csv": "edge_type_id syn_weight dynamics_params\n1 5 s.json\n"}},
            "s.json",
        ),
        ({"conditions": {"celsius": 34}, "reports": {"v": {}}}, "conditions.celsius, reports"),
        ({"conditions": {"v_init": -80}, "target_simulator": "NEST"}, "conditions.v_init"),
        ({"run": {"tstart": 5}}, "tstart"),
        ({"inputs": {"a": CLAMP}}, "current_clamp"),
        ({"inputs": {"a": spikes(trial="first")}}, "trial"),
        ({"inputs": {"a": spikes("gone.h5")}}, "gone.h5"),
        ({"inputs": {"a": spikes(node_set="nobody")}}, "'nobody' is not defined"),
        ({"inputs": {"a": spikes(node_set="cells")}}, "takes the spikes of 'drive'"),
        ({"inputs": {"a": spikes(node_set="s")}, "node_sets": {"s": ["s"]}}, "contains itself"),
    ],
)
def test_the_rest_is_told(circuit, changes, told):
    found, said = circuit(**changes)
    assert (found.losses, [told in each for each in said]) == ((), [True])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"files": {"edges.csv": EDGES + "1 6.0 1.0\n"}}, "two rows"),
        ({"files": {"edges.csv": "edge_type_id delay syn_weight\n1 5\n"}}, "line 2: has 2 values"),
        ({"files": {"edges.csv": EDGES + "#REF! 6.0 1.0\n"}}, "needs a whole number"),
        ({"datasets": {"nodes/cells/node_id": [0, 0]}}, "one node_id"),
    ],
)
def test_what_is_ambiguous_is_refused(circuit, changes, message):
    with pytest.raises(InputError, match=message):
        circuit(**changes)


def test_a_node_takes_its_values_from_any_place(circuit):
    templates = np.zeros(2, h5py.enum_dtype({"nest:iaf_psc_exp": 0}))
    own = {
        "positions": [[1, 2, 3], [4, 5, 6]],
        "v_init": [np.nan, -60],
        "model_template": templates,
    }
    found, said = circuit({CELL + k: each for k, each in own.items()}, conditions={"v_init": -80})
    cells = found.network["cells"]
    assert (cells.model.model_name, said) == ("current-lif", [])
    assert cells.model.potential == pytest.approx([-0.08, -0.06])
    assert 1e6 * cells.coordinates.z == pytest.approx([3, 6])


SETS = {
    "deep": {"layer": 5},
    "first": {"population": "drive", "node_id": [0]},
    "both": ["deep", "first"],
}
ALL = [(10, 0), (21, 0), (30, 1)]  # NEST moves 2.03 ms to the next step


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        ([spikes()], ALL),
        ([spikes(), spikes("b.h5")], [*ALL, (90, 1)]),
        ([spikes(enabled=False), spikes("b.h5")], [(90, 1)]),
        ([spikes(node_set="deep")], ALL[2:]),
        ([spikes(node_set="both")], ALL),
        ([spikes(node_set={"model_type": "virtual", "node_ids": 0})], ALL[:2]),
        ([spikes("c.csv", module="csv")], [(45, 1)]),
    ],
)
def test_inputs_add_up_on_their_node_sets(circuit, inputs, expected):
    files = {"sets.json": SETS, "c.csv": "timestamps population node_ids\n4.5 drive 1\n"}
    found, _ = circuit(files=files, inputs=dict(enumerate(inputs)), node_sets_file="sets.json")
    listed = found.network["drive"].spikes
    assert 1e4 * listed.time == pytest.approx([step for step, _ in expected])
    assert listed.neuron.tolist() == [neuron for _, neuron in expected]


def test_a_folder_of_a_circuit_and_its_simulation(circuit, tmp_path):
    circuit(run={})
    (tmp_path / "config.json").rename(tmp_path / "circuit_config.json")
    simulation = {"run": {"dt": 0.5}, "inputs": {"b": spikes("b.h5")}}
    (tmp_path / "simulation_config.json").write_text(json.dumps(simulation))
    with pytest.warns(InputWarning, match="layer"):
        found = read_network(tmp_path)
    assert (found.dt, found.network["drive"].spikes.neuron.tolist()) == (5e-4, [1])


@pytest.mark.parametrize(("unit", "time"), [("milliseconds", 2e-3), ("Seconds", 2), ("us", 2e-6)])
def test_the_unit_of_a_spike_file_in_words(tmp_path, unit, time):
    with h5py.File(tmp_path / "s.h5", "w") as file:
        file.update({"spikes/a/timestamps": [2.0], "spikes/a/node_ids": [0]})
        file["spikes/a/timestamps"].attrs["units"] = unit
    assert memsnn.read_spikes(tmp_path / "s.h5")["a"].times.tolist() == [time]


@pytest.mark.parametrize(
    ("model", "key"),
    [
        ("lif", "potential_reset_value"),
        ("blifat", "stochastic_stimulation"),
        ("blifat", "synapse_sum_threshold_coefficient"),
        ("altai", "activity_time"),
    ],
)
def test_a_value_that_knp_does_not_load_is_told(tmp_path, model, key):
    network = Network().add(Population(name="cell", size=1, model=model, **{key: 2}))
    with pytest.warns(InputWarning, match=f"KNP does not load {key}"):
        write_network(network, tmp_path / "out")
    assert getattr(read_network(tmp_path / "out").network["cell"].model, key) == 2


def test_what_a_file_in_knps_layout_holds_besides_is_reported(tmp_path):
    network = Network().add(Population(name="cell", size=2, model="blifat", isi_max=0))
    write_network(network, tmp_path / "out")
    with h5py.File(tmp_path / "out" / "network" / "populations.h5", "a") as file:
        group = file["nodes"][network["cell"].uid]
        del group.attrs["model"]
        group["node_type_id"][1], group["0/colour"] = 104, [1, 2]
    with pytest.warns(InputWarning) as said:
        found = read_network(tmp_path / "out", allow_loss=True)
    assert found.network["cell"].model.isi_max == 0
    assert "every node_type_id but the first" in found.losses[0]
    assert "colour is not used" in str(said[1].message)
