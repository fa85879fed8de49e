"""A trained circuit beside its digital model, under one stimulus."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from memsnn.adapter import Conversion, to_network
from memsnn.adapter.drive import trained_thresholds
from memsnn.adapter.networks import limiting_times
from memsnn.checkpoints import NO_CHECKPOINTS
from memsnn.circuits import Circuit, CircuitResult, Layer, Probe, Recording
from memsnn.circuits.run import CircuitRun
from memsnn.digital import Monitor, NetworkRecording, NetworkResult, simulate_network
from memsnn.errors import InputError, under_key
from memsnn.formats.results import write_columns, write_spikes
from memsnn.metrics.agreement import Agreement, agreement, frame_of
from memsnn.metrics.patterns import correlations
from memsnn.parameters import in_unit
from memsnn.results import Composite, parts_of
from memsnn.seeding import random_stream
from memsnn.spikes import Spikes
from memsnn.stimuli import Patterns, Stimulus
from memsnn.stimuli.framed import Framed
from memsnn.stimuli.patterns import NOISE
from memsnn.stimuli.presentation import Presentation
from memsnn.stimuli.typical import typical
from memsnn.studies.digital_score import both_scores
from memsnn.studies.experiments.classifier import ClassifierResult
from memsnn.studies.experiments.experiment import Progress
from memsnn.studies.layers import find_layer
from memsnn.studies.saving import save_folder, short

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TRACED_FRAMES = 20
_TRACED_NEURONS = 4
_STEPS_IN_A_PULSE = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """A held circuit and its digital model under one input.

    Attributes:
        analog: The circuit's run.
        digital: The model's run, at the step that was asked for.
        by_dt: The agreement for each step that was tried, in seconds. The last is that asked for.
        summary: The figures as summary.json holds them, with the model's approximations.
    """

    analog: CircuitResult
    digital: NetworkResult
    by_dt: dict[float, Agreement]
    summary: dict[str, Any]

    def figures(self) -> dict[str, "Figure"]:
        """Return the figures that `save` writes, by name."""
        return dict(self._draw())

    def save(self, folder: str | Path, *, plots: bool = True, force: bool = False) -> None:
        """Write both sides' spikes, the errors against the step, and summary.json.

        Args:
            folder: Where to write. It is made if it does not exist.
            plots: Write the figures too.
            force: Replace an earlier result in the folder, which is otherwise refused.
        """

        def write(scratch: Path) -> None:
            write_spikes(scratch / "spikes_analog.csv", self.analog.spikes)
            write_spikes(scratch / "spikes_digital.csv", self.digital.spikes)
            rows = [{"dt_s": dt} | asdict(found) for dt, found in self.by_dt.items()]
            write_columns(
                scratch / "error_against_dt.csv",
                {key: [row[key] for row in rows] for key in rows[0]},
            )

        save_folder(folder, write, self._draw() if plots else (), self.summary, force)

    def _draw(self) -> Iterator[tuple[str, "Figure"]]:
        from memsnn.plots import comparison  # matplotlib is slow to load

        yield (
            "rasters",
            comparison.rasters(self.analog.spikes, self.digital.spikes, self.analog.duration),
        )
        yield "voltages", comparison.voltages(self.analog.traces[0], self.digital.traces[0])
        yield "error_against_dt", comparison.error_against_dt(self.by_dt)

    def __repr__(self) -> str:
        lines = [
            f"{key}: {short(value)}"
            for key, value in self.summary.items()
            if key != "approximations"
        ]
        return "\n".join(
            [*lines, "approximations:", *(f"  {each}" for each in self.summary["approximations"])]
        )


def compare(
    trained: CircuitResult | Composite,
    dt: float | str = 10e-6,
    target: str = "conductance-lif",
    *,
    frames: int = 500,
    seed: int = 0,
    stimulus: Stimulus | None = None,
    frame_time: float | str | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Give a trained circuit and its digital model the same input, and compare their spikes.

    Device states and thresholds are held as trained, and neither side has a teacher. The model is
    also run at coarser steps, to show how its error shrinks. For a classifier, both sides take the
    whole test too, unless `stimulus` is given.

    Args:
        trained: A circuit's result, or a run that holds one.
        dt: The model's step, in seconds.
        target: The model's neurons, `conductance-lif` or `blifat`; see `to_network`.
        frames: How many frames to show. Patterns are drawn afresh. Any other stimulus cannot be, so
            up to that many of its frames are shown again.
        seed: Draws the fresh frames, or whatever `stimulus` leaves to chance.
        stimulus: An input to show instead.
        frame_time: The length in seconds of the frames in which the two sides are compared; by
            default that of the stimulus.
        progress: Called now and then with the share that is done, from 0 to 1.

    Returns:
        Both runs, and how well they agree.

    Examples:
        >>> import memsnn
        >>> run = memsnn.load_experiment("one-pattern").run()
        >>> found = memsnn.compare(run, dt="100 us")
        >>> found.summary["frame_agreement"] > 0.9
        True
    """
    result = find_layer(trained, 0)[0]
    is_scored = not stimulus and bool(parts_of(trained, ClassifierResult))
    if frames < 1:
        raise InputError("must be at least 1", "frames")
    origin = (
        "given" if stimulus else "fresh" if isinstance(result.stimulus, Patterns) else "repeated"
    )
    frame_time = _frame_time(result.circuit.layers[0], stimulus or result.stimulus, frame_time)
    stimulus = stimulus.seeded(seed) if stimulus else _fresh(result, frames, frame_time, seed)
    frames, conversion = (
        math.ceil(stimulus.end / frame_time - 1e-9),
        to_network(result, dt, target, stimulus),
    )
    step, window = conversion.simulation.dt, min(_TRACED_FRAMES * frame_time, stimulus.end)
    neurons = np.arange(min(result.layers[0].spikes.size, _TRACED_NEURONS))
    analog = _run_analog(
        result, stimulus, Probe(neurons=neurons, stop=window, interval=window / 4000)
    )

    pulse = min(
        [frame_time, *(time for _, time in limiting_times(result.circuit.layers, stimulus))]
    )
    coarser = [pulse / count for count in _STEPS_IN_A_PULSE if pulse / count > 1.001 * step]
    by_dt, work = {}, np.cumsum([1 / each for each in (*coarser, step)])
    for number, each in enumerate([*coarser, step]):
        model = conversion if each == step else to_network(result, each, target, stimulus)
        traced = model.integrators[result.layers[0].name]
        monitor = Monitor(element=traced, indices=neurons, stop=window, interval=window / 4000)
        digital = _run_digital(model, monitor)
        by_dt[each] = agreement(analog.spikes, digital.spikes, frame_time, frames, frame_time / 2)
        if progress:
            progress(work[number] / work[-1] / (1 + is_scored))

    summary: dict[str, Any] = {
        "target": target,
        "dt_s": step,
        "frames": frames,
        "frame_time_s": frame_time,
        "stimulus": origin,
    } | asdict(by_dt[step])
    for side, run in (("analog", analog), ("digital", digital)):
        summary[side] = {"spike_count": sum(map(len, run.spikes.values())), "wall_s": run.wall_time}
        if isinstance(stimulus, Patterns):
            summary[side] |= _recognition(run.spikes[result.layers[0].name], stimulus, result)
    if is_scored:
        scores = both_scores(
            trained, step, target, lambda share: progress((1 + share) / 2) if progress else None
        )
        summary["accuracy_dt_s"] = scores.dt
        for side, found in (("analog", scores.analog), ("digital", scores.digital)):
            summary[side]["accuracy"] = found.accuracy[found.readout.best_vote]
    return Comparison(
        analog, digital, by_dt, summary | {"approximations": list(conversion.approximations)}
    )


