import numpy as np
import pytest

import memsnn
from memsnn import (
    Circuit,
    Input,
    InputError,
    Layer,
    Network,
    Population,
    Projection,
    Pulses,
    Simulation,
    Spikes,
    cosimulate,
    simulate_circuit,
    simulate_network,
)
from memsnn.adapter import CoupledLayer

ANALOG = {
    "columns": 3,
    "neuron": {"r_int": 5e3, "c_int": 8e-6},
    "initial_state": np.random.default_rng(0).random((12, 3)),
}
DT = 1e-3


def relay(closed):
    network = Network(seed=2).add(
        Input(name="noise", size=12, rate=30),
        Population(name="cells", size=12, model="lif", leak_coefficient=0.9),
        Projection(source="noise", target="cells", connect="one_to_one", weight=1.1),
    )
    back = Projection(
        source="layer0", target="cells", weight=np.tile(1.1 * np.eye(3), 4), delay_steps=3
    )
    return network.add(back) if closed else network


def as_pulses(spikes, delay, duration):
    start = spikes.times + delay
    return Pulses(row=spikes.neurons, start=start, stop=start + 4e-3, rows=12, duration=duration)


def test_analog_into_digital_equals_one_run_after_the_other():
    experiment = memsnn.load_experiment("cosimulation", {"stimulus.epochs": 600})
    both = experiment.run().result
    analog = memsnn.load_experiment("three-patterns", {"stimulus.epochs": 600}).run().result
    network = experiment.network.change("layer0", spikes=analog.spikes["layer0"])
    digital = simulate_network(network, Simulation(dt=DT, duration=6))
    assert both.spikes == analog.spikes | digital.spikes
    assert np.array_equal(both.circuits[0].layers[0].x, analog.layers[0].x)
    assert len(both.spikes["readout"]) > 20


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("delay", [1e-3, 7e-3])
def test_each_side_does_what_the_other_sides_spikes_make_it_do(closed, delay):
    """In a closed loop too, that fixes the result, since every path has a delay."""
    layer = CoupledLayer(source="cells", pulse_width=4e-3, delay=delay, **ANALOG)
    both = cosimulate([layer], relay(closed), Simulation(dt=DT, duration=0.5))
    analog = simulate_circuit(
        Circuit(layers=[Layer(**ANALOG)]), as_pulses(both.spikes["cells"], delay, 0.5)
    )
    network = relay(closed).add(Input(name="layer0", size=3, spikes=both.spikes["layer0"]))
    assert (
        simulate_network(network, Simulation(dt=DT, duration=0.5)).spikes["cells"]
        == both.spikes["cells"]
    )
    assert len(both.spikes["layer0"]) > 10
    assert np.array_equal(both.spikes["layer0"].neurons, analog.spikes["layer0"].neurons)
    assert both.spikes["layer0"].times == pytest.approx(analog.spikes["layer0"].times, abs=1e-7)
    assert both.circuits[0].layers[0].x == pytest.approx(analog.layers[0].x, abs=1e-5)
    alone = simulate_network(relay(False), Simulation(dt=DT, duration=0.5))
    assert (alone.spikes["cells"] != both.spikes["cells"]) == closed


def test_a_loop_from_a_file_is_stored_and_continued(cli, tmp_path):
    (tmp_path / "loop.toml").write_text("""
        simulation = {dt = "1 ms", steps = 300}
        input = [{name = "noise", size = 12, rate = 30}]
        population = [{name = "cells", size = 12, model = "lif"}]
        layer = [{source = "cells", delay = "3 ms", columns = 3, neuron = {c_int = "10 uF"}}]
        projection = [
            {source = "noise", target = "cells", connect = "one_to_one", weight = 1.1},
            {source = "layer0", target = "cells", weight = 0.4},
        ]
    """)
    assert cli("run", "loop.toml", "--out", "head", "--set", "simulation.steps=170")[0] == 0
    head, experiment = memsnn.load_run("head").result, memsnn.load_experiment("loop.toml")
    whole = experiment.run().result
    tail = experiment.replace(simulation=Simulation(steps=130)).run(state=head.state).result
    for name, expected in whole.spikes.items():
        joined = Spikes.joined([head.spikes[name], tail.spikes[name]], expected.size)
        assert len(tail.spikes[name]) >= 3
        assert np.array_equal(joined.neurons, expected.neurons)
        assert joined.times == pytest.approx(expected.times, abs=1e-7)
    assert cli("export", "head", "--to", "map.csv")[0] == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"projection.0.source": "layer1"}, "did you mean|choose from"),
        ({"layer.0.source": "readout"}, "feeds no layer"),
        ({"layer.0.source": "layer0"}, "only the layer before"),
        ({"population.0.name": "layer0"}, "name of a layer"),
    ],
)
def test_mistakes(changes, message):
    with pytest.raises(InputError, match=message):
        memsnn.load_experiment("cosimulation", changes)


@pytest.mark.parametrize("closed", [False, True])
def test_rows_with_a_waveform_and_a_teacher_go_on_across_runs(cases, closed):
    shaped = memsnn.load_experiment(cases / "family/passive/experiment.toml").circuit.layers[0]
    teacher = {"time": [0.0503, 0.2207], "neuron": [1, 2]}
    shaped = shaped.replace(initial_state=ANALOG["initial_state"], teacher=teacher)
    layers = [CoupledLayer(**shaped.entries(), source="cells", pulse_width=20e-3, delay=2e-3)]
    solver = memsnn.Solver(rtol=1e-10)  # the three runs stop at different times

    def run(steps, state=None):
        simulation = Simulation(dt=DT, steps=steps)
        return cosimulate(layers, relay(closed), simulation, solver=solver, state=state)

    whole, head = run(300), run(170)
    tail, pulses = run(130, head.state), as_pulses(whole.spikes["cells"], 2e-3, 0.3)
    alone = simulate_circuit(Circuit(layers=[shaped]), pulses, solver=solver)
    expected = alone.spikes["layer0"]
    assert len(expected) > 10
    assert np.isclose(expected.times, 0.2207, rtol=0).any()
    for runs in ([whole], [head, tail]):
        found = Spikes.joined([each.spikes["layer0"] for each in runs], 3)
        assert np.array_equal(found.neurons, expected.neurons)
        assert found.times == pytest.approx(expected.times, abs=1e-7)
        assert runs[-1].circuits[0].layers[0].x == pytest.approx(alone.layers[0].x, abs=1e-5)
