"""Networks that we write: round trips, and the formats' own libraries."""

import h5py
import libsonata
import nir
import numpy as np
import pytest

import memsnn
from memsnn import (
    Handler,
    Input,
    InputError,
    Network,
    Population,
    Projection,
    read_network,
    write_network,
)
from memsnn.digital import NeuronModel, SynapseModel
from tests.formats.small_networks import NAMES, RANDOM, drive, looped, raster, round_trip

pytestmark = pytest.mark.filterwarnings("ignore::memsnn.InputWarning")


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


def everything(but=()):
    """Every clocked model of ours."""
    network = Network(seed=5).add(drive(6), Input(name="noise", size=2, rate=300, tags={"é": 1}))
    scales = {"": 1, "V": 2e-2, "S": 1e-7, "A": 4e-9}
    for kind in NeuronModel.kinds():
        if ":" not in (name := kind.model_name) and kind.clocked and name not in but:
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


LOOPING = ("adex", "hodgkin-huxley")


@pytest.mark.parametrize("model", LOOPING)
def test_mdf_refuses_a_model_that_divides_its_step(tmp_path, model):
    with pytest.raises(InputError, match=f"'{model}': MDF cannot express"):
        write_network(
            Network().add(Population(name=model, size=1, model=model)), tmp_path / "n.json"
        )


@pytest.mark.parametrize(
    "network", [everything(LOOPING).remove("noise"), looped(model="blifat", potential_decay=0.9)]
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
