"""The static read beside badcrossbar.

python -m validation.static_read [--store]

It fails if a current differs by more than 1e-9 of itself, or if badcrossbar is faster.
`--store` writes the small case that the tests hold.
"""

import json
import sys
from typing import Any

import numpy as np

from memsnn import read_array
from validation.harness import CASES, machine, median_seconds, run_peer

LIMIT, REPEATS = 1e-9, 3
STORED = CASES.parent / "peers" / "badcrossbar.json"
# Rows, columns, ohms in a segment of a row and of a column, and the number of inputs.
ARRAYS = [
    (3, 5, 1.0, 2.0, 1),
    (32, 20, 0.15, 0.35, 1),
    (48, 128, 100.0, 7.0, 1),
    (200, 64, 3.0, 100.0, 100),
    (256, 192, 0.35, 0.15, 1),
    (256, 256, 100.0, 40.0, 1),
    (256, 256, 100.0, 0.01, 10),
]


def job(rows: int, columns: int, r_row: float, r_column: float, count: int) -> dict[str, Any]:
    random = np.random.default_rng([rows, columns])
    conductance = 10 ** random.uniform(-6, -3, (rows, columns))
    inputs = random.uniform(0, 1, (count, rows))
    return {"conductance": conductance, "inputs": inputs, "r_row": r_row, "r_column": r_column}


def agrees(array: tuple[Any, ...]) -> bool:
    given = job(*array)

    def ours() -> np.ndarray:
        wires = {key: given[key] for key in ("r_row", "r_column")}
        return read_array(given["conductance"], given["inputs"], **wires).currents

    peer = run_peer("badcrossbar_read", repeats=REPEATS, **given)
    error, seconds = np.abs(ours() / peer["currents"] - 1).max(), median_seconds(ours, REPEATS)
    print(
        "| {} x {} | {:g} and {:g} | {} ".format(*array)
        + f"| {error:.0e} | {1e3 * seconds:.3g} ms | {1e3 * peer['seconds']:.3g} ms |",
        flush=True,
    )
    return bool(error < LIMIT and seconds <= peer["seconds"])


def store() -> None:
    given = job(5, 3, 40.0, 15.0, 2)
    peer = run_peer("badcrossbar_read", repeats=1, **given)
    content = given | {"currents": peer["currents"], "badcrossbar": str(peer["version"])}
    STORED.parent.mkdir(exist_ok=True)
    STORED.write_text(json.dumps(content, default=np.ndarray.tolist) + "\n")


if __name__ == "__main__":
    if sys.argv[1:] == ["--store"]:
        store()
        sys.exit()
    print(machine())
    missed = [array for array in ARRAYS if not agrees(array)]
    sys.exit(f"these arrays miss: {missed}" if missed else None)
