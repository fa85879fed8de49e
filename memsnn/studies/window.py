"""A layer's STDP window: what one pulse on a row and one spike do to the device between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from memsnn.circuits import Circuit, Layer, Solver, Teacher, simulate_circuit
from memsnn.circuits.description.pieces import Pieces
from memsnn.errors import InputError, suggestion, under_key
from memsnn.formats.results import write_columns
from memsnn.limits import MAX_DURATION
from memsnn.parameters import Floats, Parameter
from memsnn.stimuli import Pulses
from memsnn.studies.experiments.experiment import Experiment, Progress
from memsnn.studies.loading import load_experiment
from memsnn.studies.saving import save_folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WINDOW_FILE = "window.csv"
_SHARES = np.array([0.2, 0.5, 0.8])  # of the range of x
_FEWEST_STEPS = 100
_MOST_CORNERS = 100
_MOST_VALUES = 10_000
_DELAY = Parameter("s", "", (("at least", -MAX_DURATION / 2), ("at most", MAX_DURATION / 2)))
_WIDTH = Parameter("s", "", (("above", 0), ("at most", MAX_DURATION / 2)))
# No device can charge this capacitor, so V stays at 0 and only the teacher fires the neuron.
_STILL = {"c_int": 1e18, "r_int": 1.0, "v_th": 1.0, "refractory": 0.0}

Numbers = float | str | Sequence[float | str] | Floats


@dataclass(frozen=True, eq=False, repr=False)
class Window:
    """An STDP window: what one pulse on a row and one spike do to the device between them.

    Attributes:
        layer: The layer whose window it is.
        row: The row's waveform in volts, as smooth pieces. For a `1t1r` cell it is 1 while the gate
            is open.
        delays: The times of the spike after the start of the row's pulse, in seconds.
        states: The values of x from which the device starts.
        change: The change of x, delays by states.
        conductance_change: The change of the conductance in siemens, delays by states.
    """

    layer: Layer
    row: Pieces
    delays: Floats
    states: Floats
    change: Floats
    conductance_change: Floats

    @property
    def summary(self) -> dict[str, Any]:
        """The extremes from each starting state, and the delays at which they lie."""
        return {
            "row_pulse_s": float(self.row.start[-1]),
            "initial_state": self.states.tolist(),
            "highest_change": self.change.max(axis=0).tolist(),
            "highest_at_s": self.delays[self.change.argmax(axis=0)].tolist(),
            "lowest_change": self.change.min(axis=0).tolist(),
            "lowest_at_s": self.delays[self.change.argmin(axis=0)].tolist(),
        }

    def columns(self) -> dict[str, Floats]:
        """Return the table as columns by name, with a row for each starting state and delay."""
        return {
            "delay_s": np.tile(self.delays, len(self.states)),
            "initial_state": np.repeat(self.states, len(self.delays)),
            "state_change": self.change.T.ravel(),
            "conductance_change_S": self.conductance_change.T.ravel(),
        }

    def figure(self) -> "Figure":
        """Return a figure of the window, beside the waveforms that make it."""
        from memsnn.plots.windows import stdp_window  # matplotlib is slow to load

        return stdp_window(self.layer, self.row, self.delays, self.states, self.change)

    def save(self, folder: str | Path, *, plots: bool = True, force: bool = False) -> None:
        """Write window.csv and summary.json, or on failure nothing.

        Args:
            folder: Where to write. It is made if it does not exist.
            plots: Write window.png too.
            force: Replace an earlier result in the folder, which is otherwise refused.
        """

        def write(scratch: Path) -> None:
            write_columns(scratch / WINDOW_FILE, self.columns())

        figures = [("window", self.figure())] if plots else []
        save_folder(folder, write, figures, self.summary, force)

    def __repr__(self) -> str:
        lines = [f"{len(self.delays):,} delays from {self.delays[0]:g} to {self.delays[-1]:g} s"]
        for state, change in zip(self.states, self.change.T, strict=True):
            high, low = (
                f"{change[place]:+.3g} at {self.delays[place]:g} s"
                for place in (change.argmax(), change.argmin())
            )
            lines.append(f"from x = {state:g}: the change lies between {low} and {high}")
        return "\n".join(lines)


def window(
    source: str | Path | Experiment[object] | Layer,
    layer: int | str = 0,
    *,
    delays: Numbers | None = None,
    states: Numbers | None = None,
    pulse_width: float | str | None = None,
    progress: Progress | None = None,
) -> Window:
    """Find a layer's STDP window, by simulating one device for each delay.

    The device has the layer's median values and its transistor, but no spread, fault or noise. Its
    neuron stays at V = 0. The change counts from the earlier of the row's pulse and the spike until
    both waveforms have ended.

    Args:
        source: A layer, an experiment, or an experiment's file or bundled name.
        layer: The number or the name of the experiment's layer.
        delays: Times of the spike after the start of the row's pulse, in seconds or with units. By
            default they cover every overlap of the two waveforms.
        states: The values of x to start from; by default 20, 50 and 80 % of its range.
        pulse_width: The seconds for which the row is open, unless it has `points`. By default it is
            as long as the pulses that feed the layer, or for a lone layer its `tau_out`.
        progress: Called now and then with the share that is done, from 0 to 1.

    Returns:
        The change of x and of the conductance, for each delay and starting state.
    """
    chosen, fed_width, solver = chosen_layer(source, layer)
    row = row_of(chosen, pulse_width, fed_width)
    with under_key("delays"):
        lags = _covering(row, chosen.feedback.pieces) if delays is None else _listed(delays, _DELAY)
    with under_key("states"):
        low, high = chosen.device.bounds
        starts = low + (high - low) * _SHARES
        starts = starts if states is None else _listed(states, Parameter("", "", ()))
        chosen.check_states(starts)

    lone, ends = lone_layer(chosen, starts), np.empty((len(lags), len(starts)))
    for index, delay in enumerate(lags):
        ends[index] = _after_pair(lone, float(row.start[-1]), float(delay), solver)
        if progress is not None:
            progress((index + 1) / len(lags))
    siemens = lone.device.conductances(np.vstack([starts, ends]), lone.read_voltage)
    return Window(chosen, row, lags, starts, ends - starts, siemens[1:] - siemens[0])


def chosen_layer(
    source: str | Path | Experiment[object] | Layer, layer: int | str
) -> tuple[Layer, float | None, Solver | None]:
    """That `layer` of a `source`; and from an experiment, its pulses' width and its solver."""
    if isinstance(source, Layer):
        return source, None, None
    experiment = source if isinstance(source, Experiment) else load_experiment(source)
    layers = experiment.analog_layers()
    if not layers:
        raise InputError("a window needs an analog layer, and the experiment has none")
    name = f"layer{layer}" if str(layer).lstrip("-").isdecimal() else str(layer)
    if name not in layers:
        raise InputError(f"the experiment has no {name}; {suggestion('', layers)}", "layer")
    return layers[name]


