"""What a network has learned of images, and how well it tells them apart."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from memsnn.parameters import Floats, Integers
from memsnn.plots.maps import add_colour_bar, draw_tiles
from memsnn.plots.style import colour, panels, plain

_MOST_CHANNELS = 100
_RULES = {
    "all": "vote of all",
    "patch": "vote by patch",
    "spikes_first": "vote, spikes first",
    "share": "vote by shares",
    "linear": "linear",
}


def receptive_fields(weights: Floats, grid: tuple[int, int]) -> Figure:
    """The kernels of the first hundred channels; for local weights, those of the middle patch."""
    patch = grid[0] // 2 * grid[1] + grid[1] // 2
    kernels = 1e3 * (weights[patch] if weights.ndim == 5 else weights)[0, ..., :_MOST_CHANNELS]
    across = math.ceil(math.sqrt(kernels.shape[-1]))
    kernels = np.pad(
        kernels, ((0, 0), (0, 0), (0, -kernels.shape[-1] % across)), constant_values=np.nan
    )
    tiles = np.moveaxis(kernels, -1, 0).reshape(-1, across, *kernels.shape[:2])
    figure, ((panel,),) = panels(1, 1, (8, 7))
    add_colour_bar(panel, draw_tiles(panel, list(tiles), (0, np.nanmax(tiles))), "weight (mV)")
    panel.set_yticklabels([str(across * row) for row in range(len(tiles))])
    where = f" of patch {patch}" if weights.ndim == 5 and len(weights) > 1 else ""
    panel.set(title=f"Weights{where}", xlabel="channel, added to the number at the left")
    return figure


def votes(by_patch: Floats, classes: Sequence[str] | None = None) -> Figure:
    """Each neuron's mean spike count for each class, with the neurons sorted by their favourite.

    `by_patch` holds the counts as classes by patches by channels, and `classes` names the classes.
    """
    table = by_patch.reshape(len(by_patch), -1)
    table = table[:, np.lexsort((-table.max(axis=0), table.argmax(axis=0)))]
    figure, ((panel,),) = panels(1, 1, (10, 3.4))
    add_colour_bar(panel, panel.imshow(table, cmap="Greys", aspect="auto"), "spikes for an image")
    panel.set(xlabel="neurons, by favourite class", ylabel="class")
    marked = slice(None, None, math.ceil(len(table) / 12))
    panel.set_yticks(range(len(table))[marked], _class_names(classes, len(table))[marked])
    return figure


def _class_names(classes: Sequence[str] | None, count: int) -> list[str]:
    return [plain(str(name)[:14]) for name in classes or range(count)]


def confusion(counts: Integers, classes: Sequence[str] | None = None) -> Figure:
    """The `counts` of true `classes` by answers; the last column is for images without a spike."""
    figure, ((panel,),) = panels(1, 1, (7.8, 5.8))
    add_colour_bar(panel, panel.imshow(counts, cmap="Blues"), "test images")
    if len(counts) <= 12:
        for (row, column), count in np.ndenumerate(counts):
            ink = "white" if count > counts.max() / 2 else "black"
            panel.text(column, row, str(count or ""), ha="center", va="center", color=ink, size=8)
        names = _class_names(classes, len(counts))
        rotation = 90 * (max(map(len, names)) > 5)
        panel.set_xticks(range(len(counts) + 1), [*names, "none"], rotation=rotation)
        panel.set_yticks(range(len(counts)), names)
    panel.set(xlabel="answer of the vote", ylabel="true class")
    return figure


def accuracy_curves(curve: Mapping[str, Floats]) -> Figure:
    """The accuracy of each read-out in a `curve`, against its column of training images."""
    figure, ((panel,),) = panels(1, 1, (7, 4))
    for index, (rule, name) in enumerate(each for each in _RULES.items() if each[0] in curve):
        panel.plot(
            curve["images"],
            curve[rule],
            marker="os^D"[index],
            ms=4,
            color=colour(index),
            label=name,
        )
    panel.set(xlabel="training images", ylabel="accuracy, on a small test", ylim=(None, 1))
    panel.legend(frameon=False, loc="lower right")
    return figure


def inhibition(weights: Floats) -> Figure:
    figure, ((panel,),) = panels(1, 1, (7, 3.6))
    panel.hist(1e3 * weights, bins=60, color=colour(0))
    panel.set(xlabel="learned weight between rivals (mV)", ylabel="synapses")
    return figure
