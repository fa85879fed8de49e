"""Fits to public measurements. It fails if one is worse than its limits.

python -m validation.measured_fits FOLDER
"""

import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import memsnn
from memsnn.formats.measurements import read_measurements
from memsnn.studies.fit_report import ranking_table
from validation.harness import machine

READ_LIMIT = 2.0  # where a fit begins to warn


def check(what: str, measured: Any, model: str, limit: float, **conditions: Any) -> bool:
    """Print a row for one fit, and say whether its relative error is within `limit`."""
    began = time.process_time()
    found = memsnn.fit(measured, model, **conditions)
    seconds = time.process_time() - began
    passes = found.relative_error <= limit and (found.read_error or 1) <= READ_LIMIT
    cells = [
        what,
        f"`{found.device.model_name}`",
        f"{found.relative_error:.3f}",
        f"{found.read_error:.2f}" if found.read_error else "",
        ", ".join(found.undetermined),
        str(found.imperfections.active() or ""),
        f"{seconds:.0f} s",
        "ok" if passes else "FAILED",
    ]
    print(f"| {' | '.join(cells)} |\n{ranking_table(found)}", end="", flush=True)
    return passes


def scatter(readings: np.ndarray, window: int = 101) -> float:
    """The relative error of a moving average of the `readings`, which no smooth model beats."""
    kernel = np.ones(window)
    counts = np.convolve(np.ones(len(readings)), kernel, "same")
    smooth = np.convolve(readings, kernel, "same") / counts
    return float(np.linalg.norm(readings - smooth) / np.linalg.norm(readings))


def main(folder: Path) -> bool:
    print(machine())
    passed = []
    for hertz in (1, 10, 100):
        loop, period = folder / "knowm" / f"m1_{hertz}hz.csv", 1 / hertz
        what = f"Knowm, {hertz} Hz"
        passed.append(check(what, loop, "knowm", 0.07, period=period, current_unit="uA"))
    knowm: dict[str, Any] = {"period": 0.1, "current_unit": "uA"}
    loop = folder / "knowm" / "m1_10hz_with_resistor.csv"
    what = "Knowm, 10 Hz, with its resistor"
    passed.append(check(what, loop, "knowm", 0.03, series_resistance=5e3, **knowm))
    loops = [folder / "knowm" / "m1_10hz.csv", *sorted(folder.glob("knowm_other/*_10hz.csv"))]
    devices = [each.replace(device=each.name) for each in read_measurements(loops, **knowm)]
    passed.append(check("Three Knowm devices", devices, "knowm", 0.15))
    cycle = sorted(folder.glob("b1500_cycleA_*.csv"))
    passed.append(check("B1500 cycle, best of all", cycle, "auto", 0.1, period=1))
    train = read_measurements([folder / "pulse_updown_gong.csv"], pulses=[1, -1], pulse_width=1e-6)
    passed.append(check("Gong's pulse train", train, "soft-bounds", 0.135))
    passed.append(check("Gong's pulse train", train, "knowm", 0.15))
    print(f"A moving average over 101 of its pulses has {scatter(train[0].readings):.3f}.")
    return all(passed)


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1], "knowm").is_dir():
        sys.exit("give the folder of the public measurements, which holds knowm/")
    with warnings.catch_warnings(action="ignore", category=memsnn.InputWarning):
        sys.exit(0 if main(Path(sys.argv[1])) else 1)
