import numpy as np
import pytest

from memsnn import Input, Monitor, Network, NetworkRecording, Population, Projection, Simulator


@pytest.fixture(autouse=True)
def small_networks_are_divided(monkeypatch):
    monkeypatch.setattr("memsnn.digital.backends.cpu.backend._LEAST_NEURONS_A_THREAD", 1e-3)


@pytest.fixture(params=[1, 2], ids=["single-threaded", "multi-threaded"])
def threads(request):
    return request.param


@pytest.fixture
def one_neuron(threads):
    """Runs one neuron, and gives its spike steps and its potential after each step.

    Each impact is (step, weight) or (step, weight, receptor), and acts in that very step.
    """

    def run(steps, impacts=(), dt=1e-3, variable="potential", **model):
        network = Network().add(Population(name="cell", size=1, **model))
        for number, (step, weight, *receptor) in enumerate(impacts):
            network = network.add(
                Input(name=f"in{number}", size=1, spikes={"step": [step], "neuron": [0]}),
                Projection(
                    source=f"in{number}",
                    target="cell",
                    weight=weight,
                    receptor=(*receptor, "excitatory")[0],
                ),
            )
        record = NetworkRecording(variables=[Monitor(element="cell", variable=variable)])
        simulator = Simulator(network, dt, threads=threads, record=record)
        # The first step only sends the impacts of step 0, so the neuron is put back after it.
        initial = {key: simulator.read("cell", key) for key in network["cell"].model.scopes()}
        simulator.run(1)
        for key, values in initial.items():
            simulator.write("cell", key, values)
        activity = simulator.run(steps)
        return (activity.steps("cell") - 1).tolist(), np.array(activity.traces[0].values[:, 0])

    return run
