"""One crossbar with its neurons."""

from typing import Any, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from memsnn.circuits.description.neuron import Neuron
from memsnn.circuits.description.waveforms import Feedback
from memsnn.description import Description
from memsnn.devices import Device, ThresholdDrift
from memsnn.devices.imperfections import Imperfections
from memsnn.errors import InputError, under_key
from memsnn.limits import MAX_COLUMNS, MAX_DEVICES
from memsnn.parameters import Values, parameter


class Layer(Description):
    """A 1T1R crossbar with a neuron on each column. Its input sets the number of rows."""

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
    learning: StrictBool = Field(default=True, description="False holds every device state")
    device: Device = Field(default_factory=ThresholdDrift)
    imperfections: Imperfections = Field(default_factory=Imperfections)
    neuron: Neuron = Field(default_factory=Neuron)
    feedback: Feedback = Field(default_factory=Feedback)

    @model_validator(mode="after")
    def _values_fit(self) -> Self:
        for key, values in self.neuron.entries().items():
            _check_shape(values, (self.columns,), "one value a column", f"neuron.{key}")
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
        for key, values in (arrays | starts).items():
            _check_shape(values, (rows, self.columns), "rows by columns", key)


def _check_shape(values: Any, shape: tuple[int, ...], meaning: str, key: str) -> None:
    if isinstance(values, np.ndarray) and values.shape != shape:
        raise InputError(f"has shape {values.shape}, but needs {shape}: {meaning}", key)
