import numpy as np
import pytest

from memsnn import Input, Monitor, Network, NetworkRecording, Population, Projection, Simulator
from memsnn.digital import wiring_of

SOURCES, TARGETS, STEPS = 16, 24, 300
RULE = {"model": "stdp", "a_plus": 0.02, "a_minus": 0.03, "tau_plus": 10e-3, "tau_minus": 25e-3}


def listed(raster, shift=0):
    steps, neurons = np.nonzero(raster)
    return {"step": steps + shift, "neuron": neurons}


def taught(pre, post, cell=None, **projection):
    """A network whose targets fire exactly as `post` says, from step 1 on."""
    return Network().add(
        Input(name="pre", size=pre.shape[1], spikes=listed(pre)),
        Input(name="teacher", size=post.shape[1], spikes=listed(post[1:])),
        Population(
            name="post",
            size=post.shape[1],
            activation_threshold=500,
            **cell or {"model": "threshold"},
        ),
        Projection(source="teacher", target="post", connect="one_to_one", weight=1000),
        Projection(name="w", source="pre", target="post", **projection),
    )


def learning(network, threads, **options):
    simulator = Simulator(network, threads=threads, **options)
    simulator.start_learning()
    return simulator


@pytest.mark.parametrize(
    "options",
    [
        {"delay_steps": 3},
        {"pairs": "nearest", "a_plus": -0.02, "a_minus": -0.03},
        {"timing": "emission", "simultaneous": "both", "pairs": "nearest", "delay_steps": 2},
        {"delay_steps": {"distribution": "uniform", "low": 1, "high": 9}},
        {"connect": {"rule": "fixed_total_num", "n": 200}, "delay_steps": 3},
        {"connect": {"rule": "local", "image": [4, 4], "kernel": 2, "stride": 2}},
        {"connect": {"rule": "convolution", "image": [4, 4], "kernel": 3, "channels_first": True}},
    ],
    ids=["all pairs", "anti", "emission", "delays", "list", "local", "shared"],
)
def test_stdp_equals_the_sum_over_pairs(threads, options):
    random = np.random.default_rng(0)
    pre, post = random.random((STEPS, SOURCES)) < 0.05, random.random((STEPS, TARGETS)) < 0.05
    post[0] = False
    network = taught(pre, post, weight=0.5, **RULE | options)
    simulator, rule, edges = (
        learning(network, threads),
        network["w"].model,
        wiring_of(network, "w").edges(),
    )
    simulator.run(STEPS)

    def total(lags, tau):
        terms = np.exp(-lags * 1e-3 / tau)
        return terms.sum() if rule.pairs == "all" else terms.max(initial=0)

    expected = np.full(edges.shape, 0.5)
    slots = edges.each(np.arange(expected.size).reshape(edges.shape))
    delays = edges.each(simulator.read("w", "delay_steps")) * (rule.timing == "arrival")
    for slot, source, target, delay in zip(
        slots, edges.sources, edges.targets, delays, strict=True
    ):
        arrivals, spikes = (
            np.flatnonzero(pre[: STEPS - delay, source]) + delay,
            np.flatnonzero(post[:, target]),
        )
        reach = rule.simultaneous == "both"
        gain = sum(total(t - arrivals[arrivals <= t], rule.tau_plus) for t in spikes)
        loss = sum(total(t - spikes[spikes < t + reach], rule.tau_minus) for t in arrivals)
        expected.flat[slot] += rule.a_plus * gain - rule.a_minus * loss
    assert np.ptp(expected) > 0.1
    assert simulator.read("w", "weight") == pytest.approx(expected, abs=1e-12)


def raster(*steps):
    return np.isin(np.arange(40), steps)[:, None]


@pytest.mark.parametrize(
    ("timing", "sent"), [("arrival", 0.5), ("emission", 0.5 - 0.03 * np.exp(-3 / 25))]
)
def test_the_weight_that_a_spike_carries(threads, timing, sent):
    simulator = learning(
        taught(raster(5), raster(2), weight=0.5, timing=timing, delay_steps=4, **RULE), threads
    )
    simulator.run(10)
    assert simulator.read("post", "potential") == pytest.approx([sent])


def test_bounds_and_the_lock(threads):
    network = taught(
        raster(1, 11, 21), raster(2, 12, 22), weight=0.5, w_max=0.51, **RULE | {"a_minus": 0}
    )
    simulator = Simulator(network, threads=threads)
    weights = []
    for switch in (simulator.stop_learning, simulator.start_learning, simulator.stop_learning):
        switch()
        simulator.run(10)
        weights.append(simulator.read("w", "weight").item())
        simulator.write("w", "weight", 0.5)
    assert weights == [0.5, 0.51, 0.5]


