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
    """A crossbar with a neuron on each column. Its input sets the number of rows."""

    columns: int = parameter(..., "", "Number of neurons", at_least=1, at_most=MAX_COLUMNS)
    initial_state: Values | None = parameter(
        None, "", "x at the start: a number, or rows by columns; uniform random if omitted"
    )
    initial_conductance: Values | None = parameter(
        None, "S", "Or the conductance at the start, at the read voltage"
    )
    clip_conductance: StrictBool = Field(
        default=False, description="Clip and report what the device cannot reach, not refuse it"
    )
    alpha: float = parameter(
        0.0, "", "The share of V that a neuron keeps when a rival fires", at_least=0, at_most=1
    )
    v_out: float = parameter(2.0, "V", "The output pulse; above 0 it opens a row of the next layer")
    tau_out: float = parameter(10e-3, "s", "Length of the output pulse", above=0)
    learning: StrictBool = Field(
        default=True, description="False holds every device state and every threshold"
    )
    device: Device = Field(default_factory=ThresholdDrift)
    imperfections: Imperfections = Field(default_factory=Imperfections)
    neuron: Neuron = Field(default_factory=Neuron)
    feedback: Feedback = Field(default_factory=Feedback)
    cell: Literal["1t1r", "1r"] = Field(
        default="1t1r",
        description="In `1t1r` a row opens transistors; in `1r` it drives the devices themselves",
    )
    reversed: StrictBool = Field(
        default=False, description="Turn every device round, from the way that its polarity has it"
    )
    inhibit: float = parameter(0.0, "s", "How long a neuron is held when a rival fires", at_least=0)
    pre: Pre | None = None
    homeostasis: Homeostasis | None = None
    teacher: Teacher | None = None
    wires: Wires | None = None
    endurance: Endurance | None = None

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
        """How long a neuron is held after its own spike."""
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
        """Each neuron's threshold at the start."""
        given = None if self.homeostasis is None else self.homeostasis.initial
        return np.full(self.columns, self.neuron.v_th if given is None else given)

    def cells(self, rows: int, seed: int, name: str) -> Cell:
        """Its crossings for so many `rows`, each device as `seed` draws it in the layer `name`."""
        cells = self.imperfections.cells(self.device, (rows, self.columns), seed, name)
        return cells.model_copy(update={"reversed": self.reversed})

    def lifetimes(self, rows: int, seed: int, name: str) -> Values | None:
        """The cycles that the devices of so many `rows` last, as `seed` draws them in `name`."""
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
            reason = 'is for cell = "1r"; the rows of a 1t1r layer only open transistors'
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
        """Refuse states that the device cannot take."""
        low, high = self.device.bounds
        if not np.all((low <= x) & (x <= high)):
            raise InputError(
                f"x must lie between {low:g} and {high:g}, "
                f"but reaches from {np.min(x):g} to {np.max(x):g}"
            )

    def check_rows(self, rows: int) -> None:
        """Refuse an input that this layer's arrays do not fit."""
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
