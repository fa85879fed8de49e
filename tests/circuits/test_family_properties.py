"""What must hold for any circuit. Four forms cover the pairs and the choices, and compile once."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from memsnn import Circuit, Frames, Probe, Pulses, Recording, Solver, Spikes, simulate_circuit
from memsnn.formats.archive import fingerprints
from memsnn.formats.checkpoints import CheckpointFile
from validation.random_circuits import LIMITS, energy_error, errors
from validation.random_family import DURATION, PAIRS, family_problem
from validation.scipy_circuit import solve_circuit

FORMS = [40, 5, 42, 7]
each_form = pytest.mark.parametrize("form", FORMS)
few = settings(max_examples=8)
seeds = st.integers(0, 10_000)


def assert_close(spikes, x, expected):
    assert np.array_equal(spikes.neurons, expected.spikes.neurons)
    assert spikes.times == pytest.approx(expected.spikes.times, abs=1e-6)
    assert x == pytest.approx(expected.x, abs=1e-4)


def assert_same(result, other, energy_rounding=0):
    assert fingerprints(result.state) == fingerprints(other.state)
    for layer, same in zip(result.layers, other.layers, strict=True):
        assert layer.spikes == same.spikes
        assert vars(layer.energy) == pytest.approx(vars(same.energy), rel=energy_rounding, abs=0)


def as_pulses(stimulus):
    if isinstance(stimulus, Pulses):
        return stimulus
    (frame, row), time = np.nonzero(stimulus.frames), stimulus.frame_time
    edges = {"start": frame * time, "stop": (frame + 1) * time}
    return Pulses(row=row, **edges, rows=stimulus.rows, duration=stimulus.end)


def test_the_forms_cover_the_choices():
    layers = [layer for form in FORMS for layer in family_problem(0, form).circuit.layers]
    assert {(layer.cell, layer.neuron.input) for layer in layers} == set(PAIRS)
    assert len(layers) > len(FORMS)
    assert {layer.pre.points is None for layer in layers if layer.pre} == {True, False}
    assert all(any(vars(each)[key] for each in layers) for key in ("reversed", "teacher"))
    assert {not each.homeostasis.decay for each in layers if each.homeostasis} == {True, False}
    assert {"i_max", "r_access"} <= {key for each in layers for key in each.imperfections.active()}


@each_form
def test_against_scipy(form):
    problem = family_problem(form)
    solutions = solve_circuit(*problem)
    assert len(solutions[0].times) > 5
    assert np.abs(solutions[0].x - problem.circuit.layers[0].initial_state).max() > 0.1
    for rtol, limits in LIMITS.items():
        result = simulate_circuit(*problem, solver=Solver(rtol=rtol))
        np.testing.assert_array_less(
            [*errors(result, solutions), energy_error(result, solutions)], limits
        )
        for layer, solution in zip(result.layers, solutions, strict=True):
            assert layer.threshold == pytest.approx(solution.threshold, rel=limits[1])


def test_a_ramp_through_a_kink_in_the_current():
    """This device conducts better in one direction, and no power is spent where that changes."""
    circuit, stimulus = family_problem(16)
    (layer,), stimulus = circuit.layers, stimulus.replace(duration=0.01)
    assert layer.device.a_1 != layer.device.a_2
    solutions = solve_circuit(circuit, stimulus)
    assert len(solutions[0].times) > 0
    for rtol in (1e-8, 1e-10, 1e-12):
        found = errors(simulate_circuit(circuit, stimulus, solver=Solver(rtol=rtol)), solutions)
        np.testing.assert_array_less(found, LIMITS[1e-10][:2])


@each_form
@few
@given(seeds)
def test_states_thresholds_and_holds_keep_their_bounds(form, seed):
    circuit, stimulus = family_problem(seed, form)
    record = Recording(snapshot_interval=7e-3, traces=[Probe()])
    result = simulate_circuit(circuit, stimulus, record=record)
    layer, found, (trace,) = circuit.layers[0], result.layers[0], result.traces
    assert np.all((found.snapshots >= 0) & (found.snapshots <= 1))
    floor = layer.homeostasis.floor(layer.neuron.v_th) if layer.homeostasis else layer.neuron.v_th
    assert np.all(trace.threshold >= floor * (1 - 1e-12))
    times, neurons = found.spikes.times, found.spikes.neurons
    forced = np.isin(times, layer.teacher.time if layer.teacher else [])
    for time, neuron in zip(times[~forced], neurons[~forced], strict=True):
        own = times[(times < time) & (neurons == neuron)].max(initial=-np.inf)
        rival = times[times < time].max(initial=-np.inf)
        assert time - own >= layer.own_hold - 1e-12
        assert rival == own or time - rival >= layer.inhibit - 1e-12


@each_form
@few
@given(seeds, st.floats(1e-3, DURATION - 1e-3))
def test_a_run_continues_from_its_final_state(form, seed, cut):
    circuit, stimulus = family_problem(seed, form)
    whole = simulate_circuit(circuit, stimulus)
    inside_a_pulse = whole.layers[0].spikes.times[:2] + 1e-4
    for time in [cut, *inside_a_pulse[inside_a_pulse < DURATION]]:
        head = simulate_circuit(circuit, stimulus.between(0, time))
        tail = simulate_circuit(circuit, stimulus.between(time), state=head.state)
        for first, last, expected in zip(head.layers, tail.layers, whole.layers, strict=True):
            assert_close(Spikes.joined([first.spikes, last.spikes], 3), last.x, expected)
            assert last.threshold == pytest.approx(expected.threshold, rel=1e-5)
            joules = first.energy.total + last.energy.total
            assert joules == pytest.approx(expected.energy.total, rel=1e-4, abs=0)


@each_form
@few
@given(seeds)
def test_traces_and_snapshots_between_frames_change_no_bit(form, seed):
    circuit = family_problem(seed, form).circuit
    frames = Frames(frames=np.random.default_rng(seed).random((15, 6)) < 0.4, frame_time=8e-3)
    probes = [Probe(layer=index, rows=[0, 2]) for index in range(len(circuit.layers))]
    plain, record = simulate_circuit(circuit, frames), Recording(traces=probes)
    assert_same(simulate_circuit(circuit, frames, record=record), plain)
    record = record.replace(snapshot_interval=16e-3)  # the energy is then added up in other parts
    assert_same(simulate_circuit(circuit, frames, record=record), plain, energy_rounding=1e-14)


@each_form
@few
@given(seeds)
def test_other_snapshots_stay_within_the_tolerance(form, seed):
    problem = family_problem(seed, form)
    recorded = simulate_circuit(*problem, record=Recording(snapshot_interval=1.7e-3))
    for found, expected in zip(recorded.layers, simulate_circuit(*problem).layers, strict=True):
        assert_close(found.spikes, found.x, expected)


@each_form
def test_recordings_equal_the_state_of_a_run_that_ends_there(form):
    circuit, stimulus = family_problem(form)
    times = simulate_circuit(circuit, stimulus).layers[0].spikes.times[2] + np.array([3e-4, 0.0203])
    record = Recording(snapshots=times, traces=[Probe(start=times[0], interval=0.02)])
    result = simulate_circuit(circuit, stimulus, record=record)
    for index, time in enumerate(times):
        state = simulate_circuit(circuit, stimulus.between(0, time)).state.layers[0]
        assert result.layers[0].snapshots[index] == pytest.approx(state.x, abs=1e-5)
        assert result.traces[0].threshold[index] == pytest.approx(state.threshold, rel=1e-6)
        assert result.traces[0].v[index] == pytest.approx(state.v, abs=1e-5 * state.threshold[0])


@each_form
@few
@given(seeds)
def test_frames_equal_their_pulses_in_any_order(form, seed):
    circuit, random = family_problem(seed, form).circuit, np.random.default_rng(seed)
    frames = Frames(frames=random.random((15, 6)) < 0.5, frame_time=8e-3)
    pulses = as_pulses(frames)
    order = random.permutation(len(pulses.row))
    shuffled = pulses.replace(**{key: vars(pulses)[key][order] for key in ("row", "start", "stop")})
    results = (simulate_circuit(circuit, each).layers for each in (shuffled, frames))
    for found, expected in zip(*results, strict=True):
        assert_close(found.spikes, found.x, expected)


@each_form
@few
@given(seeds, st.floats(1, 1e4))
def test_a_later_clock_changes_nothing(form, seed, delay):
    circuit, stimulus = family_problem(seed, form)
    plain = simulate_circuit(circuit, stimulus)
    first, *others = circuit.layers
    if first.teacher:
        first = first.replace(teacher=first.teacher.replace(time=first.teacher.time + delay))
    state = replace(plain.initial_state, time=delay)
    later = simulate_circuit(Circuit(layers=[first, *others]), stimulus, state=state)
    for found, expected in zip(later.layers, plain.layers, strict=True):
        assert_close(found.spikes.shifted(-delay), found.x, expected)


@pytest.mark.parametrize("form", [40, 5])  # whose devices are all alike
@few
@given(seeds, st.permutations(range(3)))
def test_permuting_columns_permutes_the_result(form, seed, order):
    circuit, stimulus = family_problem(seed, form)
    (layer,) = circuit.layers
    shuffled = layer.replace(
        initial_state=layer.initial_state[:, order],
        neuron=layer.neuron.replace(v_th=layer.neuron.v_th[order]),
        teacher=layer.teacher.replace(neuron=np.argsort(order)[layer.teacher.neuron]),
    )
    found = simulate_circuit(Circuit(layers=[shuffled]), stimulus).layers[0]
    spikes = Spikes(found.spikes.times, np.take(order, found.spikes.neurons), 3)
    expected = simulate_circuit(circuit, stimulus).layers[0]
    assert_close(spikes, found.x[:, np.argsort(order)], expected)


def rescaled(part, **factors):
    """A description, each of whose named values is multiplied by its factor."""
    if part is None:
        return None
    values = part.entries()
    changes = {key: values[key] * by for key, by in factors.items() if values[key] is not None}
    return part.replace(**changes)


def on_chip(layer, s, volt, ohm):
    """A soft-bounds layer in other units of time, voltage and resistance."""

    def waveform(part, **factors):
        part = rescaled(part, **factors)
        if part is None or part.points is None:
            return part
        return part.replace(points=[np.multiply(p, [s, volt, s][: len(p)]) for p in part.points])

    volts = dict.fromkeys(("v_p", "v_n", "v_0", "v_curve"), volt)
    return rescaled(layer, inhibit=s, tau_out=s).replace(
        device=rescaled(layer.device, r_on=ohm, r_off=ohm, k_p=1 / s, k_n=1 / s, **volts),
        neuron=rescaled(layer.neuron, r_int=ohm, c_int=s / ohm, v_th=volt, refractory=s),
        feedback=waveform(layer.feedback, v_plus=volt, v_minus=volt, v_rest=volt, tau_r=s, tau_s=s),
        pre=waveform(layer.pre, v_open=volt),
        homeostasis=rescaled(layer.homeostasis, step=volt, lowest=volt, decay=s, target_rate=1 / s),
        teacher=rescaled(layer.teacher, time=s),
        imperfections=rescaled(
            layer.imperfections, r_access=ohm, i_max=volt / ohm, retention_time=s
        ),
    )


@each_form
@few
@given(seeds, st.sampled_from([1e-5, 1e-4, 1e3]))
def test_on_chip_values_change_only_the_units(form, seed, s):
    """With s = 1e-4, pulses last about 100 ns and capacitors are of picofarads."""
    circuit, stimulus = family_problem(seed, form)
    layer, volt, ohm = circuit.layers[0], 0.3, 30.0
    expected = simulate_circuit(Circuit(layers=[layer]), stimulus).layers[0]
    pulses = rescaled(as_pulses(stimulus), start=s, stop=s, duration=s)
    found = simulate_circuit(Circuit(layers=[on_chip(layer, s, volt, ohm)]), pulses).layers[0]
    assert_close(Spikes(found.spikes.times / s, found.spikes.neurons, 3), found.x, expected)
    joules = expected.energy.total * volt**2 * s / ohm
    assert found.energy.total == pytest.approx(joules, rel=1e-4, abs=0)


class Interrupting(CheckpointFile):
    """Saves at the first offer, and stops the run."""

    def offer(self, part, progress):
        super().offer(part, progress)
        raise KeyboardInterrupt


@each_form
def test_a_run_resumes_from_every_checkpoint_to_the_same_bits(form, tmp_path, monkeypatch):
    monkeypatch.setattr("memsnn.stimuli.framed._BLOCK_GATES", 1)  # several blocks in a short run
    circuit = family_problem(form).circuit
    frames = Frames(frames=np.random.default_rng(0).random((800, 6)) < 0.4, frame_time=2e-4)
    for interruptions in range(10):  # noqa: B007
        try:
            checkpoints = Interrupting(tmp_path, circuit, resume=True, interval=0)
            resumed = simulate_circuit(circuit, frames, checkpoints=checkpoints)
            break
        except KeyboardInterrupt:
            pass
    assert 2 < interruptions < 9
    assert len(resumed.layers[0].spikes) > 5
    assert_same(resumed, simulate_circuit(circuit, frames))


def test_stuck_devices_keep_their_states():
    result = simulate_circuit(*family_problem(7))
    stuck, start = result.cells(0).free == 0, result.initial_state.layers[0].x
    assert stuck.any()
    assert np.array_equal(result.layers[0].x[stuck], start[stuck])
    assert np.mean(result.layers[0].x[~stuck] != start[~stuck]) > 0.5


def test_switching_noise_follows_the_seed_and_ignores_the_steps():
    circuit, stimulus = family_problem(7)
    noisy = Circuit(layers=[circuit.layers[0].replace(imperfections={"switching_noise": 0.3})])
    whole = simulate_circuit(noisy, stimulus).layers[0]
    cut = whole.spikes.times[3] + 1e-4
    head = simulate_circuit(noisy, stimulus.between(0, cut), solver=Solver(rtol=1e-11))
    tail = simulate_circuit(noisy, stimulus.between(cut), state=head.state)
    assert tail.layers[0].x == pytest.approx(whole.x, abs=1e-5)
    assert np.abs(simulate_circuit(noisy, stimulus, seed=1).layers[0].x - whole.x).max() > 0.01
