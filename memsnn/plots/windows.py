"""An STDP window, beside the waveforms that make it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from memsnn.parameters import Floats
from memsnn.plots.style import colour, label_time, panels

if TYPE_CHECKING:  # drawing a network should not load JAX
    from memsnn.circuits import Layer
    from memsnn.circuits.description.pieces import Pieces

_MOST_NAMED = 7
_DASHES = ("-", "--", ":", "-.")


def stdp_window(
    layer: Layer,
    row: Pieces,
    delays: Floats,
    states: Floats,
    change: Floats,
    wanted: Floats | None = None,
) -> Figure:
    """The `change` of x, as `delays` by `states`, beside the `row`'s and the `layer`'s waveform.

    Circles mark the change that was `wanted` at each delay, if there is one.
    """
    figure, axes = panels(2, 2, (11, 4.6), width_ratios=(2, 3))
    _waveform(axes[0, 0], row, "time since the row's pulse began")
    _waveform(axes[1, 0], layer.feedback.pieces, "time since the neuron's spike")
    if layer.is_gated:
        axes[0, 0].set(ylabel="gate", yticks=[0, 1], yticklabels=["closed", "open"])
    else:
        axes[0, 0].set_ylabel("row voltage P (V)")
    axes[1, 0].set_ylabel("feedback F (V)")
    seen = "F" if layer.is_gated else "P − F"
    seen = ("−F" if layer.is_gated else "F − P") if layer.reversed else seen
    axes[0, 0].set_title(f"The {layer.cell.upper()} cell sees {seen}")
    figure.align_ylabels(list(axes[:, 0]))

    axes[1, 1].remove()
    panel = axes[0, 1]
    panel.set_subplotspec(panel.get_gridspec()[:, 1])
    panel.axhline(0, color="0.6", lw=0.6)
    panel.axvline(0, color="0.6", lw=0.6)
    for index, state in enumerate(states):
        panel.plot(
            delays,
            change[:, index],
            ls=_DASHES[index % len(_DASHES)],
            marker="o" if len(delays) < 30 else "",
            color=colour(index),
            label=f"from x = {state:g}",
        )
    if wanted is not None:
        panel.plot(delays, wanted, "o", color="black", fillstyle="none", label="wanted")
    panel.set(ylabel="change of x", title="STDP window")
    label_time(panel, "neuron's spike minus start of the row's pulse", np.abs(delays).max())
    if len(states) <= _MOST_NAMED:
        panel.legend(frameon=False)
    return figure


def _waveform(panel: Axes, pieces: Pieces, label: str) -> None:
    ages, voltages = pieces.outline()
    margin = ages[-1] / 12
    panel.axhline(0, color="0.6", lw=0.6)
    panel.plot(np.r_[-margin, ages, ages[-1] + margin], np.pad(voltages, 1, "edge"), color="black")
    panel.margins(x=0, y=0.1)
    label_time(panel, label, ages[-1])
