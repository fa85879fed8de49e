"""Networks that other tools wrote, and public samples."""

import json
import shutil
import uuid
from itertools import pairwise

import h5py
import nir
import numpy as np
import pytest
from scipy.signal import correlate

import memsnn
from memsnn import (
    InputError,
    Network,
    Population,
    Projection,
    Simulation,
    read_network,
    simulate_network,
    write_network,
)
from memsnn.digital import synapses_of
from memsnn.digital.connectors import Convolution
from tests.formats.small_networks import RANDOM, drive, looped, raster, round_trip

pytestmark = pytest.mark.filterwarnings("ignore::memsnn.InputWarning")


def lif(size, **values):
    values = {"tau": 5e-3, "r": 5, "v_leak": 0.1, "v_threshold": 1} | values
    return nir.LIF(**{key: np.full(size, float(each)) for key, each in values.items()})


def run_graph(tmp_path, graph, given):
    nir.write(tmp_path / "g.nir", graph)
    network = read_network(tmp_path / "g.nir", dt=1e-3).network
    step, neuron = np.nonzero(given.reshape(len(given), -1))
    return network.change(network.inputs[0].name, spikes={"step": step, "neuron": neuron})


def test_a_foreign_graph_with_a_skip_a_delay_and_a_recurrent_subgraph(tmp_path):
    """Against Euler's method written out, in which an edge takes no time."""
    random = np.random.default_rng(0)
    w_in, w_rec, w_out, w_skip = (random.normal(mean, 0.3, (3, 3)) for mean in (0.7, 0, 0.3, 0.2))
    three = np.ones(3)
    cuba = nir.CubaLIF(
        4e-3 * three, 8e-3 * three, 4 * three, 0 * three, three, -0.2 * three, 2 * three
    )
    ends = {"input": nir.Input(np.array([3])), "output": nir.Output(np.array([3]))}
    inner = nir.NIRGraph(
        ends | {"cuba": cuba, "rec": nir.Linear(w_rec)},
        [("input", "cuba"), ("cuba", "rec"), ("rec", "cuba"), ("cuba", "output")],
    )
    nodes = {
        "in": nir.Affine(w_in, 0.02 * three),
        "rnn": inner,
        "late": nir.Delay(np.array([0, 2e-3, 3e-3])),
        "out": nir.Affine(w_out, 0.05 * three),
        "skip": nir.Linear(w_skip),
        "top": lif(3),
    }
    row = ["input", "in", "rnn", "late", "out", "top", "output"]
    graph = nir.NIRGraph(ends | nodes, [*pairwise(row), ("input", "skip"), ("skip", "top")])
    given = random.random((90, 3)) < 0.2
    i, v, top, first, second = np.zeros(3), np.zeros(3), np.zeros(3), [np.zeros(3)] * 4, []
    for spikes in given:
        i += (2 * (w_in @ spikes + 0.02 + w_rec @ first[-1]) - i) / 4
        v += (4 * i - v) / 8
        first.append(v > 1)
        v[v > 1] = -0.2
        late = [first[-1 - delay][k] for k, delay in enumerate((0, 2, 3))]
        top += (0.1 - top + 5 * (w_out @ late + 0.05 + w_skip @ spikes)) / 5
        second.append(top > 1)
        top[top > 1] = 0
    network = run_graph(tmp_path, graph, given)
    spikes = simulate_network(network, Simulation(steps=92))
    assert min(np.sum(first), np.sum(second)) > 20
    for name, lag, expected in (("rnn.cuba", 1, first[4:]), ("top", 2, second)):
        found = np.column_stack([spikes.steps(name) - lag, spikes.spikes[name].neurons])
        np.testing.assert_array_equal(found[found[:, 0] < 90], np.argwhere(expected))
    np.testing.assert_array_equal(raster(round_trip(network, tmp_path, "nir")), raster(network))


def test_convolution_and_pooling_against_scipy(tmp_path):
    random = np.random.default_rng(0)
    kernel, image = random.normal(size=(3, 2, 3, 3)), random.random((2, 8, 12)) < 0.4
    graph = nir.NIRGraph.from_list(
        nir.Input(np.array(image.shape)),
        nir.SumPool2d(np.array([2, 2]), np.array([2, 2]), np.array([0, 0])),
        nir.Conv2d((4, 6), kernel, (1, 2), 1, 1, 1, np.array([0.0, 1, 2])),
        nir.I(np.ones((3, 4, 3))),
    )
    result = simulate_network(run_graph(tmp_path, graph, image[None]), Simulation(steps=2))
    pooled = np.pad(image.reshape(2, 4, 2, 6, 2).sum(axis=(2, 4)), [(0, 0), (1, 1), (1, 1)])
    expected = [
        correlate(1.0 * pooled, each, "valid")[0, :, ::2] + k for k, each in enumerate(kernel)
    ]
    np.testing.assert_allclose(result.state["i"]["potential"], np.ravel(expected), atol=1e-12)


