"""The vectors that KNP's tests assert or its kernels give, and further ones worked from its rules."""

import numpy as np
import pytest

from memsnn import (
    Monitor,
    NetworkRecording,
    Population,
    Simulation,
    SimulationError,
    load_experiment,
)
from memsnn.digital import Network, simulate_network


def always(weight, steps):
    return [(step, weight) for step in range(steps)]


ALTAI = {"model": "altai", "potential": 100, "activation_threshold": 200, "potential_leak": -25}
NO_REVERSAL = ALTAI | {"leak_rev": False}
LIF = {"model": "lif", "leak_coefficient": 0.5}
BLIFAT = {"model": "blifat"}
PERFECT = BLIFAT | {"potential_decay": 1, "activation_threshold": 100}
FLOOR = {
    "model": "altai",
    "negative_activation_threshold": 5,
    "saturate": False,
    "activation_threshold": 9,
}

# The model, the impacts, the potential after each step (or the number of steps), and the spikes.
VECTORS = {
    "A1": (ALTAI, [], [75, 50, 25, 0, -25, 0, -25, 0, -25], []),
    "A2": (NO_REVERSAL | {"negative_activation_threshold": 65336}, [], range(75, -126, -25), []),
    "A3": (NO_REVERSAL | {"negative_activation_threshold": 60, "potential_leak": -50}, [], [50, 0, -50] + [-60] * 6, []),
    "A4": ({"model": "altai", "activation_threshold": 110, "potential_leak": 50}, [], [50, 100, 0] * 3, [2, 5, 8]),
    "L1": (LIF | {"potential": 100, "activation_threshold": 101, "leak_coefficient": 0.25}, [], 100 * 0.25 ** np.arange(1, 10), []),
    "L2": (LIF | {"potential": 3}, [], [0, 0], [0]),
    "L3": (LIF | {"activation_threshold": 6}, list(enumerate([5, 5, 2, 3, 8])), [5, 0, 2, 4, 0], [1, 4]),
    "X1": (BLIFAT, always(1, 6), 6, [1, 2, 3, 4, 5]),
    "X2": (BLIFAT | {"absolute_refractory_period": 2}, always(1, 12), 12, [3, 6, 9]),
    "X3": (BLIFAT | {"potential_decay": 0.5}, always(0.625, 9), [0.625, 0.9375, 0] * 3, [2, 5, 8]),
    "X6": (BLIFAT | {"bursting_period": 1, "reflexive_weight": 1}, [(1, 1)], 6, [1, 2, 3, 4, 5]),
    "X7": (BLIFAT | {"potential_decay": 1, "inhibitory_conductance_decay": 0.5}, [(1, 0.75), (2, 0.5, "conductance")], [0, 0.75, 0.225, 0.09375, 0.044531], []),
    "X8": (BLIFAT, [*always(1, 10), (2, 3, "blocking")], 10, [1, 2, 3, 4]),
    "X10": (BLIFAT | {"potential_decay": 0.5, "min_potential": -0.5}, [(1, 2, "inhibitory")], [0, -0.5, -0.25, -0.125], []),
    "X11": (BLIFAT | {"stochastic_stimulation": 1, "activation_threshold": 10}, [], [0.950668, 0.818634, 0.582169, 0.419739], []),
    "a late kick": (BLIFAT | {"bursting_period": 3, "reflexive_weight": 1}, [(1, 1)], 9, [1, 4, 7]),
    "a negative block ends": (PERFECT, [*always(1, 6), (1, -2.9, "blocking")], [1, 1, 1, 2, 3, 4], []),
    "a block of 0 lasts": (PERFECT, [*always(1, 4), (1, 0, "blocking")], [1, 1, 1, 1], []),
    "full conductance": (PERFECT, [(0, 5), (1, 1.5, "conductance")], [5, -0.3, -0.3], []),
    "a rising threshold": (BLIFAT | {"threshold_increment": 2, "threshold_decay": 0.5}, always(1.3, 8), 8, [1, 4, 7]),
    "single-precision weights": (PERFECT | {"activation_threshold": 1}, always(0.1, 10), 10, [9]),
    "LIF needs more than its threshold": (LIF, [(0, 1)], [1, 0.5], []),
    "LIF rests": (LIF | {"refract_period": 2, "potential_reset_value": 0.5}, always(2, 4), [0.5] * 4, [0, 3]),
    "AltAI rounds away from 0": (FLOOR, [(0, 2.5), (2, -5.5)], [2.5, 3, -2.5, -3], []),
    "AltAI subtracts": (FLOOR | {"is_reset": False, "is_diff": True}, [(0, 11), (1, -9)], [2, -2], [0]),
    "AltAI resets below": (FLOOR | {"potential_reset_value": 2}, [(0, -6)], [-2], []),
    "AltAI forgets": (FLOOR | {"do_not_save": True, "potential_reset_value": 2}, [(0, 3)], [5, 2], []),
    "AltAI is muted": ({"model": "altai"}, [*always(1, 5), (1, -3, "blocking")], [0] * 5, [0, 3, 4]),
    "threshold only": ({"model": "threshold"}, [(0, 0.6), (1, 0.6), (2, 1)], [0.6, 0.6, 1], [2]),
    "integrating": ({"model": "integrating"}, always(0.5, 4), [0.5, 0, 0.5, 0], [1, 3]),
}  # fmt: skip


