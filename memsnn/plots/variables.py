"""A network's recorded variables against time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from memsnn.errors import InputError
from memsnn.plots.style import colour, panels, plain
from memsnn.results import Composite, only_part

if TYPE_CHECKING:  # drawing a circuit should not load Numba
    from memsnn.digital import NetworkResult

_MOST_PANELS = 10
_MOST_LINES = 7


def network_traces(result: NetworkResult | Composite) -> Figure:
    """Draw what the first ten monitors sampled, each in a panel with up to seven lines.

    Args:
        result: A network's result, or a run that holds one.

    Returns:
        The figure.
    """
    from memsnn.digital import NetworkResult

    result = only_part(result, NetworkResult)
    traces = [trace for trace in result.traces if len(trace.times)][:_MOST_PANELS]
    if not traces:
        raise InputError("no variables were recorded; add a Monitor to the recording")
    figure, axes = panels(len(traces), 1, (10, 0.6 + 1.5 * len(traces)), sharex=True)
    for panel, trace in zip(axes[:, 0], traces, strict=True):
        marker = "." if len(trace.times) <= 50 else ""
        for number, values in enumerate(trace.values.T[:_MOST_LINES]):
            label = f"mean of {len(trace.indices):,}" if trace.mean else str(trace.indices[number])
            panel.plot(trace.times, values, marker=marker, color=colour(number), lw=1, label=label)
        if len(trace.indices) > 1:
            panel.legend(loc="upper left", bbox_to_anchor=(1, 1.1), frameon=False, fontsize=8)
        unit = result.network.unit(trace.element, trace.variable)
        if unit and np.ptp(trace.values) > 1e-3 * np.abs(trace.values).max():
            panel.yaxis.set_major_formatter(EngFormatter(unit))
            unit = ""  # the ticks carry it, with its prefix
        panel.set_title(plain(trace.element), loc="left", fontsize=9)
        panel.set_ylabel(f"{trace.variable} ({unit})" if unit else trace.variable)
        panel.margins(x=0)
    axes[-1, 0].set_xlabel("time (s)")
    return figure
