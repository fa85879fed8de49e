"""From an instrument's files to a device table."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from memsnn.devices import Device, Measurement
from memsnn.devices.bench.fitting import Fit, fit_device
from memsnn.errors import InputError, warn
from memsnn.formats.measurements import MeasurementReader, read_measurements
from memsnn.formats.results import write_columns
from memsnn.studies.experiments.experiment import Progress
from memsnn.studies.saving import save_folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POOR = 0.3


@dataclass(frozen=True, eq=False, repr=False)
class FittedDevice(Fit):
    """A fit, with its files and its figure."""

    @property
    def summary(self) -> dict[str, Any]:
        rows = zip(self.measurements, self.relative_errors, self.initial_states, strict=True)
        return {
            "relative_error": self.relative_error,
            "model": self.device.model_name,
            "parameters": {key: getattr(self.device, key) for key in self.fitted},
            "undetermined": self.undetermined,
            "reversed": self.reversed,
            "measurements": [
                {"name": each.name, "relative_error": error, "initial_state": x0}
                for each, error, x0 in rows
            ],
        }

    def table(self) -> str:
        """The device as TOML, to paste under a [[layer]]."""
        lines = [f"# Fitted with a relative error of {self.relative_error:.3g}.", "[layer.device]"]
        for key, value in self.device.table().items():
            is_held = key in self.device.real_parameters() and key not in self.fitted
            if value is not None:
                lines.append(f"{key} = {json.dumps(value)}" + "  # not fitted" * is_held)
        return "\n".join(lines) + "\n"

    def figure(self) -> "Figure":
        from memsnn.plots.devices import fit

        return fit(self)

    def save(self, folder: str | Path, *, plots: bool = True, force: bool = False) -> None:
        """Write device.toml, fit.csv, fit.png and summary.json, or on failure nothing."""

        def write(scratch: Path) -> None:
            (scratch / "device.toml").write_text(self.table(), encoding="utf-8")
            parts = [
                {
                    "measurement": np.full(len(model), each.name),
                    "time_s": each.waveform.times[each.samples],
                    "voltage_V": each.waveform.voltages[each.samples],
                    "measured": each.readings,
                    "modelled": model,
                }
                for each, model in zip(self.measurements, self.modelled, strict=True)
            ]
            columns = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
            write_columns(scratch / "fit.csv", columns)

        save_folder(folder, write, [("fit", self.figure())] if plots else [], self.summary, force)

    def __repr__(self) -> str:
        return f"{self.table()}\nrelative_error: {self.relative_error:.3g}"


def fit(
    measured: str | Path | Measurement | Sequence[str | Path] | Sequence[Measurement],
    model: Any,
    *,
    hold: Sequence[str] = (),
    free: Sequence[str] = (),
    starts: int = 16,
    seed: int = 0,
    progress: Progress | None = None,
    reader: str | type[MeasurementReader] | None = None,
    **conditions: Any,
) -> FittedDevice:
    """Fit a `model`, given as a name, a table or a device, to `measured` files or measurements.

    `hold` keeps parameters at the model's values, and `free` adds to those that are usually fitted.
    The search begins at so many `starts` for each polarity, drawn from `seed`, and calls `progress`
    with the share done. `reader` chooses the files' reader, if not the one that recognises them.
    The `conditions` say what the files do not; see `memsnn.formats.measurements.Conditions`.
    """
    device = Device.from_table(model)
    given: list[Any] = [measured] if isinstance(measured, str | Path | Measurement) else [*measured]
    if not all(isinstance(each, Measurement) for each in given):
        given = read_measurements(given, reader=reader, **conditions)
    elif conditions or reader:
        raise InputError(
            "applies to files only; a Measurement holds its own", next(iter(conditions), "reader")
        )
    found = fit_device(
        device, given, hold=hold, free=free, starts=starts, seed=seed, progress=progress
    )
    if found.undetermined:
        warn(f"the measurements do not determine {', '.join(found.undetermined)}")
    if found.relative_error > _POOR:
        warn("the fit is poor; check the units and the period, or try another model or more starts")
    return FittedDevice(**vars(found))