def _frame_time(first: Layer, stimulus: Stimulus, given: float | str | None) -> float:
    """Pulses have no frames, so half a feedback stands in for one, or a row's pulse if longer."""
    if given is not None:
        with under_key("frame_time"):
            if not 0 < (seconds := in_unit("s", given)) < math.inf:
                raise InputError("must be above 0")
        return seconds
    if isinstance(stimulus, Framed | Presentation):
        return stimulus.frame_time
    if first.feedback.tau_r:
        return first.feedback.tau_r / 2
    waveform = first.pre and first.pre.points
    pulse = waveform[-1][0] if waveform else typical(stimulus).pulse_width
    return max(first.feedback.length / 2, pulse or stimulus.end)


def _fresh(result: CircuitResult, frames: int, frame_time: float, seed: int) -> Stimulus:
    shown, end = result.stimulus, frames * frame_time
    if isinstance(shown, Patterns):
        unseen = int(random_stream(seed, "comparison", shown.seed or 0).integers(2**63))
        epochs = math.ceil(end / shown.frame_time - 1e-9)
        return shown.replace(epochs=epochs, duration=None, seed=unseen)
    if shown.end <= end:
        return shown
    return shown.replace(duration=end) if isinstance(shown, Framed) else shown.between(0, end)


def held_circuit(result: CircuitResult) -> Circuit:
    """The circuit of a `result` as its digital model has it: trained, held, and with no teacher."""
    layers = []
    for index, layer in enumerate(result.circuit.layers):
        thresholds = trained_thresholds(result, index)
        fixed = {"step": 0, "initial": thresholds, "lowest": thresholds}
        layers.append(
            layer.replace(
                learning=False,
                initial_state=result.layers[index].x,
                initial_conductance=None,
                teacher=None,
                homeostasis=layer.homeostasis and fixed,
            )
        )
    return Circuit(layers=layers)


def _run_analog(result: CircuitResult, stimulus: Stimulus, probe: Probe) -> CircuitResult:
    held = held_circuit(result)
    options: dict[str, Any] = {
        "seed": result.state.seed,
        "solver": result.solver,
        "record": Recording(traces=[probe]),
    }
    names = [layer.name for layer in result.layers]
    for _ in range(2):  # the first run compiles
        run = CircuitRun(held, stimulus.rows, stimulus.end, state=None, names=names, **options)
        run.follow(stimulus, None, NO_CHECKPOINTS)
    return run.result(stimulus)


def _run_digital(conversion: Conversion, monitor: Monitor) -> NetworkResult:
    record = NetworkRecording(spikes=list(conversion.integrators), variables=[monitor])
    simulate_network(
        conversion.network, conversion.simulation.replace(steps=1), record=record
    )  # compiles
    return simulate_network(conversion.network, conversion.simulation, record=record)


def _recognition(spikes: Spikes, stimulus: Patterns, result: CircuitResult) -> dict[str, float]:
    """`accuracy` is the share of answered pattern epochs whose first spike names the pattern."""
    labels = stimulus.labels()
    epochs, shows = frame_of(spikes.times, stimulus.frame_time, len(labels)), labels != NOISE
    answered, first = np.unique(epochs, return_index=True)
    preferred = np.nan_to_num(correlations(stimulus.patterns, result.layers[0].x)).argmax(axis=0)
    is_right = preferred[spikes.neurons[first]] == labels[answered]
    has_spike = np.isin(np.arange(len(labels)), answered)
    shares = {
        "precision": shows[epochs],
        "hit_rate": has_spike[shows],
        "false_alarm_rate": has_spike[~shows],
        "accuracy": is_right[shows[answered]],
    }
    return {key: float(flags.mean()) if len(flags) else math.nan for key, flags in shares.items()}
