"""The segments of an array's lines, and the nodes at which each device meets them."""

from collections.abc import Iterator

import numpy as np

from memsnn.circuits import Layer


def device_nodes(layer: Layer, index: int, row: int, column: int) -> tuple[str, str, str]:
    """The nodes `row`, `column` and `sum` of one device in the `layer` of that `index`."""
    gate, place = f"row_{index}_{row}", f"{index}_{column}"
    if layer.wires is None or not layer.has_wires:
        return gate, f"column_{place}", f"sum_{place}"
    feed = f"feed_{index}_{row}_{column}"
    line = f"line_{index}_{row}_{column}" if layer.wires.r_column else f"end_{place}"
    return (
        (gate, feed, line) if layer.is_gated else (feed if layer.wires.r_row else gate, line, line)
    )


def segments(layer: Layer, index: int, rows: int) -> Iterator[str]:
    """The wires of the `layer` of that `index`, which has so many `rows`."""
    if layer.wires is None or not layer.has_wires:
        return
    r_row, r_column = layer.wires.r_row, layer.wires.r_column
    yield "* A device lies between the nodes feed_L_ROW_N and line_L_ROW_N of its two wires."
    for row, column in np.ndindex(rows, layer.columns):
        name, place = f"{index}_{row}_{column}", f"{index}_{column}"
        if layer.is_gated:
            before = f"feed_{index}_{row - 1}_{column}" if row else f"column_{place}"
            yield f"Rfeed_{name} {before} feed_{name} {r_column!r}"
        elif r_row:
            before = f"feed_{index}_{row}_{column - 1}" if column else f"row_{index}_{row}"
            yield f"Rfeed_{name} {before} feed_{name} {r_row!r}"
        if r_column:
            after = f"line_{index}_{row + 1}_{column}" if row + 1 < rows else f"end_{place}"
            yield f"Rline_{name} line_{name} {after} {r_column!r}"
    for place in (f"{index}_{column}" for column in range(layer.columns)):
        yield f"Vmeter_{place} end_{place} {0 if layer.is_gated else f'column_{place}'} 0"
        yield f"Fsum_{place} 0 sum_{place} Vmeter_{place} 1"
