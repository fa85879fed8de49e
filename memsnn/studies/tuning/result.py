"""What a tuning found, and its files."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from memsnn.circuits.design import Effects
from memsnn.formats.experiments.writing import document_text
from memsnn.formats.outputs import staged
from memsnn.formats.results import write_json
from memsnn.formats.users_code import users_files, users_hash
from memsnn.studies.saving import SUMMARY_FILE
from memsnn.studies.tuning.goal import Tunable

TUNED_FILE = "tuned.toml"


@dataclass(frozen=True, eq=False, repr=False)
class TuningResult:
    """A tuned experiment, and how well it learns.

    Attributes:
        experiment: The experiment with the values that were found, ready to run.
        effects: The quantities that the search varied, such as how far one pulse moves x.
        measure: What a score is, in words.
        scores: The score on each of the seeds 0, 1, ..., which no search uses.
        energy: The median heat in the crossbar over those runs, in joules.
        learns: Whether the median score counts as learning.
        target: The score that the search aimed for.
        reasons: The likely causes, if the score is well below the target.
        notes: Further remarks on the result.
        runs: The number of runs that the tuning took.
        reused: How many of those an earlier call had done.
    """

    experiment: Tunable
    effects: Effects
    measure: str
    scores: list[float]
    energy: float
    learns: bool
    target: float
    reasons: list[str]
    notes: list[str]
    runs: int
    reused: int

    @property
    def score(self) -> float:
        """The median of the `scores`."""
        return float(np.median(self.scores))

    @property
    def summary(self) -> dict[str, Any]:
        """The figures, as summary.json holds them."""
        names = ("measure", "score", "scores", "target", "learns", "reasons", "notes", "runs")
        figures = {name: getattr(self, name) for name in names}
        return figures | {"energy_j": self.energy, "effects": self.effects._asdict()}

    def text(self) -> str:
        """Return the complete experiment file, as TOML."""
        heading = ["Written by `memsnn tune`. Run it with `memsnn run`.", *self._verdict()]
        return document_text(self.experiment, "\n".join(heading))

    def save(self, folder: str | Path, *, force: bool = False) -> None:
        """Write tuned.toml, summary.json and the modules of any models of your own.

        Args:
            folder: Where to write. It is made if it does not exist.
            force: Replace an earlier result in the folder, which is otherwise refused.
        """
        folder = Path(folder).expanduser()
        with staged(folder, force) as scratch:
            (scratch / TUNED_FILE).write_text(self.text(), encoding="utf-8")
            write_json(scratch / SUMMARY_FILE, self.summary)
            for file in users_files(users_hash(self.experiment).modules):
                if file.root.resolve() != folder.resolve():
                    (scratch / file.name).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(file.path, scratch / file.name)

    def _verdict(self) -> list[str]:
        lines = [
            f"On {len(self.scores)} fresh seeds, the {self.measure} has the median "
            f"{self.score:.3f}, from {min(self.scores):.3f} to {max(self.scores):.3f}.",
            f"A run turns {self.energy:.3g} J into heat in the crossbar.",
            *self.notes,
        ]
        if not self.learns:
            lines.append("Nothing that was tried learns. These may be the reasons:")
        elif self.reasons:
            lines.append(
                f"It falls short of the target, {self.target:g}. These may be the reasons:"
            )
        return lines + [f"- {reason}" for reason in self.reasons]

    def __repr__(self) -> str:
        done = f"Tuned in {self.runs:,} runs, of which {self.reused:,} were done before."
        return "\n".join([done, *self._verdict()])
