"""Cells, sources and synapses of the PyNN backend against SciPy and closed forms."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import memsnn.pynn as sim

TIGHT = {"rtol": 1e-10, "atol": 1e-10, "method": "DOP853"}


@pytest.fixture(autouse=True)
def fresh():
    sim.setup(timestep=0.1)


def signal(cells, name="v"):
    return np.asarray(cells.get_data().segments[0].filter(name=name)[0])


def trains(cells):
    return [np.asarray(each) for each in cells.get_data().segments[0].spiketrains]


def test_adex_against_scipy():
    cell = sim.Population(1, sim.EIF_cond_exp_isfa_ista(i_offset=1.0, tau_refrac=0.0))
    cell.record(["spikes", "w"])
    sim.run(100.0)

    def slopes(t, y):
        v, w = y
        rise = (-70.6 - v + 2 * np.exp(min(v + 50.4, 20) / 2)) / 9.3667 + (1 - w) / 0.281
        return [rise, (0.004 * (v + 70.6) - w) / 144]

    def peak(t, y):
        return y[0] + 40

    peak.terminal, ends, w = True, [0.0], -0.0805
    while ends[-1] < 100:
        found = solve_ivp(slopes, (ends[-1], 100), [-70.6, w + 0.0805], events=peak, **TIGHT)
        ends, w = [*ends, found.t[-1]], found.y[1, -1]
    assert len(ends) == 7
    assert trains(cell)[0] == pytest.approx(np.ceil(10 * np.array(ends[1:-1])) / 10)
    assert signal(cell, "w")[-1, 0] == pytest.approx(w, rel=1e-4)


def test_hodgkin_huxley_against_scipy():
    cell = sim.Population(1, sim.HH_cond_exp(i_offset=0.5))
    cell.initialize(gsyn_inh=0.02)
    cell.record(["spikes", "v"])
    sim.run(30.0)

    def slopes(t, y):
        (v, m, h, n), u = y, y[0] + 63
        opening = [0.32 * (13 - u) / np.expm1((13 - u) / 4), 0.128 * np.exp((17 - u) / 18)]
        opening += [0.032 * (15 - u) / np.expm1((15 - u) / 5)]
        closing = [0.28 * (u - 40) / np.expm1((u - 40) / 5), 4 / (1 + np.exp((40 - u) / 5))]
        closing += [0.5 * np.exp((10 - u) / 40)]
        current = 20 * m**3 * h * (50 - v) - 6 * n**4 * (v + 90) - 0.01 * (v + 65) + 0.5
        current -= 0.02 * np.exp(-t / 2) * (v + 80)
        return [current / 0.2, *(opening * (1 - y[1:]) - closing * y[1:])]

    times = np.linspace(0, 30, 301)
    v = solve_ivp(slopes, (0, 30), [-65, 0, 1, 0], t_eval=times, max_step=0.05, **TIGHT).y[0]
    past_peaks = times[2:][(v[1:-1] > 0) & (v[1:-1] > v[:-2]) & (v[1:-1] > v[2:])]
    assert len(past_peaks) == 2
    assert trains(cell)[0] == pytest.approx(past_peaks)
    assert np.median(np.abs(signal(cell)[:, 0] - v)) < 2e-3  # mV; it is 1.2e-3


def test_an_alternating_current_is_recorded_and_integrated():
    cell = sim.Population(1, sim.IF_curr_exp())
    source = sim.ACSource(start=1.0, stop=9.0, amplitude=0.5, offset=0.1, frequency=200, phase=90)
    for each in (source, sim.DCSource(amplitude=0.2)):
        cell.inject(each)
    source.record()
    cell.record("v")
    sim.run(4.0)
    source.offset = 0.3
    sim.run(6.0)
    steps = np.arange(101)
    current = np.where(steps < 40, 0.1, 0.3) + 0.5 * np.cos(0.04 * np.pi * (steps - 10))
    current *= (steps >= 10) & (steps < 90)
    assert np.asarray(source.get_data())[:, 0] == pytest.approx(current)
    response = np.convolve(current + 0.2, -20 * np.expm1(-0.005) * np.exp(-0.005 * steps))
    assert signal(cell)[1:, 0] == pytest.approx(-65 + response[:100], abs=1e-10)


def test_noise_is_each_cells_own_however_the_run_is_divided():
    found = []
    for lengths in ([30.0], [10.2, 19.8]):
        sim.setup(timestep=0.1, rng_seed=4)
        cells = sim.Population(100, sim.IF_curr_exp(tau_m=1e-3, cm=1e-3))  # V follows I at once
        cells.inject(sim.NoisyCurrentSource(mean=2.0, stdev=0.5, dt=0.5))
        cells.record("v")
        for length in lengths:
            sim.run(length)
        found.append(signal(cells)[1:].reshape(60, 5, 100) + 65)
    np.testing.assert_array_equal(*found)
    assert np.ptp(found[0], axis=1).max() < 1e-12
    assert stats.kstest(found[0][:, 0].ravel(), stats.norm(2, 0.5).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("source", "law"),
    [
        (sim.SpikeSourceGamma(alpha=2.5, beta=50.0, start=50.0), stats.gamma(2.5, scale=20)),
        (
            sim.SpikeSourcePoissonRefractory(rate=20.0, tau_refrac=30.0, start=50.0),
            stats.expon(30, 20),
        ),
    ],
)
def test_renewal_sources_are_steady_from_their_start(source, law):
    (sources := sim.Population(1000, source)).record("spikes")
    for _ in range(20):
        sim.run(27.5)
    counts = np.histogram(np.concatenate(trains(sources)), [0, 50.05, 75.05, 550.05])[0]
    expected = np.array([0, 500, 9500])
    assert np.all(np.abs(counts - expected) <= 3 * np.sqrt(expected))  # steadier than Poisson's
    seconds = [each[1] - each[0] for each in trains(sources)]
    assert stats.kstest(seconds, law.cdf).pvalue > 0.01


def test_stochastic_synapses_fail_each_on_its_own():
    source = sim.Population(1, sim.SpikeSourceArray(spike_times=np.arange(1.0, 101.0)))
    cells = sim.Population(200, sim.IF_curr_delta(tau_m=1e12, v_thresh=1e3))
    synapse = sim.SimpleStochasticSynapse(weight=1.0, p=0.3)
    sim.Projection(source, cells, sim.AllToAllConnector(), synapse)
    cells.record("v")
    sim.run(101.0)
    passed = signal(cells)[-1] + 65
    assert (passed.mean(), passed.var()) == (pytest.approx(30, abs=1), pytest.approx(21, abs=6))
