import numpy as np
import pytest

import memsnn
from memsnn import (
    Frames,
    Handler,
    Input,
    InputError,
    Monitor,
    Network,
    NetworkRecording,
    Population,
    Projection,
    Simulation,
    Simulator,
    Spikes,
    simulate_network,
)
from memsnn.digital import synapses_of
from memsnn.distributions import Gamma, Uniform


def busy_network(seed=0):
    """Every source of randomness, and every kind of state that can be in flight."""
    random = np.random.default_rng(0)
    unsorted = {"time": random.uniform(0, 0.1, 300), "neuron": random.integers(10, size=300)}
    sparse = {"connect": "fixed_probability", "p": 0.3, "delay": Uniform(low="1 ms", high="9 ms")}
    return Network(seed=seed).add(
        Input(name="in", size=10, rate="80 Hz", spikes=unsorted),
        Population(name="cells", size=50, model="izhikevich", noise_rate=300, noise_weight=2e-9),
        Handler(name="wta", source="cells", rule="k-wta"),
        Projection(
            source="in",
            target="cells",
            model="stdp",
            weight=1e-9,
            a_plus="0.1 nS",
            a_minus="0.1 nS",
            **sparse,
        ),
        Projection(
            source="cells",
            target="cells",
            model="tsodyks-markram",
            weight=Gamma(shape=2, scale="1 nS"),
            **sparse,
        ),
        Projection(
            source="wta", target="cells", connect="exclusive", weight=1e-9, receptor="inhibitory"
        ),
    )


def run(steps, threads=1, state=None, seed=0):
    record = NetworkRecording(variables=[Monitor(element="cells", mean=True, interval="3 ms")])
    return simulate_network(
        busy_network(seed), Simulation(steps=steps, threads=threads), record=record, state=state
    )


def assert_same_state(left, right):
    for element in left.elements:
        assert element.variables.keys() == right[element.name].keys()
        for key, values in element.variables.items():
            assert np.array_equal(values, right[element.name][key]), (element.name, key)


@pytest.mark.parametrize("threads", [2, 3, 9])
def test_threads_change_no_bit(threads, monkeypatch):
    monkeypatch.setattr("memsnn.digital.backends.cpu.backend.usable_cores", lambda: 9)
    alone, shared = run(300), run(300, threads)
    assert len(alone.spikes["cells"]) > 200
    assert alone.spikes == shared.spikes
    assert np.array_equal(alone.traces[0].values, shared.traces[0].values)
    assert_same_state(alone.state, shared.state)
    assert f"{threads} threads" in shared.device


def test_a_state_restores_inputs_randomness_and_all_in_flight(tmp_path):
    whole = run(100)
    memsnn.NetworkExperiment.of(busy_network(), Simulation(steps=40)).run().save(
        tmp_path, plots=False
    )
    head = memsnn.load_run(tmp_path).result
    assert head.network == busy_network()
    for threads in (1, 2):  # a state can be restored twice, and on either backend
        tail = run(60, threads, head.state)
        assert (
            Spikes.joined([head.spikes["cells"], tail.spikes["cells"]], 50) == whole.spikes["cells"]
        )
        assert np.array_equal(tail.traces[0].values, whole.traces[0].values[14:])
        assert_same_state(tail.state, whole.state)
    assert run(100, seed=1).spikes != whole.spikes


def test_step_by_step_and_until_equal_one_run(threads):
    simulator = Simulator(busy_network(), threads=threads)
    simulator.start_learning()
    for _ in range(30):
        simulator.run(1)
    simulator.write("cells", "noise_rate", 300)  # rebuilds it
    assert simulator.run(until=lambda now: now.step == 100).stop == 100
    assert_same_state(simulator.state, run(100).state)


def driven(size=1, gates=None, dt=1e-4, threads=1, record=None, **cell):
    network = Network().add(
        Input(name="in", size=1, gates=gates or Frames(frames=[[1]], frame_time=10)),
        Population(name="cell", size=size, **cell or {"model": "threshold"}),
        Projection(source="in", target="cell", weight=1),
    )
    return Simulator(network, dt, threads=threads, record=record)


