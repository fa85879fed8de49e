"""The table of a sweep, its figure and its best setting."""

import math
from dataclasses import dataclass
from statistics import fmean, median
from typing import TYPE_CHECKING, Any

from memsnn.errors import InputError, suggestion
from memsnn.studies.sweeps.tasks import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SCORES = ("pattern_correlation", "accuracy", "purity", "precision")


@dataclass(frozen=True, eq=False, repr=False)
class SweepResult:
    """The table of a sweep.

    Attributes:
        keys: The dotted keys that were varied.
        rows: A dictionary for each run, with the varied keys, `seed`, the run's figures, and
            `error`, which is `""` unless it failed.
        reused: How many runs an earlier call had done.
    """

    keys: tuple[str, ...]
    rows: list[Row]
    reused: int

    def columns(self) -> dict[str, list[Any]]:
        """Return the table by column, as `pandas.DataFrame` takes it. A missing figure is NaN."""
        names = dict.fromkeys(name for row in self.rows for name in row if name != "error")
        return {name: [row.get(name, math.nan) for row in self.rows] for name in (*names, "error")}

    def figure(self, *figures: str) -> "Figure":
        """Return a plot of some figures of merit against the first one or two varied keys.

        Args:
            *figures: The names of the columns to draw; by default up to three main ones.
        """
        from memsnn.plots.sweeps import sweep as draw  # matplotlib is slow to load

        main = [name for start in (*_SCORES, "spike_count") for name in self._named(start)]
        return draw(self.columns(), self.keys, figures or main[:3])

    def best(self, figure: str | None = None) -> Row | None:
        """Find the setting at which a figure of merit has the highest median over the seeds.

        A run that failed or lacks the figure ranks last.

        Args:
            figure: The figure's name; by default the experiment's main score. If it is a list, such
                as the correlation of each pattern, its mean counts.

        Returns:
            The setting's values by key, and that median under the figure's name. It is None if no
            setting has such a figure.
        """
        figure = figure or self._main_score()
        if figure is None:
            return None
        names = [name for name in self._named(figure) if f"{name}.".startswith(f"{figure}.")]
        if not names:
            raise InputError(f"the sweep has no {figure!r}; {suggestion(figure, self.columns())}")
        scores: dict[tuple[Any, ...], list[float]] = {}
        for row in self.rows:
            values = [math.nan if row[name] is None else row[name] for name in names if name in row]
            score = fmean(values or [math.nan])
            setting = tuple(row[key] for key in self.keys)
            scores.setdefault(setting, []).append(-math.inf if math.isnan(score) else score)
        setting = max(scores, key=lambda each: median(scores[each]))
        found = median(scores[setting])
        return (
            dict(zip(self.keys, setting, strict=True), **{figure: found})
            if found > -math.inf
            else None
        )

    def _named(self, start: str) -> list[str]:
        return [name for name in self.columns() if name.startswith(start) and name not in self.keys]

    def _main_score(self) -> str | None:
        return next(
            (name.partition(".")[0] for each in _SCORES for name in self._named(each)), None
        )

    def __repr__(self) -> str:
        errors = [row["error"] for row in self.rows if row["error"]]
        before = f"{len(self.rows):,} runs, of which {self.reused:,} were done before"
        lines = [f"{before} and {len(errors):,} failed"]
        if (figure := self._main_score()) and (best := self.best(figure)):
            seeds = len({row["seed"] for row in self.rows})
            score = f"{figure} {best[figure]:.3g}" + f" (median of {seeds} seeds)" * (seeds > 1)
            setting = ", ".join(f"{key} = {best[key]}" for key in self.keys)
            lines.append(f"the best setting is {setting}, with {score}" if setting else score)
        return "\n".join(lines + [f"the first error: {error}" for error in errors[:1]])
