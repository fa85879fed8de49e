"""What a network has learned of a camera's events."""

import math

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from memsnn.errors import InputError
from memsnn.parameters import Floats, Integers
from memsnn.plots.maps import add_colour_bar
from memsnn.plots.style import colour, panels

_MOST_NEURONS = 100


def attention_maps(
    weights: Floats, width: int, height: int, labels: Integers | None = None
) -> Figure:
    """Draw the weights from an event camera as an image for each of up to 100 neurons.

    Args:
        weights: An array of the camera's rows by neurons. It has two rows for each pixel.
        width: The width of the camera's field, in pixels.
        height: Its height, in pixels.
        labels: Each neuron's class, or -1 for none. The neurons are then sorted by it.

    Returns:
        The figure.
    """
    if np.ndim(weights) != 2 or len(weights) != 2 * width * height:
        raise InputError(f"expected {2 * width * height} addresses by neurons", "weights")
    neurons = np.arange(weights.shape[1])
    if labels is not None:
        neurons = np.lexsort((labels, labels < 0))
    neurons, largest = neurons[:_MOST_NEURONS], np.abs(weights).max() or 1
    across = min(len(neurons), math.ceil(1.4 * math.sqrt(len(neurons))) + 2)
    down = math.ceil(len(neurons) / across)
    size = (max(6, 0.95 * across), 0.6 + (0.25 + 0.9 * min(height / width, 2)) * down)
    figure, axes = panels(down, across, size)
    inks = 1 - np.array([to_rgb(colour(0)), to_rgb(colour(4))])  # of off and on events
    for panel, neuron in zip(axes.flat, neurons, strict=False):
        shares = np.abs(weights[:, neuron]).reshape(width, height, 2, 1) / largest
        panel.imshow((1 - shares * inks).prod(axis=2).swapaxes(0, 1), interpolation="nearest")
        label = "" if labels is None or labels[neuron] < 0 else f": class {labels[neuron]}"
        panel.set_title(f"{neuron}{label}", fontsize=8, pad=2)
        panel.spines[:].set(visible=True, color="0.8")
        panel.set(xticks=[], yticks=[])
    for panel in axes.flat[len(neurons) :]:
        panel.set_axis_off()
    keys = {"on events": 1 - inks[1], "off events": 1 - inks[0], "both": (1 - inks).prod(axis=0)}
    figure.legend(
        handles=[Patch(color=ink, label=label) for label, ink in keys.items()],
        title=f"Each neuron's weights, from 0 (white) to {largest:.4g}",
        loc="outside lower center",
        ncols=3,
        frameon=False,
    )
    return figure


def selectivity(untrained: Integers, trained: Integers) -> Figure:
    """Spikes as neurons by classes, with the neurons sorted by their favourite."""
    figure, axes = panels(2, 1, (9, 4.6), sharex=True)
    for panel, counts, title in zip(
        axes[:, 0], (untrained, trained), ("Untrained", "Trained"), strict=True
    ):
        order = np.lexsort((counts.argmax(axis=1), ~counts.any(axis=1)))
        image = panel.imshow(counts[order].T, cmap="Greys", aspect="auto", vmin=0)
        add_colour_bar(panel, image, "test spikes")
        panel.set(title=title, ylabel="direction")
        panel.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes[-1, 0].set_xlabel("neurons, by favourite direction")
    return figure


def fitness(values: Floats) -> Figure:
    """Generations by specimens."""
    figure, ((panel,),) = panels(1, 1, (6, 3.6))
    generations = np.arange(1, len(values) + 1)
    panel.plot(generations, values, "o", color=colour(0), alpha=0.5, ms=4)
    panel.plot(generations, values.max(axis=1), color=colour(1), label="fittest")
    panel.set(xlabel="generation", ylabel="fitness of each specimen")
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    panel.legend(frameon=False)
    return figure
