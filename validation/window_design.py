"""Waveforms for an exponential Hebbian window, for `soft-bounds` and for a fit to measurements.

python -m validation.window_design [FOLDER]

FOLDER holds the public measurements. It fails if an ordinary run is over 5 % RMS from the window.
"""

import sys
from pathlib import Path

import memsnn
from memsnn.devices import SoftBounds
from memsnn.formats.measurements import read_measurements

LIMIT = 0.05


def main(folder: Path | None) -> bool:
    memsnn.use_compilation_cache()
    devices = {"soft-bounds": SoftBounds()}
    if folder is None:
        print("The fitted device is left out, since no folder of measurements is given.")
    else:
        file = folder / "pulse_updown_gong.csv"
        train = read_measurements([file], pulses=[1, -1], pulse_width=1e-6)
        devices["its fit to Gong's pulse train"] = memsnn.fit(train, "soft-bounds").device
    wanted, errors = memsnn.exponential_window(0.02, "20 ms", 0.01, "30 ms"), []
    for name, device in devices.items():
        layer = memsnn.Layer(
            columns=1, cell="1r", device=device, pre={"v_open": 0.1}, feedback={"v_rest": 0}
        )
        found = memsnn.design_window(layer, wanted)
        print(f"{name}: {found}", flush=True)
        errors.append(found.error)
    return max(errors) <= LIMIT


if __name__ == "__main__":
    sys.exit(0 if main(Path(sys.argv[1]) if sys.argv[1:] else None) else 1)
