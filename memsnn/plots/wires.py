"""What the wires of an array do to a read."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from memsnn.parameters import Floats
from memsnn.plots.style import colour, panels


def voltage_map(voltages: Floats, currents: Floats, ideal_currents: Floats) -> Figure:
    """The `voltages` that the cells get, beside the columns' `currents` and `ideal_currents`."""
    figure, ((left, right),) = panels(1, 2, (9.5, 3.9))
    shades = colormaps["viridis"].with_extremes(bad="#E6E6E6")
    image = left.imshow(voltages, cmap=shades, aspect="auto", interpolation="nearest")
    closed = "; closed rows are grey" if np.isnan(voltages).any() else ""
    left.set(xlabel="column", ylabel="row", title=f"What each cell gets{closed}")
    figure.colorbar(image, ax=left, label="voltage (V)")
    for index, (label, values) in enumerate(
        {"ideal wires": ideal_currents, "these wires": currents}.items()
    ):
        right.plot(1e6 * values, ".-", color=colour(index), label=label)
    right.axhline(0, color="black", linewidth=0.5)
    right.set(xlabel="column", ylabel="current (µA)", title="What each column passes")
    right.legend(frameon=False, loc="lower left", borderaxespad=1.5)
    for axis in (left.xaxis, left.yaxis, right.xaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure
