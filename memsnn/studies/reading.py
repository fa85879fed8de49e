"""A static read of a conductance map, or of a run's layer, through its wires."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from memsnn.circuits import CircuitResult, Wires
from memsnn.circuits.reading import WiredArray
from memsnn.errors import InputError, suggestion, under_key
from memsnn.formats.maps import read_map
from memsnn.formats.results import write_matrix
from memsnn.formats.tables.matrix import read_matrix
from memsnn.formats.tables.matrix_units import Unit
from memsnn.limits import MAX_RECORDED_VALUES
from memsnn.parameters import Floats, Parameter
from memsnn.results import Composite
from memsnn.studies.layers import find_layer
from memsnn.studies.loading import load_run
from memsnn.studies.saving import save_folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CURRENTS_FILE = "currents.csv"
_CELLS = ("1r", "1t1r")
_SIEMENS, _VOLTS = Parameter("S", "", (("at least", 0),)), Parameter("V", "", ())
_LIKE_OHMS = 1.0  # siemens


@dataclass(frozen=True, eq=False, repr=False)
class ArrayRead:
    """The currents and voltages of an array that is read through its wires.

    With several inputs, each array has a first axis with an entry for each input.

    Attributes:
        array: The cells and their wires.
        inputs: The volts on each row.
        currents: The amperes out of each column.
    """

    array: WiredArray
    inputs: Floats
    currents: Floats

    @cached_property
    def voltages(self) -> Floats:
        """The volts across each cell, rows by columns. They are 0 on a closed row."""
        if (count := self.inputs.size * self.currents.shape[-1]) > MAX_RECORDED_VALUES:
            reason = f"their maps would hold {count:,} values; read fewer at once"
            raise InputError(reason, "voltages")
        found = self.array.voltages(np.atleast_2d(self.inputs)).reshape(*self.inputs.shape, -1)
        return found * (self.inputs[..., None] != 0) if self.array.is_gated else found

    @cached_property
    def ideal_currents(self) -> Floats:
        """`currents` as they would be if the wires had no resistance."""
        array = self.array
        ideal = WiredArray(array.values, Wires(), array.is_gated, array.device)
        return ideal.currents(np.atleast_2d(self.inputs)).reshape(self.currents.shape)

    @property
    def summary(self) -> dict[str, Any]:
        """The array, and the largest share of a column's current that its wires take."""
        ideal, wires = np.atleast_2d(self.ideal_currents), self.array.wires
        loss = np.abs(ideal - self.currents).max() / (np.abs(ideal).max() or 1.0)
        shape = dict(zip(("rows", "columns"), self.array.values.shape, strict=True))
        return shape | {
            "cell": _CELLS[self.array.is_gated],
            "r_row_ohm": wires.r_row,
            "r_column_ohm": wires.r_column,
            "inputs": len(ideal),
            "largest_loss": float(loss),
        }

    def figure(self, index: int = 0) -> "Figure":
        """Return a figure of the voltages and the currents, for the input of that `index`."""
        from memsnn.plots.wires import voltage_map  # matplotlib is slow to load

        one = self._only(index)
        is_closed = (one.inputs == 0)[:, None] & self.array.is_gated
        return voltage_map(
            np.where(is_closed, np.nan, one.voltages), one.currents, one.ideal_currents
        )

    def save(self, folder: str | Path, *, plots: bool = True, force: bool = False) -> None:
        """Write currents.csv, the first input's voltages.csv, and summary.json.

        Args:
            folder: Where to write. It is made if it does not exist.
            plots: Write voltages.png too.
            force: Replace an earlier result in the folder, which is otherwise refused.
        """

        def write(scratch: Path) -> None:
            write_matrix(scratch / CURRENTS_FILE, np.atleast_2d(self.currents))
            write_matrix(scratch / "voltages.csv", self._only(0).voltages)

        figures = [("voltages", self.figure())] if plots else []
        save_folder(folder, write, figures, self.summary, force)

    def _only(self, index: int) -> "ArrayRead":
        return ArrayRead(
            self.array, *(np.atleast_2d(each)[index] for each in (self.inputs, self.currents))
        )

    def __repr__(self) -> str:
        return (
            "{rows} x {columns} {cell} cells under {inputs:,} input(s); the wires take up to "
            "{largest_loss:.3%} of the largest current"
        ).format(**self.summary)


