"""A layer's description in the kernel's terms: a few choices to compile in, and arrays."""

from dataclasses import dataclass
from enum import Enum
from itertools import product
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from memsnn.circuits.description import Layer
from memsnn.circuits.description.options import Solver
from memsnn.circuits.description.pieces import Pieces
from memsnn.circuits.result import LayerState
from memsnn.circuits.solver.arrays import PerColumn, Scalar, packed
from memsnn.circuits.solver.noise import Noise
from memsnn.devices.imperfections import Cell
from memsnn.parameters import Floats, Integers, Values
from memsnn.seeding import random_stream

READ, POTENTIATION, DEPRESSION = range(3)
_NARROWEST, _VECTOR = 32, 8
_MOST_ANSWERS = 4096  # rows; their table grows with the square
_FEWEST_PIECES = 8  # tables are padded to a power of two, so that waveforms share a kernel
_IDLE_AND_OPEN = Pieces.through(((0.0, 1.0), (1.0, 1.0)), 0.0)


class Motion(Enum):
    """What moves in the columns that are at rest."""

    STILL = "only V, as an exact exponential"
    DRIFT = "V, and the open devices with a flux that a column shares"
    FREE = "anything, so that each column takes steps of its own"
    COUPLED = "anything, and wires join the cells, so that all columns step together"


@jax.tree_util.register_static
@dataclass(frozen=True)
class Form:
    """The choices for which the kernel is compiled. No value of the circuit is among them."""

    is_gated: bool
    is_passive: bool
    is_learning: bool
    has_sloped_feedback: bool
    has_sloped_rows: bool
    has_one_level: bool  # whether a resting cell has either 0 V or the read level
    motion: Motion
    has_closed_form: bool  # for the feedback of a still layer; see square.py
    is_linear: bool  # whether a resting array with wires is; see wired/transfer.py
    width: int  # the most rows that take part at once
    is_stiff: bool = False  # see stiff.py
    is_sliding: bool = False  # see sliding.py; it is stiff too
    has_tangents: bool = False  # see tangents.py

    @property
    def is_sloped(self) -> bool:
        return self.has_sloped_feedback or self.has_sloped_rows


class Adaptation(NamedTuple):
    """Homeostasis: dT/dt = -rate (T - v_th) - drain. Each is one number, or one a column."""

    step: Array
    drain: Array
    rate: Array | None
    v_th: Array
    floor: Array


class Ageing(NamedTuple):
    """The layer's `Endurance`."""

    pulse_ends: Array  # for each piece of the feedback, the age at which its account changes
    least_write: Scalar
    cycles: Array | None  # that the devices last: one number, or one for each
    stuck_at: Scalar | None  # x, if they fail at once
    exponents: tuple[Scalar, Scalar]
    read_voltage: Scalar


class Constants(NamedTuple):
    """All that stays the same through a layer's run."""

    form: Form
    device: Cell
    noise: Noise | None
    quiet_low: Scalar  # the voltages in which every device is quiet
    quiet_high: Scalar
    feedback: Pieces
    accounts: Array  # READ, POTENTIATION or DEPRESSION, for each piece of the feedback
    resting: Array  # the piece that follows the feedback
    v_rest: Scalar
    read_level: Scalar
    largest_edge: Scalar  # the most that a row's edge changes the current of a virtual ground
    pre: Pieces  # piece 0 is that of an idle row
    has_row_spikes: Array  # whether a pulse restarts its row's waveform, or only opens the row
    leak: Array  # 1/r_int and 1/c_int: one number, if all columns share it
    elastance: Array
    v_scale: PerColumn  # what an error in V is measured against
    own_hold: PerColumn
    inhibit: Scalar
    alpha: Scalar
    adaptation: Adaptation | None
    ageing: Ageing | None
    wires: tuple[Scalar | None, Scalar] | None  # r_row, unless it is gated, and r_column
    rtol: Scalar
    shortest_interval: Scalar
    max_steps: Array