@pytest.mark.parametrize("channels_first", [True, False])
def test_a_convolution_leaves_as_one_if_its_order_allows(tmp_path, channels_first):
    connect = Convolution(
        image=[2, 5, 5], kernel=3, stride=2, padding=1, channels_first=channels_first
    )
    network = Network().add(
        drive(50),
        Population(name="a", size=18, model="integrating", bias=0.01),
        Population(name="b", size=2, model="lif"),
        Projection(source="in", target="a", connect=connect, weight=RANDOM, delay_steps=3),
        Projection(source="a", target="b", weight=RANDOM),
    )
    np.testing.assert_array_equal(raster(round_trip(network, tmp_path, "nir")), raster(network))
    kinds = {type(each) for each in nir.read(tmp_path / "n.nir").nodes.values()}
    assert (nir.Conv2d in kinds) == channels_first


def test_an_unsupported_node_is_named(tmp_path):
    nir.write(tmp_path / "g.nir", nir.NIRGraph.from_list(nir.LI(*np.ones((3, 2))), lif(2)))
    with pytest.raises(InputError, match="'li': LI nodes send no spikes"):
        read_network(tmp_path / "g.nir")


@pytest.mark.parametrize(("name", "rows"), [("norse", [460, 510, 710, 760]), ("rockpool", None)])
def test_the_lif_of_the_nir_paper(public_data, name, rows):
    given, voltage, _ = np.loadtxt(public_data("nir/lif_norse.csv"), delimiter=",").T
    found = read_network(public_data(f"nir/lif_{name}.nir"))
    steps = np.flatnonzero(given)
    network = found.network.change("input", spikes={"step": steps, "neuron": 0 * steps})
    cell = network.populations[0].name
    record = memsnn.NetworkRecording(variables=[{"element": cell}])
    result = simulate_network(network, Simulation(dt=found.dt, steps=1001), record=record)
    assert len(result.steps(cell)) == 4
    if rows:
        assert (result.steps(cell) - 1).tolist() == rows
        np.testing.assert_allclose(result.traces[0].values[1:, 0], voltage, atol=1e-7)


def test_the_public_samples_have_their_counts(public_data):
    def counts(name):
        found = read_network(public_data(name))
        network = found.network
        synapses = [
            len(synapses_of(network, each.name, found.dt).wiring) for each in network.projections
        ]
        return network, [each.size for each in (*network.inputs, *network.populations)], synapses

    assert counts("nir/cnn_sinabs.nir")[1] == [2312, 4096, 4096, 512, 256, 10]
    network, sizes, synapses = counts("arni/monitoring.ex.8.zip")
    assert sizes == [4106, 20, 20, 20, 10, 10]
    by_type = {"excitatory": 19_855, "inhibitory": 20, "dopamine": 40, "blocking": 410}
    receptors = np.array([each.receptor for each in network.projections])
    assert {key: np.sum(synapses, where=receptors == key) for key in by_type} == by_type
    assert (network["L"].model.potential_decay, network["WTA"].model.min_potential) == (0.75, -1e6)
    network, sizes, synapses = counts("sonata/ten_cells")
    assert (sizes, synapses, len(network["pre"].spikes.time)) == ([5, 5], [14], 17)
    assert network["pre_to_post"].weight == pytest.approx(25e-12)
    assert network["pre_to_post"].delay == pytest.approx(1e-4)


