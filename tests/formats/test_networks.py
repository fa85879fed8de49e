"""Networks in files: round trips, the formats' own libraries, and public samples."""

import json
import shutil
import uuid
from itertools import pairwise

import h5py
import libsonata
import nir
import numpy as np
import pytest
from scipy.signal import correlate

import memsnn
from memsnn import (
    Handler,
    Input,
    InputError,
    Network,
    Population,
    Projection,
    Simulation,
    read_network,
    simulate_network,
    write_network,
)
from memsnn.digital import NeuronModel, SynapseModel, synapses_of
from memsnn.digital.connectors import Convolution

pytestmark = pytest.mark.filterwarnings("ignore::memsnn.InputWarning")
NAMES = {"network": "n.h5", "nir": "n.nir", "sonata": "n", "arni": "n.csv", "mdf": "n.json"}
RANDOM = {"distribution": "uniform", "low": 0, "high": 0.6}


def drive(size, steps=100, name="in"):
    step, neuron = np.nonzero(np.random.default_rng(0).random((steps, size)) < 0.2)
    return Input(name=name, size=size, spikes={"step": step, "neuron": neuron})


def looped(**neuron):
    """Two populations on a loop, with inhibition and several delays."""
    delays = {"distribution": "uniform", "low": 1, "high": 4}
    return Network(seed=3).add(
        drive(8),
        Population(name="a/1.x", size=6, **neuron),
        Population(name="b", size=4, **neuron),
        Projection(source="in", target="a/1.x", weight=RANDOM, delay_steps=delays),
        Projection(source="a/1.x", target="b", weight=0.5, connect="fixed_indegree", k=4),
        Projection(source="b", target="a/1.x", weight=RANDOM, receptor="inhibitory", delay_steps=2),
        Projection(source="b", target="b", weight=0.25, connect="one_to_one"),
    )


def raster(network, dt=1e-3, steps=100):
    """All neurons in one row, whatever their populations are called."""
    spikes = simulate_network(network, Simulation(dt=dt, steps=steps)).spikes
    rows = {}
    for name, train in spikes.items():
        rows[name] = np.zeros((steps, train.size), bool)
        rows[name][np.rint(train.times / dt).astype(int), train.neurons] = True
    return np.hstack([rows[each.name] for each in network.populations])


def round_trip(network, tmp_path, format, **options):
    write_network(network, tmp_path / NAMES[format], **options)
    back = read_network(tmp_path / NAMES[format]).network
    if format in ("nir", "arni"):  # which hold no stimulus
        back = back.change(back.inputs[0].name, spikes=network.inputs[0].spikes)
    return back


@pytest.mark.parametrize("format", NAMES)
@pytest.mark.parametrize(
    "neuron",
    [
        {"model": "blifat", "potential_decay": 0.9},
        {"model": "lif", "leak_coefficient": 0.5},
        {"model": "integrating"},
        {"model": "threshold", "activation_threshold": 0.5},
    ],
)
def test_a_round_trip_keeps_the_spikes(tmp_path, format, neuron):
    network = looped(**neuron)
    expected = raster(network)
    assert expected[:, 6:].sum() > 10
    np.testing.assert_array_equal(raster(round_trip(network, tmp_path, format)), expected)


def everything():
    """Every clocked model of ours."""
    network = Network(seed=5).add(drive(6), Input(name="noise", size=2, rate=300, tags={"é": 1}))
    scales = {"": 1, "V": 2e-2, "S": 1e-7, "A": 4e-9}
    for kind in NeuronModel.kinds():
        if ":" not in (name := kind.model_name) and kind.clocked:
            scale = (
                1e-2 if name in ("conductance-lif", "crossbar-lif") else scales[kind.weight_unit]
            )
            weight = RANDOM | {"high": scale * (0.05 if name == "izhikevich" else 1)}
            model = {"v_threshold": 1, "tau_mem": 5e-3, "r": 5} if name == "nir-lif" else {}
            network = network.add(
                Population(name=name, size=3, model=name, **model),
                Projection(source="in", target=name, weight=weight),
            )
    return network


def with_plasticity():
    network = everything().add(Handler(name="one", source="lif", rule="k-wta"))
    for kind in SynapseModel.kinds():
        if ":" not in (name := kind.model_name) and kind.clocked:
            values = {"hold": 3e-3} if name == "held" else {}
            source = "one" if name == "delta" else "noise"
            network = network.add(
                Projection(source=source, target="blifat", model=name, weight=RANDOM, **values)
            )
    return network.add(Projection(source="lif", target="altai", connect="fixed_total_num", n=0))


@pytest.mark.parametrize("format", ["network", "sonata"])
def test_every_model_survives(tmp_path, format):
    network = with_plasticity()
    back = round_trip(network, tmp_path, format)
    assert [each.name for each in back.elements] == [each.name for each in network.elements]
    assert back == network or format == "sonata"
    np.testing.assert_array_equal(raster(back, 1e-3), raster(network, 1e-3))