def constants_of(
    layer: Layer, cells: Cell, start: LayerState, solver: Solver, seed: int, name: str
) -> Constants:
    """Those of the `layer` called `name`, whose `cells` begin in the state `start`.

    `solver` gives the tolerance and the limits, and `seed` draws the switching noise.
    """
    feedback, pre = feedback_pieces(layer), row_pieces(layer)
    low, high = (pick(v) for pick, v in zip((np.max, np.min), cells.quiet_range(), strict=True))
    lowest_v, highest_v = _reach(layer, start)
    motion = _motion(layer, cells, start, low, high)
    is_square = motion is Motion.STILL and layer.is_deaf_in_feedback and not feedback.is_sloped
    form = Form(
        is_gated=layer.is_gated,
        is_passive=layer.neuron.is_passive,
        is_learning=layer.learning,
        has_sloped_feedback=feedback.is_sloped,
        has_sloped_rows=pre.is_sloped,
        has_one_level=np.isin(_levels(layer), (0, layer.read_level)).all().item(),
        motion=motion,
        has_closed_form=is_square and (cells.has_pulse_law or not layer.learning),
        is_linear=motion is Motion.COUPLED and _is_linear(layer, cells, len(start.x), low, high),
        width=min(len(start.x), _NARROWEST) if layer.is_gated else len(start.x),
    )
    reach = max(-lowest_v, highest_v) if layer.neuron.is_passive else np.inf
    numbers = {
        "quiet_low": low,
        "quiet_high": high,
        "v_rest": layer.feedback.v_rest,
        "read_level": layer.read_level,
        "largest_edge": 0.0 if layer.neuron.is_passive else _largest_edge(layer, cells, start),
        "leak": 1 / layer.neuron.r_int,
        "elastance": 1 / layer.neuron.c_int,
        "v_scale": np.full(layer.columns, np.minimum(layer.neuron.v_th, reach or np.inf)),
        "own_hold": np.full(layer.columns, layer.own_hold),
        "inhibit": layer.inhibit,
        "alpha": layer.alpha,
        "rtol": solver.rtol,
        "shortest_interval": 1 / solver.highest_rate(layer.feedback.length),
    }
    return packed(
        Constants,
        form=form,
        device=jax.tree.map(np.asarray, cells),
        noise=_noise(layer, seed, name),
        feedback=Pieces(*map(_padded, feedback)),
        accounts=_padded(_accounts(layer, feedback)),
        resting=np.int64(len(feedback.end) - 1),
        pre=Pieces(*(_padded(np.roll(column, 1)) for column in pre)),
        has_row_spikes=np.bool_(layer.has_row_spikes),
        adaptation=_adaptation(layer),
        ageing=_ageing(layer, feedback, layer.lifetimes(len(start.x), seed, name)),
        wires=_wires(layer),
        max_steps=np.int64(solver.max_steps),
        **{key: np.asarray(value, float) for key, value in numbers.items()},
    )


def feedback_pieces(layer: Layer) -> Pieces:
    """The feedback of `layer`, cut where it changes sign, and where E has a kink."""
    levels = (0.0,) if layer.is_deaf_in_feedback else (0.0, layer.feedback.v_rest)
    return layer.feedback.pieces.cut_at(levels)


def row_pieces(layer: Layer) -> Pieces:
    """The waveform of the rows of `layer`. A gate has 1 while it is open."""
    return _IDLE_AND_OPEN if layer.pre is None else layer.pre.pieces


def _padded(values: Any) -> Any:
    size = max(_FEWEST_PIECES, 1 << (len(values) - 1).bit_length())
    return values.take(np.arange(size), mode="clip")


def _accounts(layer: Layer, pieces: Pieces) -> Integers:
    """A piece counts as potentiation if it pushes the devices toward setting."""
    signs = np.append(np.sign(np.add(*pieces.extremes()))[:-1], 0)
    if layer.feedback.points is None and layer.is_gated and not layer.reversed:
        signs = np.array([1, 0, -1, 0, 0])  # the published circuit's pulses go by their names
    pushes = signs if layer.is_gated != layer.reversed else -signs
    return np.select([pushes > 0, pushes < 0], [POTENTIATION, DEPRESSION], READ)


def _reach(layer: Layer, start: LayerState) -> tuple[float, float]:
    """The range that a passive neuron's V cannot leave."""
    sources = np.append(_levels(layer), start.v)
    return min(0.0, sources.min()), max(0.0, sources.max())