def read_array(
    source: Any,
    voltages: Any = None,
    *,
    r_row: float | str | None = None,
    r_column: float | str | None = None,
    cell: str | None = None,
    layer: int | str | None = None,
) -> ArrayRead:
    """Hold the rows of an array at some voltages and its columns at 0 V, and solve its wires.

    No device moves. A run's layer is read with its own devices, which may be non-linear.

    Args:
        source: Conductances in siemens, rows by columns; a file with such a map; or a run, its
            folder or its result.
        voltages: The volts on the rows: one number for all, one for each, a table with an input on
            each line, or its file. In a `1t1r` array a row at 0 is closed, and the others share one
            voltage. A run's layer has its read level on every row by default.
        r_row: The resistance of one segment of a row, in ohms; by default the layer's, or 0.
        r_column: The resistance of one segment of a column, in ohms; by default the layer's, or 0.
        cell: `1r` or `1t1r`; by default the layer's, or `1r`.
        layer: The number or the name of a run's layer; by default the first.

    Returns:
        The current of each column and the voltage across each cell.

    Examples:
        A cell of 1 kΩ lies between two segments of 125 Ω:

        >>> import memsnn
        >>> print(memsnn.read_array([[1e-3]], "1 V", r_row=125, r_column=125).currents)
        [0.0008]
    """
    if isinstance(source, str | Path) and Path(source).expanduser().is_dir():
        source = load_run(source)
    own, device = Wires(), None
    if isinstance(source, CircuitResult | Composite):
        result, index = find_layer(source, layer or 0)
        described, values = result.circuit.layers[index], result.layers[index].x
        own, device, cell = described.wires or own, result.cells(index), cell or described.cell
        voltages = described.read_level if voltages is None else voltages
        if device.is_ohmic:
            values, device = device.conductances(values, 1.0), None
    elif layer is not None:
        raise InputError("applies to a run, not to a map", "layer")
    else:
        values = _conductances(source)
    if (cell := cell or "1r") not in _CELLS:
        raise InputError(f"{cell!r} is unknown; {suggestion(cell, _CELLS)}", "cell")
    given = {"r_row": r_row, "r_column": r_column}
    wires = own.replace(**{key: value for key, value in given.items() if value is not None})
    wires.check(cell)
    array = WiredArray(values, wires, cell == "1t1r", device)
    with under_key("voltages"):
        inputs = _inputs(voltages, len(values), array.is_gated)
    return ArrayRead(
        array, inputs, array.currents(np.atleast_2d(inputs)).reshape(*inputs.shape[:-1], -1)
    )


def _conductances(source: Any) -> Floats:
    if isinstance(source, str | Path):
        source = read_map(Path(source).expanduser(), "conductance", (None, None))
    with under_key("source"):
        values = np.asarray(_SIEMENS.convert(source, whole=False, array=True))
        if values.ndim != 2 or not values.size:
            raise InputError(f"needs rows by columns, but has the shape {values.shape}")
        if values.min() > _LIKE_OHMS:
            raise InputError(
                f"is at least {values.min():g} everywhere; give siemens, not ohms or µS"
            )
    return values


def _inputs(given: Any, rows: int, is_gated: bool) -> Floats:
    if given is None:
        raise InputError("is required for a map, which has no read level of its own")
    if isinstance(given, Path) or (isinstance(given, str) and Path(given).expanduser().is_file()):
        given = read_matrix(Path(given).expanduser(), (None, None), unit=Unit("V"))
        given = given.ravel() if given.size == rows and 1 in given.shape else given
    inputs = np.asarray(_VOLTS.convert(given, whole=False, array=True))
    inputs = np.full(rows, inputs) if not inputs.ndim else inputs
    if inputs.ndim > 2 or inputs.shape[-1] != rows or not inputs.size:
        raise InputError(
            f"has the shape {inputs.shape}, but an input needs {rows} values, one a row"
        )
    if is_gated and any(len(np.unique(each[each != 0])) > 1 for each in np.atleast_2d(inputs)):
        raise InputError("the open rows of a 1t1r array share one voltage, that of the feedback")
    return inputs
