"""What a user should know before putting a fitted device into a circuit."""

from collections.abc import Sequence

import numpy as np

from memsnn.devices import Measurement
from memsnn.devices.bench.fit_result import Fit
from memsnn.devices.bench.read_range import read_range

_POOR = 0.3
_POOR_READ = 2.0
_POOR_RETENTION = 0.1
_EXTRAPOLATED = 3  # times the longest curve
_FORMING_RISE = 1e4  # in conductance; a set is seldom more than 1e3
_PRISTINE = 30  # a formed device never again comes within this factor of its first conductance


def fit_warnings(found: Fit) -> list[str]:
    """A sentence for each weakness of the fit `found`."""
    said = []
    if found.undetermined:
        said.append(f"the measurements do not determine {', '.join(found.undetermined)}")
    if name := _forming_sweep(found.measurements):
        return [
            *said,
            f"{name} looks like forming: an insulator breaks down and does not recover. Forming "
            "is not modelled; leave it out, and fit the set and reset sweeps that follow it",
        ]
    said += _retention_warnings(found)
    if all(each.quantity == "retention" for each in found.measurements):
        return said
    other = "more starts" if found.ranking else "more starts, or --model auto"
    if found.relative_error > _POOR:
        said.append(f"the fit is poor; check the units and the period, or try {other}")
    if (found.read_error or 1) > _POOR_READ:
        said.append(
            f"at low voltage, where a circuit reads, the model misses the current by a factor of "
            f"{found.read_error:.3g} (read_error); see the logarithmic panel, and try {other}"
        )
    return said


def _retention_warnings(found: Fit) -> list[str]:
    pairs = zip(found.measurements, found.relative_errors, strict=True)
    curves = [(np.ptp(each.waveform.times), e) for each, e in pairs if each.quantity == "retention"]
    if not curves:
        return []
    spans, errors = zip(*curves, strict=True)
    said = []
    if (error := np.sqrt(np.mean(np.square(errors)))) > _POOR_RETENTION:
        said.append(
            f"the retention curves are missed by {error:.0%}: in {found.device.model_name}, they "
            "are not one exponential relaxation of x, so retention_time is only a guide"
        )
    if (time := found.imperfections.retention_time or 0) > _EXTRAPOLATED * max(spans):
        said.append(f"retention_time, {time:.3g} s, is extrapolated from only {max(spans):.3g} s")
    return said


def _forming_sweep(measurements: Sequence[Measurement]) -> str | None:
    passes = [
        (each, _read_conductances(each)) for each in measurements if each.quantity == "current"
    ]
    for sweep, own in passes:
        if 0 < _FORMING_RISE * own[0] < own[-1]:
            others = [
                conductances
                for each, conductances in passes
                if each is not sweep and each.device == sweep.device
            ]
            if np.concatenate([own[1:], *others]).min() > _PRISTINE * own[0]:
                return sweep.name
    return None


def _read_conductances(sweep: Measurement) -> np.ndarray:
    """One for each pass through low voltage. Noise hides what is smaller."""
    low, volts = read_range(sweep), np.abs(sweep.waveform.voltages)
    amperes = np.maximum(np.abs(sweep.readings), low.floor)
    return np.array([np.median(amperes[part] / volts[part]) for part in low.branches])