def _levels(layer: Layer) -> Floats:
    """The voltages across the cells of a resting column, at V = 0."""
    if layer.pre is None:
        return np.array([layer.feedback.v_rest])
    column = 0.0 if layer.neuron.is_passive else layer.feedback.v_rest
    return np.concatenate(layer.pre.pieces.extremes()) - column


def _largest_edge(layer: Layer, cells: Cell, start: LayerState) -> float:
    if row_pieces(layer).is_sloped:
        return np.inf
    currents = [0.0]
    for level, bound in product(np.unique(_levels(layer)), cells.bounds):
        conductances = cells.conductances(np.full(start.x.shape, bound), level)
        currents += [level * conductances.min(), level * conductances.max()]
    return float(np.ptp(currents))


def _motion(layer: Layer, cells: Cell, start: LayerState, low: Values, high: Values) -> Motion:
    if layer.has_wires:
        return Motion.COUPLED
    if row_pieces(layer).is_sloped or (layer.neuron.is_passive and not cells.is_ohmic):
        return Motion.FREE
    lowest_v, highest_v = _reach(layer, start) if layer.neuron.is_passive else (0.0, 0.0)
    if layer.homeostasis is None:
        highest_v = min(highest_v, max(np.max(layer.neuron.v_th), start.v.max()))
    levels = _levels(layer)
    is_quiet = low < levels.min() - highest_v and levels.max() - lowest_v < high
    if not layer.learning or (is_quiet and cells.has_dead_band):
        return Motion.STILL
    can_drift = layer.is_gated and cells.is_ohmic and low < high
    # XLA unrolls a few columns, and then rounds each differently, so that equal ones would part.
    return Motion.DRIFT if can_drift and not 1 < layer.columns < _VECTOR else Motion.FREE


def _is_linear(layer: Layer, cells: Cell, rows: int, low: Values, high: Values) -> bool:
    if layer.is_gated or layer.neuron.is_passive or row_pieces(layer).is_sloped:
        return False
    span = np.ptp(np.append(_levels(layer), 0.0))  # a cell may get it either way round
    is_still = not layer.learning or (cells.has_dead_band and low < -span and span < high)
    return bool(is_still and cells.is_ohmic and rows <= _MOST_ANSWERS)


def _wires(layer: Layer) -> tuple[Floats | None, Floats] | None:
    if layer.wires is None or layer.wires.is_ideal:
        return None
    r_row = None if layer.is_gated else np.asarray(layer.wires.r_row or 0.0, float)
    return r_row, np.asarray(layer.wires.r_column, float)


def _adaptation(layer: Layer) -> Adaptation | None:
    rule, v_th = layer.homeostasis, layer.neuron.v_th
    if rule is None or not layer.learning:
        return None
    rate = None if rule.decay is None else 1 / rule.decay
    values = (rule.step, rule.step * rule.target_rate, rate, v_th, rule.floor(v_th))
    return jax.tree.map(lambda each: np.asarray(each, float), packed(Adaptation, *values))


def _ageing(layer: Layer, feedback: Pieces, cycles: Values | None) -> Ageing | None:
    rule = layer.endurance
    if rule is None or not layer.learning:
        return None
    changes = np.diff(_accounts(layer, feedback)[:-1], append=-1) != 0
    ends = np.minimum.accumulate(np.where(changes, feedback.end[:-1], np.inf)[::-1])[::-1]
    stuck_at = dict(zip(("stuck-off", "stuck-on"), layer.device.bounds, strict=True)).get(
        rule.failure
    )
    values = (rule.least_write, cycles, stuck_at, rule.exponents, layer.read_voltage)
    ageing = packed(Ageing, _padded(np.append(ends, np.inf)), *values)
    return jax.tree.map(lambda each: np.asarray(each, float), ageing)


def _noise(layer: Layer, seed: int, name: str) -> Noise | None:
    if not (layer.imperfections.switching_noise and layer.learning):
        return None
    key = random_stream(seed, name, "switching noise").integers(2**63, dtype=np.uint64)
    return packed(Noise, np.float64(layer.imperfections.switching_noise), key)
