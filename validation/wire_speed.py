"""Learning with wires: beside ngspice, and against the size of the array.

python -m validation.wire_speed [--no-spice]

It fails if a 32 x 32 array of either cell runs under 100 times as fast as its netlist, or if
ngspice finds other spikes.
"""

import argparse
import sys

import numpy as np

import memsnn
from memsnn import Circuit, Layer, Pulses, simulate_circuit
from validation import ngspice
from validation.harness import machine, median_seconds, run_python
from validation.random_circuits import errors

SIZES = [(32, 32), (128, 64), (784, 100)]
CELLS = ("1r", "1t1r")
OHMS = 1.0  # of a segment
PULSES_A_ROW, WIDTH = 6.0, 25e-3  # in a second, and their length
DURATION, SPICE_DURATION = 1.0, 0.05
LEAST_RATIO, X_LIMIT = 100, 5e-3


def problem(cell: str, rows: int, columns: int, duration: float, ohms: float = OHMS) -> tuple:
    """The digit circuit with devices of 100 kOhm, under random pulses: some 50 spikes a second."""
    random = np.random.default_rng(0)
    count = round(PULSES_A_ROW * rows * (duration + WIDTH))
    start = random.uniform(-WIDTH, duration, count)
    pulses = Pulses(
        row=random.integers(rows, size=count),
        start=np.maximum(start, 0),
        stop=start + WIDTH,
        rows=rows,
        duration=duration,
    )
    first, second, v_rest = (-0.6, 1.2, 0.0) if cell == "1r" else (1.3, -1.2, 0.6)
    layer = Layer(
        columns=columns,
        cell=cell,
        inhibit=10e-3,
        initial_state=random.uniform(0.3, 0.7, (rows, columns)),
        device={"model": "soft-bounds", "r_on": 1e5, "r_off": 1e7, "k_p": 900.0, "k_n": 300.0},
        pre={"v_open": 0.6} if cell == "1r" else None,
        feedback={
            "points": [[0, first], [5e-5, first], [5e-5, second], [1e-4, second]],
            "v_rest": v_rest,
        },
        neuron={
            "input": "virtual-ground",
            "c_int": 5e-9 * rows,
            "r_int": 2e7 / rows,
            "v_th": 0.8,
            "refractory": 10e-3,
        },
        wires={"r_column": ohms} | ({"r_row": ohms} if cell == "1r" else {}),
    )
    return Circuit(layers=[layer]), pulses


def measure(cell: str, rows: int, columns: int) -> None:
    """Print the warm seconds with wires and without, and the spikes."""
    wired, ideal = (problem(cell, rows, columns, DURATION, ohms) for ohms in (OHMS, 0.0))
    times = []
    for circuit, pulses in (wired, ideal):
        spikes = len(simulate_circuit(circuit, pulses).layers[0].spikes)
        times += [simulate_circuit(circuit, pulses).wall_time, spikes]
    print(*times)


def beats_ngspice(cell: str) -> bool:
    circuit, pulses = problem(cell, 32, 32, SPICE_DURATION)
    result = simulate_circuit(circuit, pulses)
    ours = median_seconds(lambda: simulate_circuit(circuit, pulses))
    solutions, theirs = ngspice.solve_circuit(result)
    found, (layer,) = errors(result, solutions), result.layers
    moved = np.abs(layer.x - circuit.layers[0].initial_state).max()
    print(
        f"{cell}, 32 x 32, {SPICE_DURATION:g} s with {len(layer.spikes)} spikes that move x by "
        f"{moved:.2f}: {1e3 * ours:.3g} ms against {theirs:.3g} s, {theirs / ours:,.0f} times; "
        f"they differ by {found.time:.1e} s and {found.x:.1e} in x",
        flush=True,
    )
    agrees = len(layer.spikes) and np.isfinite(found.time) and found.x < X_LIMIT
    return bool(agrees and theirs / ours >= LEAST_RATIO)


def main() -> str | None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-spice", action="store_true")
    parser.add_argument("--one", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    memsnn.use_compilation_cache()
    if arguments.one:
        return measure(arguments.one[0], *map(int, arguments.one[1:]))
    print(machine())
    for cell in CELLS:
        for rows, columns in SIZES:
            child = run_python("-m", "validation.wire_speed", "--one", cell, rows, columns)
            wired, spikes, ideal, _ = map(float, child.output.split())
            print(
                f"| `{cell}` | {rows} x {columns} | {spikes:.0f} | {wired:.3g} s | {ideal:.2g} s "
                f"| {child.peak_mb:.0f} MB |",
                flush=True,
            )
    missed = [] if arguments.no_spice else [cell for cell in CELLS if not beats_ngspice(cell)]
    return f"the comparison with ngspice fails for {', '.join(missed)}" if missed else None


if __name__ == "__main__":
    sys.exit(main())