@pytest.mark.parametrize("name", VECTORS)
def test_vector(one_neuron, name):
    model, impacts, potentials, expected = VECTORS[name]
    steps = potentials if isinstance(potentials, int) else len(potentials)
    spikes, found = one_neuron(steps, impacts, **model)
    assert spikes == expected
    assert isinstance(potentials, int) or found == pytest.approx(list(potentials), abs=1e-6)


def test_adaptive_lif_leaks_and_adapts(one_neuron):
    spikes, v = one_neuron(30, [(0, 10e-3)], model="adaptive-lif")
    assert v == pytest.approx(-65e-3 + 10e-3 * np.exp(-np.arange(30) / 20), rel=1e-12)
    spikes, theta = one_neuron(13, always(1, 13), variable="theta", model="adaptive-lif")
    assert spikes == [0, 6, 12]
    assert theta[-1] == pytest.approx(50e-6 * np.exp(-np.array([0, 6, 12]) / 1e6).sum(), rel=1e-12)


@pytest.mark.parametrize(("step", "expected"), [(10, [0]), (11, [0, 11])])
def test_input_at_the_end_of_the_refractory_time(one_neuron, step, expected):
    assert (
        one_neuron(20, [(0, 1), (step, 1)], 1e-4, model="adaptive-lif", refractory=1e-3)[0]
        == expected
    )


def test_nnsim_spike_steps(threads):
    result = load_experiment("short-term-plasticity", {"simulation.threads": threads}).run().result
    assert result.steps("generator").tolist() == [408, 1761, 3117, 4473, 5829, 7185, 8541, 9897]
    assert len(result.spikes["excited"]) == len(result.spikes["inhibited"]) == 0


def test_nnsim_traces(public_data, threads):
    table = np.genfromtxt(public_data("nnsim/example1_w5_traces.csv"), delimiter=",", names=True)
    traces = (
        load_experiment("short-term-plasticity", {"simulation.threads": threads})
        .run()
        .result.traces
    )
    columns = [("V_gen", 1e3, 0.2), ("V_exc", 1e3, 3e-4), ("x_excsyn", 5, 2e-4)]
    columns += [("V_inh", 1e3, 3e-4), ("x_inhsyn", 10, 2e-4), ("u_inhsyn", 1, 1e-5)]
    for trace, (name, scale, limit) in zip(traces, columns, strict=True):
        assert (
            np.abs(scale * trace.values[table["step"].astype(int), 0] - table[name]).max() < limit
        ), name


def izhikevich(steps, variable, size=1, **model):
    network = Network().add(Population(name="cell", size=size, model="izhikevich", **model))
    record = NetworkRecording(variables=[Monitor(element="cell", variable=variable)])
    return (
        simulate_network(network, Simulation(dt=0.5e-3, steps=steps), record=record)
        .traces[0]
        .values
    )


@pytest.mark.parametrize("rate", [40, 6000])
def test_noise_is_poisson_and_each_neuron_has_its_own(rate):
    events = (
        izhikevich(2000, "g_noise", 100, noise_rate=rate, noise_weight=1e-15, tau_noise=1e-9)
        / 1e-15
    )
    assert [events.mean(), events.var()] == pytest.approx([rate * 0.5e-3] * 2, rel=0.05)
    assert events.sum(axis=1).var() == pytest.approx(100 * rate * 0.5e-3, rel=0.15)


def test_a_cubic_recovery_current_settles_where_the_currents_balance():
    rise = izhikevich(4000, "potential", p2=3, b2=0.025e-9, i_e=20e-12)[-1, 0] * 1e3 + 60
    assert 0.5 * rise * (rise - 15) - 0.025 * rise**3 + 20 == pytest.approx(0, abs=1e-6)


def test_a_run_that_blows_up_says_so():
    with pytest.raises(SimulationError, match="NaN"):
        izhikevich(2000, "potential", a=1e6, i_e=1e-10)
