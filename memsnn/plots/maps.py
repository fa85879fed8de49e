"""Device states as images, a tile for each neuron."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from memsnn.parameters import Floats, Integers
from memsnn.plots.layers import layer_at
from memsnn.plots.style import panels
from memsnn.results import Composite
from memsnn.stimuli import Patterns, Presentation, Recordings
from memsnn.stimuli.framed import Framed

if TYPE_CHECKING:  # drawing a network should not load JAX
    from memsnn.circuits import CircuitResult

_SHARES_OF_RUN = (0.0, 0.02, 0.06, 0.1, 0.2, 0.4, 0.7, 1.0)  # most changes come early
_MOST_NEURONS = 8
_MOST_TILES = 400


def state_maps(result: CircuitResult | Composite, layer: int = 0) -> Figure:
    """Draw a layer's device states as time goes on, darker for more conductive.

    Each of the first eight neurons has a row of images, taken from the run's snapshots.

    Args:
        result: A circuit's result, or a run that holds one.
        layer: The index of the layer.

    Returns:
        The figure.
    """
    result, layer = layer_at(result, layer)
    times, states = result.history(layer)
    wanted = times[0] + np.array(_SHARES_OF_RUN) * (times[-1] - times[0])
    chosen = np.unique(np.abs(times - wanted[:, None]).argmin(axis=1))
    shape, order = tile_shape(result, layer), tile_order(result, layer)
    columns = states[0].shape[1]
    shown = min(columns, _MOST_NEURONS)
    tiles = [[as_tile(states[k][order, neuron], shape) for k in chosen] for neuron in range(shown)]

    inches = min(1.1, 1.1 * shape[0] / shape[1])
    figure, axes = panels(1, 1, (max(5, 2 + 1.1 * len(chosen)), 1.1 + max(0.8, inches * shown)))
    panel = axes[0, 0]
    image = draw_tiles(panel, tiles, result.circuit.layers[layer].device.bounds)
    if isinstance(result.stimulus, Patterns):
        epochs = (times[chosen] - times[0]) / result.stimulus.frame_time
        panel.set(xticklabels=[f"{epoch:.0f}" for epoch in epochs], xlabel="after epoch")
    elif isinstance(result.stimulus, Presentation):
        images = (times[chosen] - times[0]) / result.stimulus.frame_time
        panel.set(xticklabels=[f"{count:,.0f}" for count in images], xlabel="training images")
    else:
        panel.set(xticklabels=[f"{time:.4g}" for time in times[chosen]], xlabel="time (s)")
    part = f", {shown} of {columns} neurons" if shown < columns else ""
    panel.set(ylabel="neuron", title=f"Device states of {result.layers[layer].name}{part}")
    add_colour_bar(panel, image, "state x")
    return figure


def device_map(values: Floats, shape: tuple[int, int], label: str, title: str = "") -> Figure:
    """Draw a value of each device in a layer, as an image for each neuron.

    Args:
        values: An array of rows by columns.
        shape: The height and the width of the image that a column's values fill.
        label: The text beside the colour bar.
        title: The text above the images.

    Returns:
        The figure.
    """
    neurons = values.shape[1]
    across = neurons if neurons <= 6 else max(4, math.ceil(math.sqrt(neurons)))
    down = math.ceil(neurons / across)
    filled = np.pad(values, ((0, 0), (0, across * down - neurons)), constant_values=np.nan)
    tiles = [
        [as_tile(column, shape) for column in row] for row in filled.T.reshape(down, across, -1)
    ]
    inches = min(2.2, 9 / across)
    height = min(10, inches * down * shape[0] / shape[1])
    figure, ((panel,),) = panels(1, 1, (2.2 + inches * across, 1.1 + max(height, 1.2)))
    image = draw_tiles(panel, tiles, (values.min(), values.max()))
    panel.set(
        title=title, xlabel="neuron" if down == 1 else "neuron, added to the number at the left"
    )
    rows, columns = (range(0, count, math.ceil(count / 12)) for count in (down, across))
    panel.set(xticks=columns, yticks=rows if down > 1 else [])
    panel.set_yticklabels([str(across * row) for row in rows] if down > 1 else [])
    add_colour_bar(panel, image, label)
    return figure


def conductance_maps(result: CircuitResult | Composite, layer: int = 0) -> Figure:
    """The final conductances in a `layer` of a `result` or a run, for up to 400 neurons."""
    result, layer = layer_at(result, layer)
    found = result.layers[layer]
    values, shape = (
        1e6 * found.conductance[tile_order(result, layer), :_MOST_TILES],
        tile_shape(result, layer),
    )
    part = f", {_MOST_TILES} of {found.spikes.size:,} neurons" * (found.spikes.size > _MOST_TILES)
    part += ": off events beside on events" if _recordings(result, layer) else ""
    return device_map(values, shape, "conductance (µS)", f"Conductances of {found.name}{part}")


def tile_shape(result: CircuitResult, layer: int) -> tuple[int, int]:
    """The shape of the layer's input if that is an image, and else the nearest to a square."""
    if camera := _recordings(result, layer):
        return camera.height, 2 * camera.width
    stimulus = result.stimulus
    shape = stimulus.shape if layer == 0 and isinstance(stimulus, Framed | Presentation) else ()
    if len(shape) == 2 and min(shape) > 1:
        return shape[0], shape[1]
    rows = len(result.layers[layer].x)
    width = math.ceil(math.sqrt(rows))
    return math.ceil(rows / width), width