@pytest.mark.parametrize(
    "network", [everything().remove("noise"), looped(model="blifat", potential_decay=0.9)]
)
def test_mdf_runs_in_its_own_executor(tmp_path, network, monkeypatch):
    from modeci_mdf.execution_engine import EvaluableGraph
    from modeci_mdf.utils import load_mdf

    # The executor spends nearly all its time on log lines that it does not print.
    monkeypatch.setattr("modelspec.utils._params_info", lambda *given, **options: "")
    write_network(network, tmp_path / "n.json", dt=2e-4)
    graph = EvaluableGraph(load_mdf(str(tmp_path / "n.json")).graphs[0])
    stems = {each["name"]: each["stem"] for each in graph.graph.metadata["elements"]}
    ports = {
        key: port for node in graph.enodes.values() for key, port in node.evaluable_outputs.items()
    }
    rows = []
    for _ in range(100):
        graph.evaluate()
        rows.append(
            np.hstack(
                [ports[f"{stems[each.name]}_spikes"].curr_value for each in network.populations]
            )
        )
    expected = raster(network, 2e-4)
    assert expected.any(axis=0).mean() > 0.8
    np.testing.assert_array_equal(np.array(rows) > 0, expected)
    np.testing.assert_array_equal(raster(read_network(tmp_path / "n.json").network, 2e-4), expected)


def test_an_mdf_expression_is_never_run(tmp_path):
    write_network(looped(model="lif"), path := tmp_path / "n.json")
    path.write_text(path.read_text().replace("step + 1", f"open('{tmp_path}/ran', 'w')"))
    with pytest.raises(InputError, match="'step': its value"):
        read_network(path)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("format", ["nir", "arni", "mdf"])
def test_a_loss_is_refused_by_name_or_listed(tmp_path, format):
    network = looped(model="lif").change("b->b", model="stdp")
    with pytest.raises(InputError, match="'b->b': the dynamics of stdp"):
        write_network(network, tmp_path / NAMES[format])
    assert not list(tmp_path.iterdir())
    with pytest.warns(memsnn.InputWarning, match="lost from 'b->b'"):
        assert len(write_network(network, tmp_path / NAMES[format], allow_loss=True)) == 1


@pytest.mark.parametrize("format", NAMES)
def test_a_truncated_or_foreign_file_is_named(tmp_path, format):
    write_network(looped(model="lif"), path := tmp_path / NAMES[format])
    victim = path / "network" / "projections.h5" if format == "sonata" else path
    whole = victim.read_bytes()
    cut = (
        whole[: whole.rindex(b",", 0, len(whole) // 2) + 1]
        if format == "arni"
        else whole[: len(whole) // 2]
    )
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["x"] = [1, 2]
    for content in (cut, b"", b"Dear reader,\nhello\n", (tmp_path / "other.h5").read_bytes()):
        victim.write_bytes(content)
        with pytest.raises(InputError, match=NAMES[format]):
            read_network(path)


def test_an_analog_layer_reaches_nir_and_libsonata(cli, cases, tmp_path):
    cli("run", cases / "analog/suppression/experiment.toml", "--out", "run", "--no-plots")
    conductance = np.loadtxt(tmp_path / "run/conductance_layer0.csv", delimiter=",")
    status, text = cli("export", "run", "--to", "a.nir")
    assert (status, "feedback pulses" in text, "--allow-loss" in text) == (2, True, True)
    assert cli("export", "run", "--to", "a.nir", "--allow-loss")[0] == 0
    (linear,) = [
        each for each in nir.read(tmp_path / "a.nir").nodes.values() if isinstance(each, nir.Linear)
    ]
    np.testing.assert_array_equal(linear.weight.T, conductance)

    assert cli("export", "run", "--to", "s", "--format", "sonata", "--dt", "0.1ms")[0] == 0
    config = libsonata.CircuitConfig.from_file(str(tmp_path / "s/network/network_config.json"))
    edges = config.edge_population(read_network(tmp_path / "s").network["gates->layer0"].uid)
    onto = edges.afferent_edges([2])
    np.testing.assert_allclose(
        edges.get_attribute("syn_weight", onto), conductance[edges.source_nodes(onto), 2], rtol=1e-7
    )
    assert onto.flat_size == 64
    assert config.node_population(edges.target).size == 4


def test_commands_and_a_network_file_in_an_experiment(cli, cases, tmp_path):
    experiment = cases / "digital/loop/experiment.toml"
    cli("run", experiment, "--out", "run", "--no-plots")
    assert cli("export", "run", "--to", "s", "--format", "sonata")[0] == 0
    assert cli("convert", "s", "a.json")[0] == cli("convert", "a.json", "b.h5")[0] == 0
    assert cli("convert", experiment, "b.h5")[0] == 2
    assert cli("convert", experiment, "s", "--force")[0] == 0
    run = memsnn.load_run(tmp_path / "run")
    (tmp_path / "again.toml").write_text(
        f'network = "b.h5"\n[simulation]\nsteps = {run.result.stop}\n'
    )
    assert memsnn.load_experiment(tmp_path / "again.toml").run().result.spikes == run.result.spikes
    ((name, train),) = run.result.spikes.items()
    stored = libsonata.SpikeReader(str(tmp_path / "s/spikes.h5"))[
        run.result.network[name].uid
    ].get()
    assert [time for _, time in stored] == pytest.approx(1e3 * train.times)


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
