"""Each field of a NIR graph is used or reported, as real exporters write it."""

from itertools import pairwise

import h5py
import nir
import numpy as np
import pytest

from memsnn import InputError, InputWarning, Simulation, read_network, simulate_network
from tests.formats.small_networks import raster, round_trip

ONE, TWO, THREE = (np.array([size]) for size in (1, 2, 3))
EDGES = [["n0", "n1"], ["n1", "n2"]]


def lif(shape, threshold=1.0, **options):
    one = np.ones(shape)
    return nir.LIF(one * 1e-3, one, one * 0, one * threshold, **options)


def row(*nodes, edges=(), **others):
    named = {f"n{number}": node for number, node in enumerate(nodes)}
    return nir.NIRGraph(named | others, [*pairwise(named), *edges], type_check=False)


def plain(*middle, **options):
    return row(nir.Input(TWO), nir.Linear(np.ones((3, 2))), *middle, **options)


@pytest.fixture
def read(tmp_path):
    def from_file(graph, datasets=(), **options):
        nir.write(tmp_path / "g.nir", graph)
        with h5py.File(tmp_path / "g.nir", "a") as file:
            for key, values in dict(datasets).items():
                file.pop(key, None)
                file[key] = values
        return read_network(tmp_path / "g.nir", dt=1e-4, **options).network

    return from_file


def test_a_bias_waits_for_each_delay_on_its_way(read, tmp_path):
    bias = nir.Affine(np.zeros((3, 1)), np.full(3, 4.0))
    late, later = nir.Delay(np.array([0, 5e-3, 2e-3])), nir.Delay(np.array([0, 0, 1e-3]))
    network = read(row(nir.Input(ONE), bias, late, nir.Scale(np.full(3, 0.5)), later, lif(3)))
    spikes = simulate_network(network, Simulation(dt=1e-4, steps=100)).spikes["n5"]
    # 2 (1 - 0.9^k) first passes 1 at k = 7, and the layer starts in step 1.
    firsts = [spikes.times[spikes.neurons == each][0] for each in range(3)]
    assert firsts == pytest.approx([7e-4, 57e-4, 37e-4])
    back = round_trip(network, tmp_path, "nir", dt=1e-4)
    np.testing.assert_array_equal(raster(back, 1e-4), raster(network, 1e-4))


def test_a_wrong_shape_on_a_port_of_a_subgraph_is_only_told(read):
    inner = row(nir.Input(TWO), lif(3), nir.Output(THREE))
    with pytest.warns(InputWarning, match=r"'n2.n0' states the shape \(2,\), but is given \(3,\)"):
        assert read(plain(inner, nir.Output(THREE))).populations[0].size == 3


def test_one_value_serves_a_layer_or_a_channel(read):
    loop = {"a": nir.Linear(np.eye(3)), "edges": [("n2", "a"), ("a", "n2")]}
    graph = plain(lif(1), nir.Linear(np.ones((4, 3))), lif(1), **loop)
    graph.edges.reverse()
    assert [each.size for each in read(graph).populations] == [3, 4]
    bare = {f"node/nodes/n2/{key}": 0.5 for key in ("tau", "r", "v_leak", "v_threshold")}
    assert read(plain(), bare | {"node/nodes/n2/type": "LIF", "node/edges": EDGES}).size("n2") == 3
    kernel = nir.Conv2d((1, 3), np.ones((2, 1, 1, 1)), 1, 0, 1, 1, np.zeros(2))
    channels = lif((2, 1, 1), np.reshape([1.0, 2.0], (2, 1, 1)))
    (cells,) = read(row(nir.Input(np.array([1, 1, 3])), kernel, channels)).populations
    assert cells.model.v_threshold.tolist() == [1, 1, 1, 2, 2, 2]


@pytest.mark.parametrize(
    ("graph", "told"),
    [
        (plain(lif(3, metadata={"reset": "subtract"})), "metadata of 'n2' is not used: reset"),
        (plain(nir.Delay(np.full(3, 1.4e-4)), lif(3)), "delays of 'n2' are rounded"),
        (plain(lif(3), nir.Scale(np.ones(3))), "'n3' reaches no neuron"),
        (plain(lif(3), edges=[("n1", "n2")]), "listed twice"),
        (plain(lif1=lif(3), edges=[("n1", "lif")]), "edges of 'lif', .* go to 'lif1'"),
    ],
)
def test_what_is_not_used_is_told(read, graph, told):
    with pytest.warns(InputWarning, match=told):
        read(graph)


def test_what_would_change_the_network_is_a_loss(read):
    with pytest.raises(InputError, match="lost:\n  'n2': t_ref, which is no field of a LIF"):
        read(plain(lif(3)), {"node/nodes/n2/t_ref": 0.002})
    with pytest.raises(InputError, match="edges that end on this input"):
        read(plain(lif(3), edges=[("n2", "n0")]))


def test_the_implied_shapes_of_older_exporters(read):
    assert read(plain(lif(3)), {"node/nodes/n2/input_type/input": [3]}).populations[0].size == 3