def test_refractory_intervals_are_all_equal(threads):
    steps = (
        driven(threads=threads, model="adaptive-lif", refractory="1 ms")
        .run(duration="1 s")
        .steps("cell")
    )
    assert np.diff(steps).tolist() == [11] * 908


def test_an_open_gate_spikes_in_every_step():
    gates = Frames(frames=[[1], [0], [1]], frame_time=3e-4)
    assert driven(gates=gates).run(20).steps("cell").tolist() == [1, 2, 3, 7, 8, 9]


@pytest.mark.parametrize(
    ("delay", "steps"), [("0.05 ms", 1), ("0.14 ms", 1), ("0.15 ms", 2), (3e-4, 3)]
)
def test_delays_round_to_the_nearest_step(delay, steps):
    network = driven().network.change("in->cell", delay=delay)
    assert Simulator(network, 1e-4).run(5).steps("cell")[0] == steps


def test_delays_follow_from_coordinates():
    network = driven(2).network.change("in", coordinates={"x": "3 mm"})
    network = network.change(
        "cell", coordinates={"system": "polar", "radius": "4 mm", "angle": [0, np.pi / 2]}
    )
    delays = synapses_of(network.change("in->cell", speed="0.5 m/s"), "in->cell", 1e-3).values[
        "delay"
    ]
    assert delays.tolist() == [[1 + 2, 1 + 10]]


@pytest.mark.parametrize("dt", [1e-3, 1e-4])
def test_a_recording_spans_the_same_time_at_any_step(dt):
    record = NetworkRecording(variables=[Monitor(element="cell")])
    (trace,) = driven(dt=dt, record=record).run(duration="100 ms").traces
    assert trace.times[-1] + dt == pytest.approx(0.1)
    assert trace.values.shape == (round(0.1 / dt), 1)


def test_full_buffers_lose_nothing(threads):
    record = NetworkRecording(variables=[Monitor(element="cell")])
    activity = driven(3000, threads=threads, record=record).run(400)
    assert np.all(activity.spikes["cell"].counts() == 399)
    assert activity.traces[0].values.sum(axis=1).tolist() == [0] + [3000] * 399


def test_a_synapse_that_does_not_exist_cannot_be_recorded():
    record = NetworkRecording(
        variables=[Monitor(element="in->cell", variable="weight", indices=[200])]
    )
    with pytest.raises(InputError, match="some of the 10"):
        driven(10, record=record)


def test_change_and_go_on(threads):
    simulator = driven(threads=threads, model="integrating", activation_threshold=10)
    simulator.run(4)
    assert simulator.read("cell", "potential") == 3
    simulator.write("cell", "potential", 0)
    simulator.write("in->cell", "weight", 2)
    simulator.run(2)
    assert simulator.read("cell", "potential") == 1 + 2  # one impact was in flight
    simulator.reset()
    simulator.run(1)
    assert simulator.read("cell", "potential") == 0


def test_poisson_input_has_its_rate():
    network = driven().network.add(Input(name="noise", size=2, rate=[10, 400]))
    activity = Simulator(network, record=NetworkRecording(spikes=["noise"])).run(100_000)
    assert activity.spikes["noise"].counts() == pytest.approx([1000, 40_000], rel=0.1)


def test_a_network_is_immutable_and_checked():
    network = busy_network()
    smaller = network.remove("in")
    assert network[network["in"].uid].name == "in"
    with pytest.raises(InputError, match=r"projection\.0\.source: nothing is named 'in'"):
        Simulator(smaller)
    with pytest.raises(InputError, match="2 elements have the name"):
        network.add(Input(name="cells", size=1))
    with pytest.raises(InputError, match="did you mean 'multi-threaded'"):
        Simulator(network, backend="multithreaded")
    assert network.add(network["in->cells"]).projections[-1].name == "in->cells 2"
