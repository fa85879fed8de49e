"""From an instrument's files to a device table."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from memsnn.devices import Device, Measurement
from memsnn.devices.bench.cycles import thinned
from memsnn.devices.bench.fit_result import Fit
from memsnn.devices.bench.fitting import fit_device
from memsnn.devices.bench.ranking import fit_best
from memsnn.errors import InputError, warn
from memsnn.formats.measurements import read_measurements, what_was_read
from memsnn.formats.measurements.files import Reader
from memsnn.formats.results import write_columns
from memsnn.studies.experiments.experiment import Progress
from memsnn.studies.fit_report import device_file, ranking_table
from memsnn.studies.fit_warnings import fit_warnings
from memsnn.studies.saving import save_folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

AUTO = "auto"


@dataclass(frozen=True, eq=False, repr=False)
class FittedDevice(Fit):
    """A device model that was fitted to measurements, and how well it follows them.

    Attributes:
        device: The model with its fitted values, for a layer or for `tune`. If several devices were
            measured, it is the median one.
        fitted: The names of the parameters that were fitted.
        undetermined: Those of them for which other values fit the measurements as well.
        reversed: Whether the signs of the measurements were turned, to suit the model's polarity.
        measurements: The measurements, in the model's polarity.
        initial_states: The fitted x at the start of each measurement.
        modelled: For each measurement, the model's value at each reading, in the readings' unit.
        imperfections: The retention, noise and spread that the measurements show.
        ranking: If several models were tried, the name and the errors of each, the chosen one
            first.
        read: A report of what was read from the files.
    """

    read: str = ""

    @property
    def summary(self) -> dict[str, Any]:
        """The figures, as summary.json holds them."""
        errors = self.relative_errors, self.read_errors
        rows = zip(self.measurements, *errors, self.initial_states, strict=True)
        return {
            "relative_error": self.relative_error,
            "read_error": self.read_error,
            "model": self.device.model_name,
            "parameters": {key: getattr(self.device, key) for key in self.fitted},
            "undetermined": self.undetermined,
            "imperfections": self.imperfections.active(),
            "ranking": [each._asdict() for each in self.ranking],
            "reversed": self.reversed,
            "read": self.read.splitlines(),
            "measurements": [
                {
                    "name": each.name,
                    "relative_error": error,
                    "read_error": read,
                    "initial_state": x0,
                }
                for each, error, read, x0 in rows
            ],
        }

    def table(self) -> str:
        """Return the device as TOML, to paste under a `[[layer]]`."""
        return device_file(self)

    def figure(self) -> "Figure":
        """Return a figure of the measurements beside the model."""
        from memsnn.plots.devices import fit

        return fit(self)

    def save(self, folder: str | Path, *, plots: bool = True, force: bool = False) -> None:
        """Write device.toml, fit.csv and summary.json, or on failure nothing.

        Args:
            folder: Where to write. It is made if it does not exist.
            plots: Write fit.png too.
            force: Replace an earlier result in the folder, which is otherwise refused.
        """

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
        return f"{self.read}\n\n{self.outcome()}".lstrip()

    def outcome(self) -> str:
        """Return the device and its errors, as text."""
        read = f"\nread_error: {self.read_error:.3g}" if self.read_error else ""
        errors = f"relative_error: {self.relative_error:.3g}{read}"
        return f"{ranking_table(self)}{self.table()}\n{errors}"


def fit(
    measured: str | Path | Measurement | Sequence[str | Path] | Sequence[Measurement],
    model: Any,
    *,
    hold: Sequence[str] = (),
    free: Sequence[str] = (),
    starts: int = 16,
    seed: int = 0,
    progress: Progress | None = None,
    reader: Reader | Sequence[Reader] = None,
    **conditions: Any,
) -> FittedDevice:
    """Fit a device model to measured I-V sweeps, pulse trains and retention curves.

    Args:
        measured: One or more files, or one or more of `memsnn.devices.Measurement`.
        model: A model's name, a table such as `{"model": "hp", "window": "biolek"}`, or a `Device`.
            The name `"auto"` fits every bundled model, and returns the best.
        hold: Names of parameters to keep at the model's values.
        free: Names of parameters to fit besides those that the model usually fits.
        starts: The number of starting points of the search, for each polarity.
        seed: Draws the starting points.
        progress: Called now and then with the share that is done, from 0 to 1.
        reader: The name or the class of the files' reader; by default the one that recognises them.
        **conditions: What the files do not say, such as `period="0.1 s"` or `current_unit="uA"`.
            The keys are those of `memsnn.formats.measurements.Conditions`. Each, like `reader`, is
            one value for all files, or a list with a value or None for each.

    Returns:
        The fitted device, its errors, and the parameters that the data leave undetermined.

    Examples:
        A simulated loop stands in for a measured one here:

        >>> import memsnn
        >>> from memsnn.devices import Knowm, Measurement, Waveform, drive
        >>> true = Knowm(r_on="3 kOhm", r_off="80 kOhm", v_on=0.35, v_off=0.2, tau="4 ms")
        >>> sine = Waveform.sine("0.9 V", "0.1 s", samples=199, series_resistance="2 kOhm")
        >>> loop = Measurement(waveform=sine, readings=drive(true, sine, x0=0.1).current)
        >>> found = memsnn.fit(loop, "knowm", starts=4)
        >>> print(f"{found.device.v_on:.2f} V")
        0.35 V
    """
    device = None if isinstance(model, str) and model == AUTO else Device.from_table(model)
    if device is None and (hold or free):
        raise InputError(
            "auto tries models with different parameters; name one to hold or free any", "model"
        )
    given: list[Any] = [measured] if isinstance(measured, str | Path | Measurement) else [*measured]
    if not all(isinstance(each, Measurement) for each in given):
        given = read_measurements(given, reader=reader, **conditions)
    elif conditions or reader:
        raise InputError(
            "applies to files only; a Measurement holds its own", next(iter(conditions), "reader")
        )
    given = list(map(_with_enough_samples, given))
    if device is None:
        found = fit_best(given, starts=starts, seed=seed, progress=progress)
    else:
        found = fit_device(
            device, given, hold=hold, free=free, starts=starts, seed=seed, progress=progress
        )
    for message in fit_warnings(found):
        warn(message)
    return FittedDevice(**vars(found), read=what_was_read(given))


def _with_enough_samples(whole: Measurement) -> Measurement:
    """An oscilloscope's million samples would take hours to fit."""
    if (thin := thinned(whole)) is not whole:
        warn(
            f"{whole.name}: {len(thin.readings):,} of its {len(whole.readings):,} samples are "
            "fitted, evenly spaced and on both sides of each jump"
        )
    return thin
