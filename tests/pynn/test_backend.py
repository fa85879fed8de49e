"""The PyNN backend against closed forms."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import memsnn
import memsnn.pynn as sim


@pytest.fixture(autouse=True)
def fresh():
    sim.setup(timestep=0.1)


def one_cell(cell, times, synapse, receptor="excitatory"):
    source, cells = (
        sim.Population(1, sim.SpikeSourceArray(spike_times=times)),
        sim.Population(1, cell),
    )
    cells.record(["v", "spikes"])
    return cells, sim.Projection(
        source, cells, sim.OneToOneConnector(), synapse, receptor_type=receptor
    )


def voltage(cells, segment=0, **options):
    return np.asarray(cells.get_data(**options).segments[segment].filter(name="v")[0])


@pytest.mark.parametrize("kind", ["IF_curr_exp", "IF_curr_alpha", "IF_cond_exp", "IF_cond_alpha"])
@pytest.mark.parametrize(("receptor", "tau"), [("excitatory", 2.0), ("inhibitory", 20.0)])
def test_one_impact_against_scipy(kind, receptor, tau):
    """The second time constant equals the membrane's."""
    weight = 0.01 if "cond" in kind else 0.5 if receptor == "excitatory" else -0.5
    cell = getattr(sim, kind)(tau_syn_E=2.0, tau_syn_I=20.0)
    cells, _ = one_cell(cell, [3.0], sim.StaticSynapse(weight=weight, delay=2.0), receptor)
    sim.run(30.0)

    def slope(t, v):
        force = ((0 if receptor == "excitatory" else -70) - v) if "cond" in kind else 1
        return (-65 - v) / 20 + force * weight * np.exp(-t / tau) * (
            np.e * t / tau if "alpha" in kind else 1
        )

    expected = solve_ivp(
        slope, (0, 25), [-65], t_eval=np.linspace(0, 25, 251), rtol=1e-11, atol=1e-11
    ).y[0]
    np.testing.assert_allclose(
        voltage(cells)[:, 0], [-65] * 50 + [*expected], atol=1e-4 if "cond" in kind else 1e-7
    )


def test_a_current_fires_at_the_textbook_rate_in_runs_of_any_length():
    cells = sim.Population(2, sim.IF_curr_delta(tau_refrac=2.0))
    cells[:1].inject(sim.DCSource(amplitude=1.0, start=10.0, stop=100.0))
    cells.record("spikes")
    for length in (17.3, 50.0, 82.7):
        sim.run(length)
    first, second = cells.get_data().segments[0].spiketrains
    rise = np.ceil(200 * np.log(4)) / 10
    assert np.asarray(first) == pytest.approx(10 + rise + (rise + 2) * np.arange(3))
    assert (len(second), cells.mean_spike_count()) == (0, 1.5)


def test_izhikevich_against_euler():
    cells = sim.Population(1, sim.Izhikevich(i_offset=0.01))
    cells.record("v")
    sim.run(40.0)
    v, u, expected = -70.0, -14.0, [-70.0]
    for _ in range(400):
        v, u = v + 0.1 * (0.04 * v * v + 5 * v + 150 - u), u + 0.002 * (0.2 * v - u)
        v, u = (-65, u + 2) if v >= 30 else (v, u)
        expected.append(v)
    assert expected.count(-65) > 1
    np.testing.assert_allclose(voltage(cells)[:, 0], expected, atol=1e-6)


@pytest.mark.parametrize("fraction", [0, 1])
def test_stdp_is_the_sum_over_pairs(fraction):
    pre, rule = np.array([5.0, 21.0, 33.0, 70.0]), sim.SpikePairRule(10.0, 30.0, 0.01, 0.02)
    bounds = sim.AdditiveWeightDependence(0.0, 0.1)
    stdp = sim.STDPMechanism(
        rule, bounds, dendritic_delay_fraction=fraction, weight=0.05, delay=4.0
    )
    cells, learning = one_cell(sim.IF_curr_delta(), pre, stdp)
    teacher = sim.Population(1, sim.SpikeSourceArray(spike_times=[9.0, 10.0, 11.5, 30.0]))
    sim.Projection(
        teacher, cells, sim.AllToAllConnector(), sim.StaticSynapse(weight=30.0, delay=1.0)
    )
    sim.run(25.0)
    cells.set(tau_m=15.0)  # rebuilds the network in mid-run
    sim.run(55.0)
    apart = np.array([10.0, 11.0, 12.5, 31.0])[:, None] - pre + (4 if fraction else -4)
    change = np.where(apart > 0, 0.01 * np.exp(-apart / 10), -0.02 * np.exp(apart / 30)).sum()
    assert learning.get("weight", "list", with_address=False) == [
        pytest.approx(0.05 + 0.1 * change)
    ]


