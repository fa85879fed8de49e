"""A file of damaged structure is read or refused with an `InputError`, and our bugs are not hidden.

Each file gets a seeded sample of its possible damages. MEMSNN_DAMAGES sets how many.
"""

import json
import os
import random
import shutil
import traceback
import zipfile
from pathlib import Path

import h5py
import nir
import numpy as np
import openpyxl
import pytest
from PIL import Image

import memsnn
from memsnn import InputError, read_network
from memsnn.formats.checkpoints import CheckpointFile
from memsnn.formats.journal import Journal
from memsnn.formats.maps import read_map, write_map
from memsnn.formats.patterns import read_patterns
from tests.formats.damage import change_hdf5, damages

RELEASE = Path(__file__).parents[1] / "stored" / "0.1.0"
COUNT = int(os.environ.get("MEMSNN_DAMAGES", "15"))
pytestmark = pytest.mark.filterwarnings("ignore::memsnn.InputWarning")


def write_foreign_nir(path):
    ones = np.ones((2, 2, 2))
    graph = nir.NIRGraph.from_list(
        nir.Input(np.array([2, 8, 8])),
        nir.SumPool2d(np.array([2, 2]), np.array([2, 2]), np.array([0, 0])),
        nir.Conv2d((4, 4), np.ones((2, 2, 3, 3)), 1, 0, 1, 1, np.zeros(2)),
        nir.IF(ones, ones),
        nir.Flatten({"input": np.array([2, 2, 2])}, 0),
        nir.Scale(np.ones(8)),
        nir.Delay(np.full(8, 2e-4)),
        nir.Affine(np.ones((2, 8)), np.zeros(2)),
        nir.CubaLIF(*np.ones((5, 2))),
    )
    nir.write(path, graph)