def row_of(layer: Layer, given_width: float | str | None, fed_width: float | None) -> Pieces:
    """A row's waveform in a `layer`, whose pulse has the `given_width`, or else the `fed_width`."""
    if layer.pre is not None and layer.pre.points is not None:
        if given_width is not None:
            raise InputError("does not apply, since the rows have points", "pulse_width")
        return layer.pre.pieces
    with under_key("pulse_width"):
        width = (fed_width or layer.tau_out) if given_width is None else given_width
        seconds = float(_WIDTH.convert(width, whole=False, array=False))
    level = 1.0 if layer.pre is None else layer.pre.level
    return Pieces.through(((0.0, level), (seconds, level)), 0.0)


def _listed(given: Numbers, declared: Parameter) -> Floats:
    values = np.unique(declared.convert(given, whole=False, array=True))
    if not 1 <= len(values) <= _MOST_VALUES:
        raise InputError(f"needs from 1 to {_MOST_VALUES:,} values, but has {len(values):,}")
    return values


def _covering(row: Pieces, feedback: Pieces) -> Floats:
    """Round delays a little past every overlap, and those at which two edges meet."""
    first, last = -feedback.start[-1], row.start[-1]
    longest = (last - first) / _FEWEST_STEPS
    steps = np.array([1, 2, 5]) * 10 ** np.floor(np.log10(longest))
    step = steps[max(0, np.searchsorted(steps, longest, "right") - 1)]
    margin = (last - first) / 10
    delays = step * np.arange(np.floor((first - margin) / step), (last + margin) / step + 1)
    if len(row.start) * len(feedback.start) <= _MOST_CORNERS:
        # The window bends there, and a short pulse may lie wholly between two round delays.
        corners = np.unique(np.subtract.outer(row.start, feedback.start))
        between = (corners[1:] + corners[:-1]) / 2
        near = step * np.array([-0.5, -0.25, 0.25, 0.5])  # shaped spikes do most beside 0
        delays = np.concatenate([delays, corners, between, near])
    return np.unique(delays.round(13 - int(np.log10(last - first)))) + 0.0


def lone_layer(layer: Layer, states: Floats) -> Layer:
    """One row of the typical devices of a `layer`, with a column for each of the `states`."""
    steady = ("r_access", "i_max", "retention_time", "retention_state")
    return Layer(
        columns=len(states),
        initial_state=states[None] if len(states) > 1 else states[0],
        device=jax.tree.map(lambda values: float(np.median(values)), layer.device),
        imperfections=type(layer.imperfections)(
            **{key: getattr(layer.imperfections, key) for key in steady}
        ),
        neuron=layer.neuron.replace(**_STILL),
        feedback=layer.feedback,
        cell=layer.cell,
        reversed=layer.reversed,
        pre=layer.pre,
    )


def _after_pair(lone: Layer, width: float, delay: float, solver: Solver | None) -> Floats:
    """Each delay has a run of its own, so that what an idle device does is not shared."""
    opens, fires = max(0.0, -delay), max(0.0, delay)
    pulse = Pulses(
        row=np.zeros(1, int),
        start=np.array([opens]),
        stop=np.array([opens + width]),
        rows=1,
        duration=max(opens + width, fires + lone.feedback.length),
    )
    teacher = Teacher(time=np.full(lone.columns, fires), neuron=np.arange(lone.columns))
    circuit = Circuit(layers=(lone.replace(teacher=teacher),))
    return simulate_circuit(circuit, pulse, solver=solver).layers[0].x[0]
