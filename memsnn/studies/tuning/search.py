"""An evolution strategy, whose best candidates are judged on further seeds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from memsnn.seeding import random_stream
from memsnn.studies.sweeps.tasks import Row
from memsnn.studies.tuning.problem import Candidate, Problem
from memsnn.studies.tuning.trials import Trials

POPULATION = 12
NEAR_ENOUGH = 0.95  # of the target
_LEAST_GAIN = 0.005  # in a third of the budget, once it is that near
_ROUNDS = (2, 2, 4)  # of seeds; a challenger that falls behind leaves after any
_BEHIND = 0.2  # of what the champion's score lacks to 1
_FIRST_SEED = 2**32  # users' seeds lie below, and so are fresh
_FAILED = -10.0
_ENERGY_MARGIN = 0.1  # of what the target lacks to 1, since fresh seeds score a little lower


class Standing(NamedTuple):
    """How far a search has come, and its best candidate's `score` and `energy` in joules."""

    runs: int
    budget: int
    score: float
    energy: float

    def __str__(self) -> str:
        done = f"{self.runs:,} of at most {self.budget:,} runs"
        return f"{done}: the best scores {self.score:.3f}, with {self.energy:.3g} J"


def usual_energy(rows: list[Row]) -> float:
    """The median joules of the runs with these `rows`; NaN if all failed."""
    return float(np.median([row["energy_j.total"] for row in rows if not row["error"]] or np.nan))


class _Judged(NamedTuple):
    candidate: Candidate
    rows: list[Row]


@dataclass
class Search:
    """It ends after `budget` runs, or at the `target` score unless it is to `lower_energy`."""

    problem: Problem
    trials: Trials
    target: float
    lower_energy: bool
    budget: int

    def __post_init__(self) -> None:
        self._random = random_stream(self.problem.goal.experiment.seed, "tuning")
        self._judges = [self._seed() for _ in range(sum(_ROUNDS))]

    def best(self, progress: Callable[[Standing], None] | None) -> Candidate:
        """The best candidate that it finds. `progress` is called after each generation."""
        start = self.problem.start
        if not self.budget:
            return start
        champion, generations = _Judged(start, self._rows(start, self._judges)), self._generations()
        standings: list[Standing] = []
        for _ in range(self.budget):  # the limits may leave so few candidates that no run is new
            standings.append(self._standing(champion.rows))
            if progress:
                progress(standings[-1])
            if self._is_over(champion.rows, standings):
                break
            for challenger in next(generations):
                if self.trials.count + sum(_ROUNDS) <= self.budget:
                    champion = self._winner(champion, challenger)
        return champion.candidate

    def _standing(self, rows: list[Row]) -> Standing:
        score = float(np.median(list(map(self.problem.goal.score, rows))))
        return Standing(self.trials.count, self.budget, score, usual_energy(rows))

    def _is_over(self, rows: list[Row], standings: list[Standing]) -> bool:
        now = standings[-1]
        if now.runs + POPULATION + sum(_ROUNDS) > self.budget:
            return True
        if self.lower_energy:
            return False
        earlier = [each.score for each in standings if each.runs <= now.runs - self.budget / 3]
        has_stalled = bool(earlier) and now.score < earlier[-1] + _LEAST_GAIN
        if has_stalled and now.score >= NEAR_ENOUGH * self.target:
            return True
        return bool(np.quantile(list(map(self.problem.goal.score, rows)), 0.25) >= self.target)

    def _generations(self) -> Iterator[list[Candidate]]:
        """For each, its best member and the centre of the next."""
        strategy = self._strategy()
        while True:
            points, seed = strategy.ask(), self._seed()  # one seed for all makes them comparable
            members = [self.problem.at(point) for point in points]
            tasks = [(self.problem.for_search(each), seed) for each in members if each]
            rows = iter(self.trials.rows(tasks))
            merits = [self._merit([next(rows)]) if each else _FAILED for each in members]
            strategy.tell(points, [-merit for merit in merits])
            chosen = members[int(np.argmax(merits))], self.problem.at(strategy.result.xfavorite)
            yield [each for each in chosen if each]

    def _strategy(self) -> Any:
        import cma  # slow to load

        options = {
            "popsize": POPULATION,
            "bounds": self.problem.bounds,
            "randn": lambda *shape: self._random.standard_normal(shape),
            "seed": np.nan,  # or it would seed NumPy's global generator
            "verbose": -9,
        }
        return cma.CMAEvolutionStrategy(np.zeros(len(self.problem.bounds[0])), 1.0, options)

    def _winner(self, champion: _Judged, challenger: Candidate) -> _Judged:
        rows: list[Row] = []
        for count in np.cumsum(_ROUNDS):
            rows = self._rows(challenger, self._judges[:count])
            lead = self._merit(rows) - self._merit(champion.rows)
            if lead < -_BEHIND * (1 - self._score(champion.rows)):
                break
        return _Judged(challenger, rows) if lead > 0 else champion

    def _rows(self, candidate: Candidate, seeds: list[int]) -> list[Row]:
        experiment = self.problem.for_search(candidate)
        return self.trials.rows([(experiment, seed) for seed in seeds])

    def _score(self, rows: list[Row]) -> float:
        return float(np.mean(list(map(self.problem.goal.score, rows))))

    def _merit(self, rows: list[Row]) -> float:
        """Higher is better. Beside the score, it shows the way out of silence and of blends."""
        if any(row["error"] for row in rows):
            return _FAILED
        if self.lower_energy:
            wanted = self.target + _ENERGY_MARGIN * (1 - self.target)
            if self._score(rows) >= wanted:  # such a candidate beats all others
                return 100 - np.log10(np.mean([row["energy_j.total"] for row in rows]) + 1e-50)
        usual = np.mean([self.problem.goal.scores(row) for row in rows])
        return float(0.7 * self._score(rows) + 0.3 * usual - 0.2 * np.mean(self._silence(rows)))

    def _silence(self, rows: list[Row]) -> Any:
        """By how many decades the runs fell short of a third of the spikes called for."""
        wanted = self.problem.traffic.spikes * self.problem.traffic.periods / 3
        return np.maximum(
            np.log10(wanted / (1 + np.array([row["spike_count"] for row in rows]))), 0
        )

    def _seed(self) -> int:
        return int(self._random.integers(_FIRST_SEED, 2 * _FIRST_SEED))
