"""Figures of merit against the keys of a sweep."""

import warnings
from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from memsnn.errors import InputError, suggestion
from memsnn.parameters import Floats
from memsnn.plots.style import colour, panels, plain

_MOST_TICKS = 10


def sweep(columns: Mapping[str, list[Any]], keys: Sequence[str], figures: Sequence[str]) -> Figure:
    """A histogram over seeds, a line for one key, or a heat map of medians for the first two.

    `columns` is the table, with the varied `keys`. Each of the `figures` gets a panel, and those of
    one quantity share their scale. The title says which runs each point pools.
    """
    for name in set(figures) - set(columns):
        raise InputError(f"the sweep has no {name!r}; {suggestion(name, columns)}")
    figure, axes = panels(1, len(figures), (4.6 * len(figures), 4.2))
    ticks = [list(dict.fromkeys(map(str, columns[key]))) for key in keys[:2]]
    places = [
        np.array([names.index(str(value)) for value in columns[key]])
        for key, names in zip(keys, ticks, strict=False)
    ]
    drawn: dict[str, list[Axes]] = {}
    with warnings.catch_warnings(action="ignore"):  # where every run failed, there is no median
        for panel, name in zip(axes[0], figures, strict=True):
            values = np.array(columns[name], dtype=float)
            drawn.setdefault(_quantity(name), []).append(panel)
            if not keys:
                panel.hist(values[np.isfinite(values)], bins=30, color=colour(0))
                panel.set(xlabel=name, ylabel="seeds")
                continue
            (_line if len(keys) == 1 else _heat_map)(panel, places, values, name)
            for axis, key, names in zip((panel.xaxis, panel.yaxis), keys, ticks, strict=False):
                shown = range(0, len(names), -(-len(names) // _MOST_TICKS))
                axis.set_ticks(shown, [plain(names[index][:16]) for index in shown])
                axis.set_label_text(plain(key))
            if sum(map(len, ticks[0])) > 36:
                panel.tick_params(axis="x", rotation=45)
    for alike in drawn.values():
        _share_scale(alike, len(keys))
    if pooled := _pooled(columns, keys):
        figure.suptitle(plain(fill(pooled, 60 * len(figures))), fontsize=9)
    return figure


def _quantity(name: str) -> str:
    return "accuracy" if name.startswith("accuracy") else name.partition(".")[0]


def _share_scale(alike: list[Axes], keys: int) -> None:
    ranges = [
        panel.images[0].get_clim() if keys > 1 else panel.get_ylim() if keys else panel.get_xlim()
        for panel in alike
    ]
    whole = (np.min(ranges), np.max(ranges))
    for panel in alike:
        (panel.images[0].set_clim if keys > 1 else panel.set_ylim if keys else panel.set_xlim)(
            whole
        )


def _pooled(columns: Mapping[str, list[Any]], keys: Sequence[str]) -> str:
    """A sentence on what lies behind each point, unless that is one run."""
    counts = {key: len(set(map(str, columns.get(key, ())))) for key in (*keys[2:], "seed")}
    over = [
        f"{count} seeds" if key == "seed" else f"the {count} values of {key}"
        for key, count in counts.items()
        if count > 1 and keys
    ]
    shown = "cell" if len(keys) > 1 else "point"
    band = " The band spans the 5th to the 95th percentile." * (len(keys) == 1)
    sentences = [f"Each {shown} is the median over {' and '.join(over)}.{band}"] if over else []
    if failed := sum(map(bool, columns.get("error", ()))):
        sentences.append(f"Failed runs are left out: {failed:,} of {len(columns['error']):,}.")
    return " ".join(sentences)


def _line(panel: Axes, places: list[Any], values: Floats, name: str) -> None:
    steps = np.arange(places[0].max() + 1)
    low, middle, high = np.transpose(
        [np.nanpercentile(values[places[0] == step], [5, 50, 95]) for step in steps]
    )
    panel.fill_between(steps, low, high, color=colour(0), alpha=0.2, lw=0)
    panel.plot(steps, middle, marker="o", color=colour(0))
    panel.set_ylabel(plain(name))


def _heat_map(panel: Axes, places: list[Any], values: Floats, name: str) -> None:
    across, up = places
    grid = [
        [np.nanmedian(values[(across == i) & (up == j)]) for i in range(across.max() + 1)]
        for j in range(up.max() + 1)
    ]
    image = panel.imshow(grid, origin="lower", aspect="auto", cmap="viridis")
    panel.figure.colorbar(image, ax=panel)
    panel.set_title(plain(name))
