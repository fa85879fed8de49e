"""What a summary says of the devices' wear."""

import numpy as np

from memsnn.circuits import CircuitResult


def wear_figures(result: CircuitResult) -> dict[str, dict[str, float]]:
    """For each layer of a `result` that has endurance: its counts, and the life that they imply."""
    figures = {}
    for layer, found in zip(result.circuit.layers, result.layers, strict=True):
        if found.writes is None or found.cycles is None:
            continue
        figures[found.name] = own = {
            "mean_writes": float(found.writes.mean()),
            "most_writes": int(found.writes.max()),
            "mean_cycles": float(found.cycles.mean()),
            "most_cycles": float(found.cycles.max()),
        }
        if (lasts := layer.lifetimes(len(found.x), result.state.seed, found.name)) is not None:
            used = float(np.max(found.cycles / lasts))
            own["worn_share"] = float(np.mean(found.cycles > lasts))
            own["lifetime_s"] = result.state.time / used if used else np.inf
    return figures
