"""Networks and round trips that the tests of network files share."""

import numpy as np

from memsnn import (
    Input,
    Network,
    Population,
    Projection,
    Simulation,
    read_network,
    simulate_network,
    write_network,
)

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
