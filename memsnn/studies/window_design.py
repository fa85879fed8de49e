"""The waveforms that give a wanted STDP window, found by gradient."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jax
import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import least_squares

from memsnn.circuits import Layer, Solver, Teacher
from memsnn.circuits.design.shapes import Shape, square_shapes
from memsnn.errors import InputError, under_key
from memsnn.formats.experiments.writing import waveforms_text
from memsnn.formats.results import write_columns
from memsnn.formats.windows import read_window
from memsnn.parameters import Floats, Parameter
from memsnn.stimuli import Pulses
from memsnn.studies.experiments.circuit import CircuitExperiment
from memsnn.studies.experiments.experiment import Experiment, Progress
from memsnn.studies.gradients import differentiable
from memsnn.studies.saving import save_folder
from memsnn.studies.window import (
    WINDOW_FILE,
    Numbers,
    Window,
    chosen_layer,
    lone_layer,
    row_of,
    window,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WAVEFORMS_FILE = "waveforms.toml"
_KNOTS = 6  # of a tail; with its head, a waveform then has 8 points
_MOST_DELAYS, _MOST_RUNS = 64, 40
_CLOSE = 0.05
_GATED_ADVICE = "A 1t1r cell only sums its feedback over the gate's pulse; a 1r cell can do more."
_DRIVEN_ADVICE = (
    "The device may be too slow for so quick a window, forget within it, or have thresholds too "
    "low to tell one pulse from two; or the largest voltage may be too low."
)
_SECONDS, _VOLTS = Parameter("s", "", ()), Parameter("V", "", (("above", 0),))
_NUMBER, _TIME_CONSTANT = Parameter("", "", ()), Parameter("s", "", (("above", 0),))


@dataclass(frozen=True, eq=False, repr=False)
class WindowDesign:
    """Waveforms that were designed for a wanted STDP window, and how near they come.

    Attributes:
        window: The window that an ordinary run finds for the designed waveforms.
        wanted: The wanted change of x at each of that window's delays.
        first_error: The `error` of the square pulses from which the search began.
    """

    window: Window
    wanted: Floats
    first_error: float

    @property
    def layer(self) -> Layer:
        """The layer with the designed waveforms."""
        return self.window.layer

    @property
    def error(self) -> float:
        """The RMS difference from the wanted window, as a share of its RMS."""
        return _error(self.window.change[:, 0], self.wanted)

    def figure(self) -> "Figure":
        """Return a figure of the waveforms, beside their window and the wanted one."""
        from memsnn.plots.windows import stdp_window  # matplotlib is slow to load

        found = self.window
        return stdp_window(
            found.layer, found.row, found.delays, found.states, found.change, self.wanted
        )

    def save(self, folder: str | Path, *, plots: bool = True, force: bool = False) -> None:
        """Write waveforms.toml, window.csv and summary.json, or on failure nothing.

        Args:
            folder: Where to write. It is made if it does not exist.
            plots: Write window.png too.
            force: Replace an earlier result in the folder, which is otherwise refused.
        """

        def write(scratch: Path) -> None:
            write_columns(scratch / WINDOW_FILE, self.window.columns() | {"wanted": self.wanted})
            (scratch / WAVEFORMS_FILE).write_text(waveforms_text(self.layer), encoding="utf-8")

        errors = {"relative_error": self.error, "first_relative_error": self.first_error}
        figures = [("window", self.figure())] if plots else []
        save_folder(folder, write, figures, self.window.summary | errors, force)

    def __repr__(self) -> str:
        text = (
            f"The window is {self.error:.1%} RMS from the wanted one; "
            f"square pulses were {self.first_error:.0%} off."
        )
        if self.error <= _CLOSE:
            return text
        return f"{text}\n{_GATED_ADVICE if self.layer.is_gated else _DRIVEN_ADVICE}"


def exponential_window(
    rise: float | str, rise_time: float | str, fall: float | str, fall_time: float | str
) -> tuple[Floats, Floats]:
    """Tabulate a Hebbian STDP window that fades exponentially, for `design_window`.

    Args:
        rise: The change of x when the neuron fires just after the row's pulse starts.
        rise_time: The time constant in which the rise fades with the delay, in seconds.
        fall: By how much x falls when the neuron fires just before the pulse.
        fall_time: The time constant in which the fall fades, in seconds.

    Returns:
        40 delays in seconds, which cover four time constants on each side, and the change of x at
        each.

    Examples:
        >>> import memsnn
        >>> delays, changes = memsnn.exponential_window(0.02, "20 ms", 0.01, "30 ms")
        >>> print(f"{delays[-1]:.3f} s, {changes.max():.3f}")
        0.078 s, 0.018
    """
    given = {"rise": rise, "rise_time": rise_time, "fall": fall, "fall_time": fall_time}
    numbers = []
    for key, value in given.items():
        with under_key(key):
            declared = _TIME_CONSTANT if key.endswith("time") else _NUMBER
            numbers.append(float(declared.convert(value, whole=False, array=False)))
    up, up_time, down, down_time = numbers
    ages = np.linspace(0.1, 3.9, 20)
    delays = np.append(-down_time * ages[::-1], up_time * ages)
    return delays, np.append(-down * np.exp(-ages[::-1]), up * np.exp(-ages))


def design_window(
    source: str | Path | Experiment[object] | Layer,
    wanted: str | Path | tuple[Numbers, Numbers],
    layer: int | str = 0,
    *,
    state: float | str | None = None,
    max_voltage: float | str | None = None,
    pulse_width: float | str | None = None,
    progress: Progress | None = None,
) -> WindowDesign:
    """Find the points of a layer's waveforms with which its device has a wanted STDP window.

    The search starts from square pulses that are worked out from the device. It shapes both
    waveforms of a `1r` layer, and the feedback of a `1t1r` one.

    Args:
        source: A layer, an experiment, or an experiment's file or bundled name.
        wanted: The delays in seconds and the change of x at each, or a file with these two columns.
        layer: The number or the name of the experiment's layer.
        state: The x from which the changes count; by default the middle of its range.
        max_voltage: The largest voltage of a source or across the cell, in volts. By default it is
            the end of the device's fitted range; without one, 3 V or twice its threshold.
        pulse_width: The seconds for which the gate of a `1t1r` cell is open, as for `window`.
        progress: Called now and then with the share that is done, from 0 to 1.

    Returns:
        The layer with the designed waveforms, its window, and the error that remains.
    """
    chosen, fed_width, solver = chosen_layer(source, layer)
    with under_key("state"):
        given = np.mean(chosen.device.bounds) if state is None else state
        start = float(_NUMBER.convert(given, whole=False, array=False))
        chosen.check_states(start)
    with under_key("max_voltage"):
        most = (
            None
            if max_voltage is None
            else float(_VOLTS.convert(max_voltage, whole=False, array=False))
        )
    with under_key("wanted"):
        delays, changes = _wanted(wanted, start, chosen)
    if pulse_width is not None and not chosen.is_gated:
        raise InputError("does not apply, since the rows will have points", "pulse_width")
    gate = float(row_of(chosen, pulse_width, fed_width).start[-1])
    shapes = square_shapes(chosen, delays, changes, start, gate, most, _KNOTS + 2 * chosen.is_gated)
    first, lowest, highest = (
        np.concatenate(each) for each in list(zip(*shapes.values(), strict=True))[2:]
    )

    def ordinary(volts: Floats, delays: Floats) -> Window:
        designed, width = _shaped(chosen, shapes, volts), gate if chosen.is_gated else None
        return window(designed, delays=delays, states=start, pulse_width=width)

    some = np.unique(np.linspace(0, len(delays) - 1, _MOST_DELAYS).round().astype(int))
    lone = _shaped(lone_layer(chosen, np.array([start])), shapes, first)
    change, slopes = _all_pairs(lone, shapes, delays[some], gate, solver)
    volts, scale, runs = first, np.linalg.norm(changes[some]) or 1.0, iter(range(2 * _MOST_RUNS))

    def misfit(volts: Floats, aim: Floats) -> Floats:
        if progress:
            progress(next(runs, 2 * _MOST_RUNS) / (2 * _MOST_RUNS))
        return (change(volts) - aim) / scale

    for _ in range(2):
        # One run holds all pairs, so its devices lie idle for longer than in a run of their own.
        idle = change(volts) - ordinary(volts, delays[some]).change[:, 0]
        options: dict[str, Any] = {
            "max_nfev": _MOST_RUNS,
            "ftol": 1e-3,
            "args": (changes[some] + idle,),
        }
        volts = least_squares(
            misfit, volts, lambda volts, _: slopes(volts) / scale, (lowest, highest), **options
        ).x
    first_error = _error(ordinary(first, delays).change[:, 0], changes)
    return WindowDesign(
        ordinary(volts.round(6).clip(lowest, highest), delays), changes, first_error
    )


def _wanted(given: Any, state: float, layer: Layer) -> tuple[Floats, Floats]:
    if isinstance(given, str | Path):
        given = read_window(Path(given).expanduser(), state)
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError("expected a file, or the delays and the changes of x")
    delays, changes = (
        np.ravel(kind.convert(each, whole=False, array=True))
        for kind, each in zip((_SECONDS, _NUMBER), given, strict=True)
    )
    if len(delays) != len(changes):
        raise InputError(f"has {len(delays)} delays, but {len(changes)} changes")
    delays, place = np.unique(delays, return_inverse=True)
    changes = np.bincount(place, changes) / np.bincount(place)  # repeated measurements
    if len(delays) < 2 or not changes[delays != 0].any():
        raise InputError("needs two or more delays, and a change of x that is not 0")
    low, high = layer.device.bounds
    if state + changes.max() > high or state + changes.min() < low:
        raise InputError(
            f"would take x from {state:g} out of its range, {low:g} to {high:g}; "
            "give changes of x, not percentages"
        )
    return delays, changes


def _shaped(layer: Layer, shapes: dict[str, Shape], volts: Floats) -> Layer:
    parts = np.split(volts, np.cumsum([len(each.volts) for each in shapes.values()])[:-1])
    tables = {
        name: {"points": shape.points(part)}
        for (name, shape), part in zip(shapes.items(), parts, strict=True)
    }
    return layer.replace(**tables | {"feedback": layer.feedback.replace(**tables["feedback"])})


def _all_pairs(
    lone: Layer, shapes: dict[str, Shape], delays: Floats, gate: float, solver: Solver | None
) -> tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]:
    """From the volts to the changes of x, and to their derivatives, with a row for each delay."""
    fires, width = max(delays.max(), 0.0), gate if lone.pre is None else lone.pre.pieces.start[-1]
    opens = fires - delays
    end = max(opens.max() + width, fires + lone.feedback.length)
    experiment = CircuitExperiment(
        layer=(lone.replace(teacher=Teacher(time=[fires], neuron=[0])),),
        stimulus=Pulses(
            row=np.arange(len(delays)),
            start=opens,
            stop=opens + width,
            rows=len(delays),
            duration=end,
        ),
        solver=solver or Solver(),
    )
    keys = [
        f"layer.0.{name}.points.{k}.1"
        for name, each in shapes.items()
        for k in range(len(each.ages))
    ]
    spread = block_diag(*(np.eye(len(each.volts))[each.which] for each in shapes.values()))
    run = differentiable(experiment, keys, max_spikes=1)

    def change(volts: Any) -> Any:
        return run(spread @ volts).layers[0].x[:, 0] - np.asarray(lone.initial_state)

    def slopes(volts: Floats) -> Floats:
        return np.asarray(jax.jacfwd(change)(volts))

    return lambda volts: np.asarray(change(volts)), slopes


def _error(found: Floats, wanted: Floats) -> float:
    return float(np.linalg.norm(found - wanted) / np.linalg.norm(wanted))