def test_tsodyks_markram_against_stepping_every_synapse(threads):
    random = np.random.default_rng(1)
    pre, tau_rec = (
        random.random((STEPS, SOURCES)) < 0.03,
        random.uniform(0.02, 0.2, (SOURCES, TARGETS)),
    )
    model = {
        "model": "tsodyks-markram",
        "tau_rec": tau_rec,
        "tau_fac": 0.05,
        "u_step": 0.3,
        "x": 0.4,
    }
    monitors = [Monitor(element="w", variable="x"), Monitor(element="post")]
    network = taught(pre, np.zeros((2, TARGETS)), weight=2, **model)
    simulator = Simulator(network, threads=threads, record=NetworkRecording(variables=monitors))
    recorded, potentials = (trace.values for trace in simulator.run(STEPS).traces)
    x, u, sent = np.full(tau_rec.shape, 0.4), np.zeros(tau_rec.shape), np.zeros(TARGETS)
    for step, fired in enumerate(pre[:, :, None]):
        assert potentials[step] == pytest.approx(sent)
        x, u = 1 + (x - 1) * np.exp(-1e-3 / tau_rec), u * np.exp(-1e-3 / 0.05)
        u += fired * 0.3 * (1 - u)
        x, sent = x - fired * u * x, (2 * fired * u * x).sum(axis=0)
        assert recorded[step] == pytest.approx(x.T.ravel())  # synapses are numbered by target
    simulator.write("w", "x", 0.25)
    assert simulator.read("w", "u") == pytest.approx(u)
    assert np.all(simulator.read("w", "x") == 0.25)


def resource_case(
    threads, pre_steps, dopamine=(), forced=(), steps=20, learns=True, synapse=None, **cell
):
    """Synapse 0 fires the neuron, in the step after each of `pre_steps`. Synapse 1 stays silent."""
    pre = np.hstack([raster(*pre_steps), raster()])
    rule = {"w_min": 0, "w_max": 4, "synaptic_resource": 4, "dopamine_plasticity_period": 2} | (
        synapse or {}
    )
    network = Network().add(
        Input(name="pre", size=2, spikes=listed(pre)),
        Input(name="force", size=1, spikes=listed(raster(*forced), -1)),
        Population(name="post", size=1, **{"model": "blifat", "d_h": 0.5} | cell),
        Projection(name="w", source="pre", target="post", model="resource-stdp", weight=2, **rule),
        Projection(source="force", target="post", weight=1),
    )
    for step, amount in dopamine:
        network = network.add(
            Input(name=f"d{step}", size=1, spikes=listed(raster(step), -1)),
            Projection(source=f"d{step}", target="post", weight=amount, receptor="dopamine"),
        )
    simulator = learning(network, threads) if learns else Simulator(network, threads=threads)
    simulator.run(steps)
    found = {key: simulator.read("post", key).item() for key in network["post"].model.scopes()}
    return found | {
        key: simulator.read("w", key).ravel().tolist() for key in ("synaptic_resource", "weight")
    }


W, F = "synaptic_resource", "free_synaptic_resource"
REWARDED = {"d_h": 0, "dopamine_plasticity_time": 3, "isi_max": 4, "stability_change_parameter": 1}
RESOURCE_VECTORS = {
    "Hebbian": ({"pre_steps": [9]}, {W: [4.5, 4], F: 0.5, "weight": [4 * 4.5 / 8.5, 2], "isi_status": 1}),
    "on AltAI": ({"pre_steps": [9], "model": "altai"}, {W: [4.5, 4], F: 0.5}),
    "locked": ({"pre_steps": [9], "learns": False}, {W: [4, 4], F: 1, "last_spike_step": 10}),
    "a toll": ({"pre_steps": [9], "synapse": {"d_u": 0.25}}, {W: [4.25, 3.75], F: 1}),
    "stability halves": ({"pre_steps": [9], "stability": 3, "stability_change_at_isi": 1}, {W: [4.125, 4], "stability": 2}),
    "once a burst": ({"pre_steps": [9, 11, 13], "isi_max": 3}, {W: [4.5, 4], "isi_status": 2, "first_isi_spike": 10}),
    "a new burst": ({"pre_steps": [9, 11, 16], "isi_max": 3}, {W: [5, 4], "isi_status": 1, "first_isi_spike": 17}),
    "forced": ({"pre_steps": [9], "forced": [10]}, {W: [4, 4], "isi_status": 0}),
    "threshold": ({"pre_steps": [9], "synapse_sum_threshold_coefficient": 0.25}, {"additional_threshold": 1}),
    "reward": ({"pre_steps": [9], "dopamine": [(12, 0.5)], **REWARDED}, {W: [4.5, 4], F: 0.5, "stability": 0.75, "dopamine_value": 0}),
    "no bursts, reward off time": ({"pre_steps": [9], "dopamine": [(12, 0.5)], **REWARDED, "isi_max": 0}, {"stability": -0.5}),
    "no bursts, reward on time": ({"pre_steps": [9], "dopamine": [(10, 0.5)], **REWARDED, "isi_max": 0}, {"stability": 1}),
    "late reward": ({"pre_steps": [9], "dopamine": [(14, 0.5)], **REWARDED}, {W: [4, 4], "stability": 1}),
    "punishment": ({"pre_steps": [9], "dopamine": [(11, -0.5)], "stability": 1, **REWARDED}, {W: [3.75, 4], "stability": 0.5}),
    "no punishment when forced": ({"pre_steps": [9], "forced": [10], "dopamine": [(11, -0.5)], **REWARDED}, {W: [4, 4]}),
    "sharing": ({"pre_steps": [], "synaptic_resource_threshold": 1, "resource_drain_coefficient": 2}, {W: [4.25, 4.25], F: 0}),
}  # fmt: skip


@pytest.mark.parametrize("name", RESOURCE_VECTORS)
def test_resource_stdp(threads, name):
    options, expected = RESOURCE_VECTORS[name]
    found = resource_case(threads, **options)
    for key, value in expected.items():
        assert found[key] == pytest.approx(value), key