@pytest.mark.parametrize("threads", [1, 2])
def test_long_dendritic_delays_with_several_spikes_on_their_way_back(threads):
    """The last pairs are complete only after every neuron has fallen silent."""
    sim.setup(timestep=0.01, threads=threads)
    pre, post = np.array([5.0, 21.0, 33.0]), np.array([10.0, 11.0, 12.5, 31.0])
    delays = np.array([[0.5, 9.3, 25.0], [17.1, 0.5, 1.0]])
    sources = sim.Population(2, sim.SpikeSourceArray(spike_times=pre))
    teacher = sim.Population(1, sim.SpikeSourceArray(spike_times=post - 1))
    cells, everyone = sim.Population(3, sim.IF_curr_delta()), sim.AllToAllConnector()
    rule, bounds = sim.SpikePairRule(10.0, 30.0, 0.01, 0.02), sim.AdditiveWeightDependence(0, 0.1)
    stdp = sim.STDPMechanism(rule, bounds, weight=0.05)
    (learning := sim.Projection(sources, cells, everyone, stdp)).set(delay=delays)
    sim.Projection(teacher, cells, everyone, sim.StaticSynapse(weight=30.0, delay=1.0))
    sim.run(15.0)
    cells.set(tau_m=15.0)  # rebuilds the network in mid-run
    sim.run(45.0)
    apart = delays[..., None, None] + post[:, None] - pre
    change = np.where(apart > 0, 0.01 * np.exp(-apart / 10), -0.02 * np.exp(apart / 30))
    assert learning.get("weight", "array") == pytest.approx(0.05 + 0.1 * change.sum(axis=(2, 3)))


def test_a_stored_state_whose_spikes_travel_back_as_bits():
    """Version 0.1 kept them so, and the one of the latest step among the recent spikes too."""
    network = memsnn.Network().add(
        memsnn.Input(name="in", size=1),
        memsnn.Population(name="cell", size=1, model="jump-lif"),
        memsnn.Projection(
            name="link", source="in", target="cell", weight=0.5, delay_steps=8,
            model={"model": "bounded-stdp", "dendritic": True, "pre_trace": 1.0},
        ),
    )  # fmt: skip
    (simulator := memsnn.Simulator(network)).run(10)
    state = simulator.state
    state["link"]["travelling"][:], state["link"]["travelling_since"][:] = 0b1001, 6
    state["cell"]["recent_spikes"] = np.array([[9], [0]])
    (simulator := memsnn.Simulator(network, state=state)).start_learning()
    simulator.run(10)
    expected = 0.5 + 0.01 * np.exp(-np.array([14, 17]) / 20).sum()
    assert simulator.read("link", "weight").item() == pytest.approx(expected)


def test_a_second_impact_is_depressed_and_facilitated():
    synapse = sim.TsodyksMarkramSynapse(weight=1.0, delay=1.0, U=0.4, tau_rec=50.0, tau_facil=20.0)
    cells, _ = one_cell(sim.IF_cond_exp(tau_syn_E=5.0), [1.0, 11.0], synapse)
    cells.record("gsyn_exc")
    sim.run(13.0)
    g = np.asarray(cells.get_data().segments[0].filter(name="gsyn_exc")[0])[:, 0]
    away = 0.4 * (np.exp(-2) + (np.exp(-0.2) - np.exp(-2)) * 50 / 45)
    u = 0.4 * np.exp(-0.5) * 0.6 + 0.4
    assert [g[20], g[120]] == pytest.approx([0.4, 0.4 * np.exp(-2) + u * (1 - away)])


def test_views_assemblies_and_connectors():
    a, b = (
        sim.Population(6, sim.IF_curr_exp()),
        sim.Population(4, sim.IF_curr_exp(cm=np.arange(1, 5))),
    )
    b[1:][::2].set(tau_m=7)
    assert (b.get("tau_m").tolist(), b[2].cm) == ([20, 7, 20, 7], 3)
    synapse = sim.StaticSynapse(weight=-0.5)
    joined = sim.Projection(a[4:] + b[:1], b[2:], sim.FixedNumberPreConnector(3), synapse)
    joined.set(weight=-np.arange(6.0).reshape(3, 2))
    network = sim.to_network()
    matrices = [
        memsnn.digital.synapses_of(network, each.name, 1e-4).matrix(6, 4)
        for each in network.projections
    ]
    assert 1e9 * matrices[0][4:, 2:] == pytest.approx(np.array([[0, 1], [2, 3]]))
    assert 1e9 * matrices[1][0] == pytest.approx([0, 0, 4, 5])
    assert {each.receptor for each in network.projections} == {"inhibitory"}
    assert len(sim.Projection(a, a, sim.AllToAllConnector(allow_self_connections=False))) == 30


def test_poisson_sources_follow_their_window_and_a_new_rate():
    sources = sim.Population(200, sim.SpikeSourcePoisson(rate=50.0, start=100.0, duration=300.0))
    sources.record("spikes")
    sim.run(300.0)
    sources.set(rate=200.0)
    sim.run(200.0)
    times = np.concatenate(
        [np.asarray(each) for each in sources.get_data().segments[0].spiketrains]
    )
    assert np.histogram(times, [0, 100.05, 300.05, 400.05, 500])[0] == pytest.approx(
        [0, 2000, 4000, 0], rel=0.07
    )


def test_clearing_sampling_and_resetting():
    cells = sim.Population(2, sim.IF_curr_exp(), initial_values={"v": [-55.0, -60.0]})
    cells[1:].record("v", sampling_interval=1.0)
    sim.run(10.5)
    assert voltage(cells, clear=True)[:, 0] == pytest.approx(-65 + 5 * np.exp(-np.arange(11) / 20))
    sim.run(2.0)
    assert voltage(cells)[:, 0] == pytest.approx(-65 + 5 * np.exp(-np.arange(10.5, 13) / 20))
    sim.reset()
    sim.run(1.0)
    assert voltage(cells, -1)[:, 0] == pytest.approx(-65 + 5 * np.exp([0, -1 / 20]))
