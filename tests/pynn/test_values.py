"""What a PyNN script reads back, and what it is refused."""

import numpy as np
import pytest
from pyNN import errors
from pyNN.standardmodels import cells as standard_cells

import memsnn.pynn as sim
from memsnn import InputError, InputWarning


@pytest.fixture(autouse=True)
def fresh():
    sim.setup(timestep=0.1)


def cells(size=1, **values):
    return sim.Population(size, sim.IF_curr_exp(**values))


def static(delay):
    group = cells()
    return sim.Projection(group, group, sim.AllToAllConnector(), sim.StaticSynapse(delay=delay))


def plastic(weight=0.05, bounds=(0.0, 1.0), rate=0.01, **options):
    source = sim.Population(1, sim.SpikeSourceArray(spike_times=[5.0, 45.0, 85.0]))
    pairs = sim.SpikePairRule(A_plus=rate, A_minus=rate)
    rule = sim.STDPMechanism(pairs, sim.AdditiveWeightDependence(*bounds), weight=weight, delay=1.0)
    return sim.Projection(source, cells(i_offset=1.0), sim.AllToAllConnector(), rule, **options)


def test_every_value_of_a_synapse_is_an_array():
    pairs, dependence = (
        sim.SpikePairRule(11, 12, 0.1, 0.2),
        sim.GutigWeightDependence(0, 2, 0.3, 0.4),
    )
    group, listed = cells(2), sim.FromListConnector([(0, 1)])
    link = sim.Projection(group, group, listed, sim.STDPMechanism(pairs, dependence))
    names = ["tau_plus", "tau_minus", "A_plus", "A_minus", "mu_plus", "mu_minus"]
    expected = [[[np.nan, each], [np.nan] * 2] for each in (11, 12, 0.1, 0.2, 0.3, 0.4)]
    np.testing.assert_array_equal(link.get(names, format="array"), expected)


@pytest.mark.parametrize(
    ("merge", "value"), [("sum", 10), ("first", 2), ("last", 3), ("min", 1), ("max", 4)]
)
def test_synapses_of_one_pair_are_merged_as_asked(merge, value):
    group, listed = cells(), sim.FromListConnector([(0, 0, w, 1.0) for w in (2, 4, 1, 3)])
    link = sim.Projection(group, group, listed)
    assert link.get("weight", format="array", multiple_synapses=merge).tolist() == [[value]]


def test_a_connection_that_is_kept_shows_what_is_learned():
    synapse = (link := plastic())[0]
    sim.run(40.0)
    first = synapse.weight
    sim.run(60.0)
    assert 0.05 != first != synapse.weight == link.get("weight", format="array")[0, 0]
    with pytest.raises(AttributeError):
        synapse.wieght = 1.0


@pytest.mark.parametrize(
    ("weight", "bounds", "receptor"),
    [
        (0.05, (-0.5, 1), "excitatory"),
        (-0.05, (-1, 0.5), "inhibitory"),
        (-0.05, (0, 1), "inhibitory"),
    ],
)
def test_a_weight_within_its_bounds_stays_without_learning(weight, bounds, receptor):
    link = plastic(weight, bounds, rate=0.0, receptor_type=receptor)
    sim.run(100.0)
    assert link[0].weight == pytest.approx(weight, abs=1e-15)


def test_a_changed_delay_fraction_is_used():
    plastic().set(dendritic_delay_fraction=0.0)
    assert not sim.to_network().projections[0].model.dendritic


def test_automatic_limits_follow_the_synapses():
    assert (sim.get_min_delay(), sim.get_max_delay()) == (0.1, 0.1)
    static(0.7)
    static(2.0).set(delay=3.0)
    assert (sim.get_min_delay(), sim.get_max_delay()) == (0.7, 3.0)
    assert static(None)[0].delay == 0.1


def test_initial_values_are_those_that_run():
    group = cells(4)
    group.initialize(v=sim.RandomDistribution("uniform", (-70, -60)))
    group[1:2].initialize(v=-55.0)
    group.record("v")
    sim.run(0.1)
    first = np.asarray(group.get_data().segments[0].analogsignals[0])[0]
    assert group.initial_values["v"].evaluate() == pytest.approx(first)
    assert group[1:3].initial_values["v"].evaluate() == pytest.approx([-55, first[2]])