def test_an_ordinary_circuit_with_types_groups_and_an_unknown_model(tmp_path):
    with h5py.File(tmp_path / "nodes.h5", "w") as file:
        file["nodes/v1/node_type_id"], file["nodes/v1/node_id"] = [1, 2, 1], [10, 5, 7]
    with h5py.File(tmp_path / "edges.h5", "w") as file:
        edges = file.create_group("edges/e")
        edges.update(edge_type_id=[1, 1, 2], edge_group_id=[0, 1, 1], edge_group_index=[0, 1, 0])
        edges.update(
            {
                "source_node_id": [10, 5, 7],
                "target_node_id": [7, 10, 7],
                "0/syn_weight": [3.0],
                "1/nsyns": [2, 4],
            }
        )
        for end in ("source", "target"):
            edges[f"{end}_node_id"].attrs["node_population"] = "v1"
    (tmp_path / "n.csv").write_text(
        "node_type_id model_template dynamics_params\n"
        "1 nest:iaf_cond_exp c.json\n2 nest:glif NULL\n"
    )
    (tmp_path / "e.csv").write_text("edge_type_id syn_weight delay\n1 1.5 2\n2 -1 0.5\n")
    (tmp_path / "c.json").write_text('{"C_m": 100, "g_L": 20}')
    networks = {
        "nodes": [{"nodes_file": "$B/nodes.h5", "node_types_file": "n.csv"}],
        "edges": [{"edges_file": "edges.h5", "edge_types_file": "e.csv"}],
    }
    (tmp_path / "circuit_config.json").write_text(
        json.dumps({"manifest": {"$B": "."}, "networks": networks})
    )
    with pytest.raises(InputError, match="'nest:glif', which memsnn lacks"):
        read_network(tmp_path)
    network = read_network(tmp_path, models={"nest:glif": "lif"}).network
    assert network["v1 nest:iaf_cond_exp"].model.tau_m == pytest.approx(5e-3)
    found = {
        (
            each.source[8:],
            *each.connect.sources,
            *each.connect.targets,
            each.receptor[:3],
            round(1e9 * each.weight[0]),
            each.delay,
        )
        for each in network.projections
    }
    assert found == {
        ("iaf_cond_exp", 1, 0, "exc", 3, 2e-3),
        ("glif", 0, 1, "exc", 6, 2e-3),
        ("iaf_cond_exp", 0, 0, "inh", 2, 5e-4),
    }


def test_knps_own_layout_without_our_additions(tmp_path):
    network = looped(model="blifat", potential_decay=0.5)
    write_network(network, tmp_path / "s")
    inner = tmp_path / "s" / "network"
    assert "\n100 point_neuron  knp:BasicBlifatNeuron\n" in (inner / "neurons.csv").read_text()
    with h5py.File(inner / "populations.h5") as file:
        cells = file["nodes"][network["b"].uid]
        assert cells["0/n_time_steps_since_last_firing_"][0] == 2**64 - 1
        assert cells["0/dynamics_params/potential_"].shape == cells["node_type_id"].shape == (4,)
    (bare := tmp_path / "bare").mkdir()
    for name in ("populations.h5", "projections.h5"):
        with h5py.File(shutil.copy(inner / name, bare), "a") as file:
            for group in next(iter(file.values())).values():
                del group.attrs["model"]
    with h5py.File(bare / "projections.h5") as file:
        sender = file["edges"][network.projections[0].uid]["source_node_id"].attrs[
            "node_population"
        ]
        assert uuid.UUID(sender).int == 0
    back = read_network(bare).network
    back = back.change(back.inputs[0].name, spikes=network["in"].spikes)
    back = back.replace(populations=[back[each.uid] for each in network.populations])
    np.testing.assert_array_equal(raster(back), raster(network))


def test_knps_flat_spike_file(tmp_path):
    with h5py.File(tmp_path / "s.h5", "w") as file:
        file["spikes/node_ids"], file["spikes/timestamps"] = [2, 0], np.float32([3, 7])
        file["spikes/timestamps"].attrs["units"] = "step"
    assert memsnn.read_spikes(tmp_path / "s.h5", dt=0.5) == {
        "": memsnn.Spikes([1.5, 3.5], [2, 0], 3)
    }


@pytest.mark.parametrize(
    "text",
    [
        "0,0.5,-9\n-2,0,3,1,4.5\n",
        "Net\nindex;leak coefficient;min potential\n0;0,5;-9\n"
        "Weight;Type;Delay;Target;Source;note\n4,5;1;3;0;-2;x\n",
    ],
)
def test_arni_by_width_or_by_header(tmp_path, text):
    (tmp_path / "n.csv").write_text(text)
    network = read_network(tmp_path / "n.csv").network
    (synapse,) = network.projections
    assert (network["neurons"].model.potential_decay, network["input"].size) == (0.5, 2)
    assert (synapse.receptor, synapse.delay_steps, *synapse.weight) == ("inhibitory", 3, 4.5)
