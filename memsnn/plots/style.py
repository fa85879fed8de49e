"""What all figures share. Nothing here changes matplotlib's global settings."""

from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

# The palette of Okabe and Ito, which stays distinct under colour blindness.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_TIME_UNITS = ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"))


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Lets a notebook show the figure without pyplot."""
        image = BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def panels(
    rows: int,
    columns: int,
    size: tuple[float, float],
    margins: dict[str, float] | None = None,
    **options: Any,
) -> tuple[Figure, np.ndarray]:
    """A figure of `size` inches, and its axes as rows by columns.

    Fixed `margins` halve the time that a figure of many panels takes to draw.
    """
    figure = _Figure(figsize=size, dpi=110, layout=None if margins else "constrained")
    spacing = margins and margins | {"wspace": 0.12, "hspace": 0.15}
    axes = figure.subplots(rows, columns, squeeze=False, gridspec_kw=spacing, **options)
    for panel in axes.flat:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def time_unit(longest: float) -> tuple[float, str]:
    """The seconds in the unit that suits times up to `longest`, and its name."""
    return next((unit for unit in _TIME_UNITS if longest >= 0.2 * unit[0]), _TIME_UNITS[-1])


def label_time(panel: Axes, label: str, longest: float) -> None:
    """Give a `panel` whose x is in seconds its `label`, and a unit that suits the `longest`."""
    size, name = time_unit(longest)
    panel.set_xlabel(f"{label} ({name})")
    if size != 1:
        panel.xaxis.set_major_formatter(
            FuncFormatter(lambda time, _: f"{round(time / size, 9) + 0.0:.10g}".replace("-", "−"))
        )


def plain(text: str) -> str:
    """A user's words, kept from being read as mathematics."""
    return text.replace("$", r"\$")
