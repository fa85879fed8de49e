"""The crossbar, its two cells and its two neurons."""

from collections.abc import Callable
from itertools import pairwise

import schemdraw.elements as elm
from matplotlib.figure import Figure
from schemdraw import Drawing

from memsnn.plots.style import colour

ROW, FEEDBACK, NEURON = colour(0), colour(1), colour(2)
_INCHES_PER_UNIT = 0.48

Point = tuple[float, float]


def crossbar() -> Figure:
    return _side_by_side({"": _crossbar}, x=(-4.4, 15.4), y=(-4.5, 6.3))


def cells() -> Figure:
    panels = {'cell = "1t1r"': _gated_cell, 'cell = "1r"': _bare_cell}
    return _side_by_side(panels, x=(-3.3, 8.6), y=(-1.6, 4.9))


def neurons() -> Figure:
    panels = {'input = "passive"': _passive_neuron, 'input = "virtual-ground"': _virtual_ground}
    return _side_by_side(panels, x=(-1.6, 11.0), y=(-3.9, 4.6))


def _side_by_side(panels: dict[str, Callable[[Drawing], None]], x: Point, y: Point) -> Figure:
    width, height = (x[1] - x[0]) * len(panels), y[1] - y[0] + 0.8 * any(panels)
    figure = Figure(figsize=(width * _INCHES_PER_UNIT, height * _INCHES_PER_UNIT), dpi=130)
    for index, (title, draw) in enumerate(panels.items()):
        panel = figure.add_axes((index / len(panels), 0, 1 / len(panels), (y[1] - y[0]) / height))
        drawing = Drawing(canvas=panel, fontsize=12, lw=1.5)
        draw(drawing)
        drawing.draw(show=False)
        panel.set(xlim=x, ylim=y, aspect="equal")
        panel.set_title(title, family="monospace", weight="bold", size=13)
        panel.axis("off")
    return figure


def _wire(drawing: Drawing, *points: Point, color: str = "black", arrow: bool = False) -> None:
    for start, end in pairwise(points):
        kind = elm.Arrow if arrow and end == points[-1] else elm.Line
        drawing.add(kind().at(start).to(end).color(color))


def _dots(drawing: Drawing, *points: Point, color: str = "black") -> None:
    for point in points:
        drawing.add(elm.Dot().at(point).color(color))


def _text(
    drawing: Drawing, at: Point, text: str, align: str = "center", color: str = "black"
) -> None:
    drawing.canvas.text(*at, text, ha=align, va="center", color=color, size=12, linespacing=1.3)


def _box(drawing: Drawing, centre: Point, size: Point, text: str, color: str = NEURON) -> None:
    corners = (-size[0] / 2, -size[1] / 2), (size[0] / 2, size[1] / 2)
    drawing.add(elm.Rect(*corners).at(centre).theta(0).color(color))
    _text(drawing, centre, text)


def _crossbar(drawing: Drawing) -> None:
    rows, columns = (4.8, 2.6, 0.4), (2.0, 6.0, 10.0)
    for number, y in enumerate(rows):
        _wire(drawing, (-0.8, y), (columns[-1] + 0.8, y), color=ROW)
        _text(drawing, (-3.0, y), f"row {number}", "right", ROW)
        start = -2.5 + 0.3 * (2 * number % 3)
        corners = (-2.7, 0), (start, 0), (start, 0.6), (start + 0.6, 0.6), (start + 0.6, 0)
        pulse = [(x, y - 0.3 + rise) for x, rise in (*corners, (-1.1, 0))]
        _wire(drawing, *pulse, color=ROW)
    for number, x in enumerate(columns):
        _wire(drawing, (x, rows[0] + 0.6), (x, -2.0))
        for y in rows:
            drawing.add(elm.Memristor().endpoints((x - 1.5, y), (x, y - 1.5)))
            _dots(drawing, (x - 1.5, y), color=ROW)
            _dots(drawing, (x, y - 1.5))
        _box(drawing, (x, -2.5), (2.4, 1.0), f"neuron {number}")
        _wire(drawing, (x + 0.6, -2.0), (x + 0.6, -0.6), color=FEEDBACK, arrow=True)
        _wire(drawing, (x, -3.0), (x, -4.1), color=NEURON, arrow=True)
    for x in columns[:-1]:
        drawing.add(elm.Line(arrow="<->").at((x + 1.3, -2.5)).to((x + 2.7, -2.5)).color("grey"))
        _text(drawing, (x + 2.0, -3.4), "inhibition", color="grey")
    _text(drawing, (-2.4, 5.8), "input pulses", color=ROW)
    _text(drawing, (11.0, 3.7), "a cell at\neach crossing", "left")
    _text(drawing, (11.0, -1.1), "feedback F,\nafter each spike", "left", FEEDBACK)
    _text(drawing, (10.4, -3.8), "spikes, to the next layer", "left", NEURON)


