"""One crossbar with its neurons."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from memsnn.circuits.description.endurance import Endurance
from memsnn.circuits.description.homeostasis import Homeostasis
from memsnn.circuits.description.neuron import Neuron
from memsnn.circuits.description.teacher import Teacher
from memsnn.circuits.description.waveforms import Feedback, Pre
from memsnn.circuits.description.wires import Wires
from memsnn.description import Description
from memsnn.devices import Device, ThresholdDrift
from memsnn.devices.imperfections import Cell, Imperfections
from memsnn.errors import InputError, under_key
from memsnn.limits import MAX_COLUMNS, MAX_DEVICES
from memsnn.parameters import Floats, Values, parameter
from memsnn.seeding import random_stream


class Layer(Description):
    """A memristor crossbar with a neuron on each column. Its input sets the number of rows.

    Each device has a state x, which rises with its conductance. A neuron integrates its column's
    current to a voltage V. When it fires, it sends the `feedback` along its column, and a device
    changes where that overlaps a pulse on its row. The defaults are those of the published circuit.

    Examples:
        >>> from memsnn import Layer, Neuron
        >>> layer = Layer(columns=4, device="knowm", neuron=Neuron(v_th="2 mV"), inhibit="5 ms")
        >>> layer.inhibit, layer.device.r_on
        (0.005, 500.0)
    """

    columns: int = parameter(
        ..., "", "Number of columns, each with one neuron", at_least=1, at_most=MAX_COLUMNS
    )
    initial_state: Values | None = parameter(
        None,
        "",
        "Device states x at the start: one number, or rows by columns; uniform random if omitted",
    )
    initial_conductance: Values | None = parameter(
        None, "S", "Conductances at the start, at the read voltage, in place of `initial_state`"
    )
    clip_conductance: StrictBool = Field(
        default=False,
        description="Clip an `initial_conductance` that the device cannot reach, with a warning, "
        "instead of refusing it",
    )
    alpha: float = parameter(
        0.0,
        "",
        "The share of its voltage V that a neuron keeps when another neuron of the layer fires",
        at_least=0,
        at_most=1,
    )
    v_out: float = parameter(
        2.0, "V", "Height of a neuron's output pulse; above 0 it opens a row of the next layer"
    )
    tau_out: float = parameter(10e-3, "s", "Length of a neuron's output pulse", above=0)
    learning: StrictBool = Field(
        default=True,
        description="Whether device states and thresholds may change; false holds them all",
    )
    device: Device = Field(
        default_factory=ThresholdDrift,
        description="The memristor model and its values; `threshold-drift` if omitted",
    )
    imperfections: Imperfections = Field(
        default_factory=Imperfections,
        description="Spread, faults, noise, forgetting and the transistor's limits; none if "
        "omitted",
    )
    neuron: Neuron = Field(default_factory=Neuron, description="The neuron on each column")
    feedback: Feedback = Field(
        default_factory=Feedback,
        description="The waveform that a neuron sends along its column when it fires",
    )
    cell: Literal["1t1r", "1r"] = Field(
        default="1t1r",
        description="The kind of crossing: in `1t1r` a row opens transistors, and in `1r` it "
        "drives the devices themselves",
    )
    reversed: StrictBool = Field(
        default=False,
        description="Mount every device the other way round, so that a negative voltage raises x",
    )
    inhibit: float = parameter(
        0.0,
        "s",
        "How long a neuron stops integrating when another neuron of the layer fires",
        at_least=0,
    )
    pre: Pre | None = Field(
        default=None, description="The voltage on the rows, which a `1r` layer needs"
    )
    homeostasis: Homeostasis | None = Field(
        default=None, description="How thresholds adapt to firing; they are fixed if omitted"
    )
    teacher: Teacher | None = Field(
        default=None, description="Spikes that are forced on the neurons; none if omitted"
    )
    wires: Wires | None = Field(
        default=None, description="Resistance of the rows and columns; none if omitted"
    )
    endurance: Endurance | None = Field(
        default=None, description="Counting of writes, and wear of the devices; neither if omitted"
    )

    @property
    def is_gated(self) -> bool:
        """Whether a closed row cuts its devices off."""
        return self.cell == "1t1r"

    @property
    def has_wires(self) -> bool:
        """Whether its lines have resistance."""
        return self.wires is not None and not self.wires.is_ideal

    @property
    def has_row_spikes(self) -> bool:
        """Whether each pulse starts a waveform on its row, whatever its own length."""
        return self.pre is not None and self.pre.points is not None

    @property
    def is_deaf_in_feedback(self) -> bool:
        """Whether a neuron is held for as long as its own feedback lasts."""
        return not (self.is_gated and self.neuron.is_passive)

    @property
    def own_hold(self) -> Values:
        """The seconds for which a neuron is held after its own spike."""
        return np.maximum(self.neuron.refractory, self.feedback.length * self.is_deaf_in_feedback)

    @property
    def read_level(self) -> float:
        """The voltage across a cell on an open row, while its neuron rests at V = 0."""
        if self.pre is None:
            return self.feedback.v_rest
        return self.pre.level - (0.0 if self.neuron.is_passive else self.feedback.v_rest)

    @property
    def read_voltage(self) -> float:
        """`read_level` as the device sees it. Conductances are given at this voltage."""
        return -self.read_level if self.reversed else self.read_level

    @property
    def first_thresholds(self) -> Floats:
        """Each neuron's threshold at the start, in volts."""
        given = None if self.homeostasis is None else self.homeostasis.initial
        return np.full(self.columns, self.neuron.v_th if given is None else given)

    def cells(self, rows: int, seed: int, name: str) -> Cell:
        """Return its crossings as the solver sees them, with each device's spread and faults.

        Args:
            rows: The number of rows.
            seed: The run's seed, which draws the devices.
            name: The layer's name, such as `layer0`. Each name has random numbers of its own.
        """
        cells = self.imperfections.cells(self.device, (rows, self.columns), seed, name)
        return cells.model_copy(update={"reversed": self.reversed})

    def lifetimes(self, rows: int, seed: int, name: str) -> Values | None:
        """Return the cycles that the devices last, or None if they do not wear out.

        With a spread, this is an array of rows by columns.

        Args:
            rows: The number of rows.
            seed: The run's seed, which draws the lifetimes.
            name: The layer's name, such as `layer0`. Each name has random numbers of its own.
        """
        if self.endurance is None:
            return None
        if self.endurance.cycles is None or not self.endurance.spread:
            return self.endurance.cycles
        random = random_stream(seed, name, "endurance")
        return self.endurance.cycles * random.lognormal(
            0, self.endurance.spread, (rows, self.columns)
        )

    @model_validator(mode="after")
    def _choices_agree(self) -> Self:
        if self.is_gated and self.pre is not None:
            reason = 'is for cell = "1r"; remove it, since 1t1r rows only open transistors'
            raise InputError(reason, "pre")
        if not self.is_gated and self.pre is None:
            raise InputError("is required for a 1r layer, with v_open or points", "pre")
        if not self.is_gated and self.imperfections.i_max is not None:
            raise InputError("needs the transistor of a 1t1r cell", "imperfections.i_max")
        if self.wires is not None:
            with under_key("wires"):
                self.wires.check(self.cell)
        if self.teacher is not None and np.any(self.teacher.neuron >= self.columns):
            reason = f"{self.teacher.neuron.max()} is not one of 0 to {self.columns - 1}"
            raise InputError(reason, "teacher.neuron")
        return self

    @model_validator(mode="after")
    def _values_fit(self) -> Self:
        for table, part in (("neuron", self.neuron), ("homeostasis", self.homeostasis)):
            for key, values in part.entries().items() if part else ():
                _check_shape(values, (self.columns,), "one value a column", f"{table}.{key}")
        if self.homeostasis and np.any(
            self.homeostasis.floor(self.neuron.v_th) > self.first_thresholds
        ):
            raise InputError("must not be above the threshold at the start", "homeostasis.lowest")
        with under_key("imperfections"):
            self.imperfections.spreads(self.device)
        if self.initial_state is not None and self.initial_conductance is not None:
            raise InputError("give either this or initial_state, not both", "initial_conductance")
        if self.initial_state is not None:
            with under_key("initial_state"):
                self.check_states(self.initial_state)
        return self

    def check_states(self, x: Values) -> None:
        """Raise an `InputError` if any of the states `x` lies outside the device's bounds."""
        low, high = self.device.bounds
        if not np.all((low <= x) & (x <= high)):
            raise InputError(
                f"x must lie between {low:g} and {high:g}, "
                f"but reaches from {np.min(x):g} to {np.max(x):g}"
            )

    def check_rows(self, rows: int) -> None:
        """Raise an `InputError` if the layer's arrays do not fit an input of so many `rows`."""
        if rows * self.columns > MAX_DEVICES:
            reason = f"{rows:,} rows by {self.columns:,} columns"
            raise InputError(f"{reason} is past the limit of {MAX_DEVICES:,} devices", "columns")
        arrays = {f"device.{key}": values for key, values in self.device.entries().items()}
        starts = {key: getattr(self, key) for key in ("initial_state", "initial_conductance")}
        arrays["endurance.cycles"] = self.endurance and self.endurance.cycles
        for key, values in (arrays | starts).items():
            _check_shape(values, (rows, self.columns), "rows by columns", key)


def _check_shape(values: Any, shape: tuple[int, ...], meaning: str, key: str) -> None:
    if isinstance(values, np.ndarray) and values.shape != shape:
        raise InputError(f"has shape {values.shape}, but needs {shape}: {meaning}", key)
