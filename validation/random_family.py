"""Random circuits over the whole family, sized so that they spike and learn.

A circuit's *form* is what a solver may compile for: the pair of cell and neuron, the device's
equations, and which choices are present. Its *seed* draws every number, and the stimulus.
"""

from typing import Any, NamedTuple

import numpy as np

from memsnn import Circuit, Frames, Layer, Pulses
from validation.random_devices import MODELS, Dice, random_device
from validation.scipy_laws import cell_voltage, law_of

PAIRS = (
    ("1t1r", "passive"),
    ("1t1r", "virtual-ground"),
    ("1r", "passive"),
    ("1r", "virtual-ground"),
)
FORMS = 2 * len(PAIRS) * len(MODELS)
ROWS, COLUMNS, DURATION = 6, 3, 0.12
_PULSES, _FRAME = 24, 8e-3


class Problem(NamedTuple):
    circuit: Circuit
    stimulus: Pulses | Frames


def family_problem(seed: int, form: int | None = None) -> Problem:
    """The circuit and stimulus of `seed`, in one of the `FORMS`; `form` is by default the next."""
    form = seed % FORMS if form is None else form
    choices, dice = Dice(0, form), Dice(1, seed)
    stimulus = _stimulus(dice)
    pair, model = PAIRS[form % len(PAIRS)], MODELS[form // len(PAIRS) % len(MODELS)]
    layers = [_layer(pair, model, ROWS, choices, dice)]
    if choices.chance(0.2):
        layers.append(
            _layer(choices.one_of(*PAIRS), choices.one_of(*MODELS), COLUMNS, choices, dice)
        )
    return Problem(Circuit(layers=layers), stimulus)


def wired_problem(seed: int) -> Problem:
    """The problem of `seed` with wires, which take from a few hundredths to most of the voltage."""
    (circuit, stimulus), dice, layers = family_problem(seed), Dice(2, seed), []
    for layer in circuit.layers:
        ohms = dice.around(0.015, 10) * 1.3 / float(law_of(layer.device).current(0.7, 1.3))
        wires = {"r_column": ohms}
        if layer.cell == "1r":
            wires = {"r_row": dice.around(ohms, 3), "r_column": dice.one_of(ohms, ohms, 0.0)}
        layers.append(layer.replace(wires=wires))
    return Problem(Circuit(layers=layers), stimulus)


def _stimulus(dice: Dice) -> Pulses | Frames:
    random = dice.random
    if dice.chance(0.35):
        frames = random.random((round(DURATION / _FRAME), ROWS)) < 0.4
        return Frames(frames=frames, frame_time=_FRAME, duration=DURATION)
    start = random.uniform(0, DURATION, _PULSES)
    stop = start + random.exponential(15e-3, _PULSES)
    row = random.integers(ROWS, size=_PULSES)
    return Pulses(row=row, start=start, stop=stop, rows=ROWS, duration=DURATION)


def _layer(pair: tuple[str, str], model: str, rows: int, form: Dice, dice: Dice) -> Layer:
    cell, neuron = pair
    width, peak = dice.around(1e-3, 2), dice.around(1.5, 1.1)
    step = dice.around(0.02 if model == "hp" else 0.08, 2)  # of x, in one pulse
    if model in ("stanford", "asu"):  # far slower just below the peak, and some are abrupt
        step *= dice.one_of(3, 3, 1000)
    layer = Layer(
        columns=COLUMNS,
        cell=cell,
        reversed=form.chance(0.35),
        learning=not form.chance(0.06),
        initial_state=np.clip(dice.random.uniform(-0.1, 1.1, (rows, COLUMNS)), 0, 1),
        device=random_device(model, form, dice, peak, step / width),
        alpha=dice.one_of(0.0, 1.0, dice.random.random(), dice.random.random()),
        inhibit=dice.one_of(0.0, dice.around(3e-3, 3)),
        tau_out=dice.around(12e-3, 1.5),
        neuron={"input": neuron},
        **_waveforms(cell, width, peak, form, dice),
    )
    layer = layer.replace(imperfections=_imperfections(layer, form, dice))
    layer = layer.replace(neuron=_neuron(layer, rows, dice))
    if form.chance(0.6):
        layer = layer.replace(homeostasis=_homeostasis(np.mean(layer.neuron.v_th), form, dice))
    if form.chance(0.4):
        time = dice.random.uniform(0, DURATION, 3)
        time = [*time, time[0] + dice.one_of(0, dice.around(width, 3))]
        pupils = dice.random.integers(COLUMNS, size=len(time))
        layer = layer.replace(teacher={"time": time, "neuron": pupils})
    return layer


def _waveforms(cell: str, width: float, peak: float, form: Dice, dice: Dice) -> dict[str, Any]:
    style = form.one_of("two pulses", "square", "ramps", "bent")
    if cell == "1t1r":
        first, second = peak, -dice.around(peak, 1.1)
        waveforms, rest = {}, dice.around(0.1, 2)
    else:  # the first pulse needs a row's help, and the second works on idle rows
        level = dice.around(0.6, 1.15)
        first, second = level - peak, dice.around(0.9 * peak, 1.1)
        rest = dice.one_of(0.0, dice.random.uniform(-0.04, 0.02))
        row_style = form.one_of("v_open", "v_open", "square", "ramps", "bent")
        points = _points(row_style, level, -dice.around(0.1, 1.5), dice.around(7e-3, 1.3), dice)
        waveforms = {"pre": {"v_open": level} if row_style == "v_open" else {"points": points}}
    if style == "two pulses":
        timing = {"tau_s": width, "tau_r": width * dice.around(6, 2)}
        return waveforms | {
            "feedback": {"v_plus": first, "v_minus": second, "v_rest": rest} | timing
        }
    points = _points(style, first, second, width, dice)
    return waveforms | {"feedback": {"points": points, "v_rest": rest}}


def _points(style: str, first: float, second: float, width: float, dice: Dice) -> list[list[float]]:
    """Two lobes, which reach the voltages `first` and `second`."""
    a, b, c, d = np.cumsum([dice.around(share * width, 1.5) for share in (0.2, 0.8, 0.3, 0.8)])
    if style == "square":
        return [[0, first], [b, first], [b, 0], [c, 0], [c, second], [d, second]]
    if style == "ramps":
        return [[0, 0], [a, first], [b, first], [c, second], [d, dice.one_of(0, second)]]
    growth, decay = -dice.around(width, 2), dice.around(width, 2)
    return [[0, 0.5 * first], [a, first, growth], [b, 0.8 * first], [b, second], [2 * d, 0, decay]]


def _imperfections(layer: Layer, form: Dice, dice: Dice) -> dict[str, Any]:
    current = float(law_of(layer.device).current(0.7, 1.3))
    flaws: dict[str, Any] = {}
    if form.chance(0.25):
        flaws["r_access"] = dice.around(0.1 / current, 2)
    if form.chance(0.4) and layer.cell == "1t1r":
        flaws["i_max"] = dice.around(current, 1.5)
    if form.chance(0.15):
        flaws |= {"spread": 0.15, "stuck_on": 0.1, "stuck_off": 0.1}
    if form.chance(0.1):
        flaws |= {"retention_time": dice.around(1, 2), "retention_state": dice.random.random()}
    return flaws


def _neuron(layer: Layer, rows: int, dice: Dice) -> dict[str, Any]:
    """A neuron that a third of the rows charge to its threshold in some 10 ms."""
    law, level, flaws = law_of(layer.device), layer.read_level, layer.imperfections
    own = cell_voltage(law, 0.5, level, flaws.r_access, None)
    current, time = rows / 3 * float(law.current(0.5, own)), dice.around(8e-3, 1.5)
    if layer.pre and layer.pre.points:  # a row spike is shorter than a pulse
        current /= 2
    v_th = dice.around(0.12 * level, 1.5) if layer.neuron.is_passive else dice.around(0.5, 2)
    c_int = current * time / v_th
    return {
        "input": layer.neuron.input,
        "v_th": v_th * dice.random.uniform(0.9, 1.1, COLUMNS),
        "c_int": c_int,
        "r_int": dice.around(5 * time, 2) / c_int,
        "refractory": dice.one_of(0.0, dice.around(5e-3, 3)),
    }


def _homeostasis(v_th: float, form: Dice, dice: Dice) -> dict[str, Any]:
    return {
        "step": dice.around(0.1 * v_th, 2),
        "target_rate": dice.one_of(0.0, dice.around(40, 2), dice.around(120, 1.5)),
        "decay": form.one_of(None, dice.around(50e-3, 3)),
        "lowest": dice.one_of(None, dice.around(0.7 * v_th, 1.1), dice.around(0.7 * v_th, 1.1)),
    }