def tile_order(result: CircuitResult, layer: int) -> Integers:
    """The rows of a `layer` of a `result`, in the order in which they fill a tile."""
    rows, camera = np.arange(len(result.layers[layer].x)), _recordings(result, layer)
    return rows.reshape(camera.shape).transpose(1, 2, 0).ravel() if camera else rows


def _recordings(result: CircuitResult, layer: int) -> Recordings | None:
    samples = result.stimulus.samples if isinstance(result.stimulus, Presentation) else None
    return samples if layer == 0 and isinstance(samples, Recordings) else None


def as_tile(values: Floats, shape: tuple[int, int]) -> Floats:
    return np.pad(values, (0, math.prod(shape) - len(values)), constant_values=np.nan).reshape(
        shape
    )


def draw_tiles(
    panel: Axes, tiles: Sequence[Sequence[Floats]], limits: tuple[float, float]
) -> AxesImage:
    """A grid of equal tiles as one image, in which tile (i, j) is centred on (j, i)."""
    rows, columns, height, width = np.shape(tiles)
    zoom = math.ceil(16 / max(height, width))  # keeps the gaps thin around small tiles
    grid = np.repeat(np.repeat(tiles, zoom, axis=2), zoom, axis=3)
    grid = np.pad(grid, ((0, 0), (0, 0), (1, 1), (1, 1)), constant_values=np.nan)
    image = panel.imshow(
        grid.transpose(0, 2, 1, 3).reshape(rows * grid.shape[2], -1),
        cmap=colormaps["Greys"].with_extremes(bad="#DCE9F5"),
        vmin=limits[0],
        vmax=limits[1],
        extent=(-0.5, columns - 0.5, rows - 0.5, -0.5),
        aspect=grid.shape[2] / grid.shape[3],
        interpolation="nearest",
    )
    panel.set(xticks=range(columns), yticks=range(rows))
    panel.spines[:].set_visible(False)
    return image


def add_colour_bar(panel: Axes, image: AxesImage, label: str) -> None:
    """A bar as tall as the image, whatever its shape."""
    width = 0.15 / (panel.figure.bbox.width / panel.figure.dpi - 2)
    panel.figure.colorbar(image, cax=panel.inset_axes((1.02, 0, width, 1)), label=label)