def test_a_current_source_shows_its_values():
    source = sim.DCSource(amplitude=0.5)
    source.amplitude += 0.25
    assert source.amplitude == source.amplitude.evaluate(simplify=True) == 0.75
    assert source.get_parameters().evaluate(simplify=True)["amplitude"] == 0.75
    steps = sim.StepCurrentSource(times=[1.01, 1.02, 2.96], amplitudes=[1, 2, 3])
    assert [*steps.times, *steps.amplitudes] == pytest.approx([1, 3, 2, 3])
    steps.times = [5.0]
    steps.amplitudes = [4.0]
    assert [*steps.times, *steps.amplitudes] == [5, 4]


def test_a_source_serves_several_simulations_but_cells_do_not():
    source, ends = sim.DCSource(amplitude=0.2), []
    for _ in range(2):
        sim.setup(0.1)
        (group := cells()).record("v")
        source.inject_into(group)
        sim.run(20.0)
        ends.append(float(group.get_data().segments[0].analogsignals[0][-1, 0]))
    assert ends == pytest.approx([-65 - 4 * np.expm1(-1)] * 2)
    sim.setup(0.1)
    with pytest.raises(InputError, match="before the latest setup"):
        source.inject_into(group)
    with pytest.raises(InputError, match="before the latest setup"):
        sim.Projection(group, cells(), sim.AllToAllConnector())


def array_source(times):
    return sim.Population(1, sim.SpikeSourceArray(spike_times=times))


BAD_TIMES = {
    "spike_times: .*fall from 5 to 3": lambda: array_source([5.0, 3.0]),
    "spike_times: .*fall from 2 to 1": lambda: array_source([1.0]).set(spike_times=[2.0, 1.0]),
    "spike_times: .*-1": lambda: array_source([-1.0]),
    "spike_times: .*nan": lambda: array_source([np.nan]),
    "duration: .*-5": lambda: sim.Population(1, sim.SpikeSourcePoisson(duration=-5.0)),
    "times: .*-1": lambda: sim.StepCurrentSource(times=[-1.0, 2.0], amplitudes=[1.0, 2.0]),
    "times: must rise": lambda: sim.StepCurrentSource(times=[2.0, 2.0], amplitudes=[1.0, 2.0]),
    "times: are 1": lambda: sim.StepCurrentSource(times=[2.0], amplitudes=[1.0, 2.0]),
    "start: .*-2": lambda: sim.DCSource().set_parameters(start=-2.0),
    "before the start": lambda: sim.ACSource(start=5.0, stop=4.0),
    "dt: .*multiple": lambda: sim.NoisyCurrentSource(dt=0.25),
    "timestep": lambda: sim.setup(0.0),
    "max_delay": lambda: sim.setup(0.1, max_delay=0.01),
    "cannot end at nan": lambda: sim.run(np.nan),
}


@pytest.mark.parametrize("message", BAD_TIMES)
def test_bad_times_are_refused(message):
    with pytest.raises(errors.InvalidParameterValueError, match=message):
        BAD_TIMES[message]()


@pytest.mark.parametrize("delay", [-1.0, 0.3, 2.5, np.nan])
def test_a_delay_outside_the_limits_is_refused(delay):
    sim.setup(0.1, min_delay=0.5, max_delay=2.0)
    link = static(0.5)
    for attempt in (lambda: static(delay), lambda: link.set(delay=delay)):
        with pytest.raises(errors.ConnectionError, match="delay"):
            attempt()
    assert link[0].delay == 0.5


def test_new_spike_times_in_the_past_are_reported():
    source = array_source([1.0])
    sim.run(10.0)
    with pytest.warns(InputWarning, match="present 10 ms"):
        source.set(spike_times=[1.0, 10.0, 12.0])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sim.GIF_cond_exp(), "no GIF_cond_exp; .*IF_curr_exp"),
        (lambda: sim.PointNeuron(None), "no PointNeuron"),
        (lambda: sim.Vogels2011Rule(), "no Vogels2011Rule; .*SpikePairRule"),
        (lambda: sim.Population(1, standard_cells.GIF_cond_exp()), "no GIF_cond_exp; .*HH_cond"),
    ],
)
def test_a_missing_model_is_refused_by_name(make, message):
    with pytest.raises(NotImplementedError, match=message):
        make()
