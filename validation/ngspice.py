"""Running exported netlists."""

import re
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from memsnn.circuits import CircuitResult
from memsnn.devices import Device, Waveform
from memsnn.formats.spice import circuit_netlist, device_netlist
from validation.scipy_circuit import Solution


class Output(NamedTuple):
    text: str
    seconds: float


def run_netlist(netlist: str) -> Output:
    """What ngspice prints for a `netlist`. A run that it abandons is an error."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "deck.cir").write_text(netlist)
        began = time.perf_counter()
        done = subprocess.run(
            ["ngspice", "-b", "deck.cir"], cwd=folder, capture_output=True, text=True
        )
    if done.returncode or re.search("error|too small", done.stdout + done.stderr, re.IGNORECASE):
        raise RuntimeError(f"ngspice failed:\n{done.stdout[-300:]}\n{done.stderr[-300:]}")
    return Output(done.stdout, time.perf_counter() - began)


def solve_circuit(result: CircuitResult, trained: bool = False) -> tuple[list[Solution], float]:
    """Each layer of a `result`, `trained` or not, as ngspice finds it, and the seconds it took."""
    text, seconds = run_netlist(circuit_netlist(result, trained=trained))
    solutions = []
    for index, layer in enumerate(result.layers):
        found = re.findall(rf"^spike_{index}_(\d+)\s*=\s*(\S+)", text, re.MULTILINE)
        neurons, times = np.array(found, float).reshape(-1, 2).T
        order = np.lexsort((neurons, times))
        x = np.full(layer.x.shape, np.nan)
        for row, column, value in re.findall(
            rf"^x_{index}_(\d+)_(\d+)\S* = (\S+)", text, re.MULTILINE
        ):
            x[int(row), int(column)] = float(value)
        solutions.append(Solution(times[order], neurons[order].astype(int), x, np.empty(0)))
    return solutions, seconds


def device_current(device: Device, waveform: Waveform, x0: float) -> np.ndarray:
    """That of a `device` that starts at `x0`, at the samples of the `waveform`."""
    text = run_netlist(device_netlist(device, waveform, x0)).text
    rows = np.array([line.split() for line in re.findall(r"^\d+\t.*", text, re.MULTILINE)], float)
    return np.interp(waveform.times, rows[:, 1], rows[:, 3])