def write_ordinary_sonata(folder):
    with h5py.File(folder / "nodes.h5", "w") as file:
        file["nodes/in/node_type_id"] = [2, 2]
        file.create_group("nodes/v1").update(
            {"node_type_id": [1, 1], "node_id": [7, 5], "0/x": [1.0, 2.0]}
            | {"0/dynamics_params/g_L": [9.0, 8.0], "0/model_type": [0, 0]}
            | {"0/@library/model_type": ["point_neuron"]}
        )
    with h5py.File(folder / "edges.h5", "w") as file:
        edges = file.create_group("edges/e")
        edges.update(edge_type_id=[1, 1], edge_group_id=[0, 0], edge_group_index=[1, 0])
        edges.update({"source_node_id": [0, 1], "target_node_id": [5, 7], "0/nsyns": [2, 4]})
        edges["source_node_id"].attrs["node_population"] = "in"
        edges["target_node_id"].attrs["node_population"] = "v1"
    with h5py.File(folder / "spikes.h5", "w") as file:
        file["spikes/in/node_ids"], file["spikes/in/timestamps"] = [1, 0], [1.0, 2.0]
    (folder / "nodes.csv").write_text(
        "node_type_id model_type model_template dynamics_params\n"
        "1 point_neuron nest:iaf_cond_exp cell.json\n2 virtual NULL NULL\n"
    )
    (folder / "edges.csv").write_text("edge_type_id syn_weight delay\n1 1.5 2\n")
    (folder / "cell.json").write_text('{"C_m": 100, "g_L": 20}')
    nodes = {"nodes_file": "$B/nodes.h5", "node_types_file": "nodes.csv", "enabled": True}
    edges = {"edges_file": "edges.h5", "edge_types_file": "edges.csv", "populations": {"e": {}}}
    config = {
        "manifest": {"$B": "."},
        "run": {"dt": 0.1},
        "components": {"point_neuron_models_dir": "."},
        "networks": {"nodes": [nodes], "edges": [edges]},
        "inputs": {"drive": {"node_set": "in", "input_file": "spikes.h5"}},
    }
    (folder / "config.json").write_text(json.dumps(config))


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = shutil.copytree(RELEASE, tmp_path_factory.mktemp("damaged") / "samples")
    write_foreign_nir(folder / "foreign.nir")
    (folder / "ordinary").mkdir()
    write_ordinary_sonata(folder / "ordinary")
    (folder / "spikes.json").write_text(
        '{"spikes": {"timestamps": {"value": [1]}, "node_ids": [0]}}'
    )
    with zipfile.ZipFile(folder / "arni.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("n.csv", "0,0.5,-10\n-1,0,1,0,4.5\n")
    write_map(folder / "map.mat", "mat", np.ones((6, 2)), "conductance")
    np.save(folder / "pattern.npy", np.eye(3))
    Image.fromarray(np.eye(3, dtype=bool)).convert("RGBA").save(folder / "pattern.png")
    book = openpyxl.Workbook()
    book.active.append([0, 1])
    book.save(folder / "pattern.xlsx")
    checkpoints = CheckpointFile(folder / "today", memsnn.Solver(), resume=False, interval=0)
    train = memsnn.Spikes([0.1, 0.2], [1, 0], 2)
    checkpoints.offer("part", lambda: {"trains": [train], "at": np.float32(0.1), "n": np.array(3)})
    return folder


def as_sonata(path):
    return read_network(path.parent, allow_loss=True)


def as_network(path):
    return read_network(path, allow_loss=True)


def as_map(path):
    return read_map(path, "conductance", (6, 2))


def as_checkpoint(path):
    return CheckpointFile(path.parent, memsnn.Solver(), resume=True)


class Everything:
    def __contains__(self, key):
        return True

    def __getitem__(self, key):
        return "this code"


RUNS = ("patterns", "pulses", "network", "cosimulation", "mnist", "trajectories")
KNP = ("populations.h5", "projections.h5", "memsnn.h5", "input_spikes.h5")
ORDINARY = (
    "config.json",
    "cell.json",
    "nodes.h5",
    "edges.h5",
    "spikes.h5",
    "nodes.csv",
    "edges.csv",
)
READERS = {
    **{f"{name}/run.h5": memsnn.load_run for name in RUNS},
    **{f"exports/network.{suffix}": as_network for suffix in ("h5", "nir", "json")},
    **{f"exports/sonata/network/{name}": as_sonata for name in KNP},
    **{f"ordinary/{name}": as_sonata for name in ORDINARY},
    **{f"map.{suffix}": as_map for suffix in ("h5", "npz")},
    **{f"pattern.{suffix}": read_patterns for suffix in ("npy", "png", "xlsx")},
    "foreign.nir": as_network,
    "arni.zip": as_network,
    "spikes.json": memsnn.read_spikes,
    "today/checkpoint.h5": as_checkpoint,
    "sweep/finished.jsonl": lambda path: Journal(path.parent, Everything(), force=False),
}


@pytest.fixture
def sample(samples, name):
    """The file of that name, which is whole again after the test."""
    whole = (samples / name).read_bytes()
    yield samples / name
    (samples / name).write_bytes(whole)


@pytest.mark.parametrize("name", READERS)
def test_damage_is_refused_or_harmless(sample, name):
    whole, possible, crashes = sample.read_bytes(), damages(sample), {}
    READERS[name](sample)
    for label, damage in random.Random(name).sample(possible, min(COUNT, len(possible))):
        sample.write_bytes(whole)
        damage(sample)
        try:
            READERS[name](sample)
        except InputError:
            pass
        except Exception as error:  # all are gathered, so that one run shows them
            ours = [
                each for each in traceback.extract_tb(error.__traceback__) if "memsnn" in each[0]
            ]
            crashes.setdefault(f"{ours[-1][0]}:{ours[-1][1]}", f"{label}: {error!r:.200}")
    assert not crashes, "\n".join(f"{place} {what}" for place, what in crashes.items())


@pytest.mark.parametrize(
    ("name", "member", "key", "how", "message"),
    [
        ("pulses/run.h5", "result/layers/0/x", None, "gone", "result.layers.0.x: is missing"),
        ("pulses/run.h5", "result/state", "time", "text", "state.time: expected a number"),
        ("pulses/run.h5", "result/layers", "list_length", "zero", "layers.list_length: is 0"),
        ("pulses/run.h5", "summary", None, "pair", "summary: expected a table"),
        ("pulses/run.h5", "/", "format_version", "gone", "format_version: is missing"),
        ("exports/network.h5", "/", "dt", "negative", "dt: must be"),
        ("ordinary/edges.h5", "edges/e/edge_group_index", None, "negative", "nsyns: has 2 values"),
        ("ordinary/spikes.h5", "spikes/in/node_ids", None, "nan", "node_ids: expected whole"),
        ("foreign.nir", "node/nodes/affine/weight", None, "deeper", "affine.weight: has the shape"),
        ("today/checkpoint.h5", "parts/part/trains/0/times", None, "negative", "trains.0.times"),
        ("today/checkpoint.h5", "parts/part", "at", "gone", "parts.part.at: is missing"),
    ],
)
def test_the_file_and_its_member_are_named(sample, name, member, key, how, message):
    change_hdf5(sample, member, key, how)
    with pytest.raises(InputError, match=f"{sample.parent.name}.*{message}"):
        READERS[name](sample)


@pytest.mark.parametrize("name", ["network/checkpoint.h5"])
def test_a_gap_in_a_checkpoint_without_an_inventory_is_named(sample):
    change_hdf5(sample, "parts/network/activity", None, "gone")
    experiment = memsnn.load_experiment(sample.with_name("experiment.toml"))
    with pytest.raises(InputError, match=r"checkpoint.h5: parts.network.activity: is missing"):
        memsnn.run_into(experiment, sample.parent, resume=True)


@pytest.mark.parametrize("bug", [KeyError, TypeError, ValueError, RuntimeError, OSError])
@pytest.mark.parametrize(
    ("name", "victim"),
    [
        ("pulses/run.h5", "structure._dataclass"),
        ("exports/network.h5", "archive._as_written"),
        ("exports/network.h5", "hdf5._plain"),
        ("exports/network.nir", "networks.nir.flat.through"),
        ("exports/network.json", "networks.mdf.reading._is_same"),
        ("exports/sonata/network/projections.h5", "networks.sonata.knp_reading._projections"),
        ("ordinary/config.json", "networks.sonata.edges.located"),
        ("ordinary/spikes.h5", "networks.sonata.spikes._spikes"),
        ("spikes.json", "networks.sonata.spikes._spikes"),
        ("arni.zip", "networks.arni.read_sheet"),
        ("map.h5", "maps.read_datasets"),
        ("pattern.xlsx", "tables.binary.rows_of"),
        ("today/checkpoint.h5", "checkpoints._differing"),
        ("sweep/finished.jsonl", "journal.member"),
    ],
)
def test_a_bug_of_ours_keeps_its_traceback(sample, name, victim, bug, monkeypatch):
    def broken(*arguments):
        raise bug("ours")

    monkeypatch.setattr(f"memsnn.formats.{victim}", broken)
    with pytest.raises(bug, match="ours") as raised:
        READERS[name](sample)
    assert raised.type is bug