def _device(drawing: Drawing, start: float, end: float) -> None:
    middle = (start + end) / 2
    drawing.add(elm.Memristor().endpoints((start, 1), (end, 1)))
    for offset, sign in ((-0.9, "+"), (0, "u"), (0.9, "−")):
        _text(drawing, (middle + offset, 0.3), sign)


def _gated_cell(drawing: Drawing) -> None:
    _wire(drawing, (-1.2, 3.2), (7, 3.2), color=ROW)
    _text(drawing, (-1.5, 3.2), "row:\nopen or\nclosed", "right", ROW)
    _wire(drawing, (0, 4.2), (0, -0.6), color=FEEDBACK)
    _text(drawing, (0, -1.1), "feedback F", color=FEEDBACK)
    _device(drawing, 0, 3.2)
    transistor = drawing.add(elm.NFet().theta(90).at((3.2, 1)))
    gate, source = tuple(transistor.gate), tuple(transistor.source)
    _wire(drawing, gate, (gate[0], 3.2), color=ROW)
    _wire(drawing, source, (6, 1))
    _wire(drawing, (6, 4.2), (6, -0.6), arrow=True)
    _text(drawing, (6, -1.1), "column, to the neuron")
    _dots(drawing, (0, 1), color=FEEDBACK)
    _dots(drawing, (gate[0], 3.2), color=ROW)
    _dots(drawing, (6, 1))


def _bare_cell(drawing: Drawing) -> None:
    _wire(drawing, (0, 3.2), (6, 3.2), color=ROW)
    _text(drawing, (-0.3, 3.2), "row:\nvoltage P", "right", ROW)
    _wire(drawing, (1.2, 3.2), (1.2, 1), color=ROW)
    _device(drawing, 1.2, 5)
    _wire(drawing, (5, 4.2), (5, -0.6), arrow=True)
    _text(drawing, (5, -1.1), "column, to the neuron")
    _wire(drawing, (5.5, -0.6), (5.5, 0.8), color=FEEDBACK, arrow=True)
    _text(drawing, (5.8, 0.1), "feedback F", "left", FEEDBACK)
    _dots(drawing, (1.2, 3.2), color=ROW)
    _dots(drawing, (5, 1))


def _firing(drawing: Drawing, start: Point) -> None:
    _wire(drawing, start, (7.2, 0), arrow=True)
    _box(
        drawing,
        (9.0, 0),
        (3.6, 2.4),
        "At the threshold:\nspike, empty the\ncapacitor, and\nstart F",
    )


def _passive_neuron(drawing: Drawing) -> None:
    _wire(drawing, (0, 3.6), (0, 1.6))
    _text(drawing, (0, 4.0), "column")
    _dots(drawing, (0, 1.6), (3.0, 0), (5.2, 0))
    _wire(drawing, (0, 1.6), (0.55, 0.72))  # the switch, at rest
    drawing.add(elm.Dot(open=True).at((0.6, 0.6)))
    drawing.add(elm.Dot(open=True).at((-0.6, 0.6)).color(FEEDBACK))
    _wire(drawing, (-0.6, 0.5), (-0.6, -0.8), color=FEEDBACK)
    _text(drawing, (-0.6, -1.2), "F", color=FEEDBACK)
    _wire(drawing, (0.6, 0.5), (0.6, 0), (5.2, 0))
    _text(
        drawing,
        (0.8, 1.9),
        "In a 1r layer, the column is\nswitched to F during the feedback.",
        "left",
    )
    for x, part, name in ((3.0, elm.Capacitor, "c_int"), (5.2, elm.Resistor, "r_int")):
        drawing.add(part().endpoints((x, 0), (x, -2.6)))
        drawing.add(elm.Ground().at((x, -2.6)).theta(0))
        _text(drawing, (x - 0.5, -1.3), name, "right")
    _text(drawing, (4.1, 0.4), "V")
    _firing(drawing, (5.2, 0))


def _virtual_ground(drawing: Drawing) -> None:
    amplifier = drawing.add(elm.Opamp().theta(0).anchor("out").at((5.2, 0)))
    minus, plus = tuple(amplifier.in1), tuple(amplifier.in2)
    _wire(drawing, (0, 3.6), (0, minus[1]), minus)
    _text(drawing, (0, 4.0), "column")
    _wire(drawing, (1.8, minus[1]), (1.8, 3.8))
    _wire(drawing, (5.2, 0), (6.2, 0), (6.2, 3.8))
    for y, part, name in ((2.4, elm.Capacitor, "c_int"), (3.8, elm.Resistor, "r_int")):
        drawing.add(part().endpoints((1.8, y), (6.2, y)))
        _text(drawing, (5.3, y + 0.4), name)
    _text(drawing, (4.0, 1.75), "+   V   −")
    _dots(drawing, (1.8, minus[1]), (1.8, 2.4), (6.2, 2.4), (6.2, 0))
    _wire(drawing, plus, (1.8, plus[1]), (1.8, -1.8), color=FEEDBACK)
    _text(drawing, (1.8, -2.5), "F in a 1r layer,\n0 V in a 1t1r layer", color=FEEDBACK)
    _firing(drawing, (6.2, 0))
