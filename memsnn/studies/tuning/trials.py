"""The runs of a tuning. Each is done once, and kept so that the tuning can be taken up again."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from memsnn.errors import SimulationError
from memsnn.formats.journal import Journal
from memsnn.formats.outputs import claimed
from memsnn.sources import stored_code
from memsnn.studies.sweeps.parcels import UsersCode
from memsnn.studies.sweeps.tasks import CODE, Row, code_name, identity
from memsnn.studies.sweeps.workers import Runner, Task, cluster_workers, local_workers


class Trials:
    """A search is repeatable, so it resumes by asking for the same runs again."""

    def __init__(self, name: str, journal: Journal | None, workers: Runner) -> None:
        self._name, self._journal, self._workers = name, journal, workers
        self._done = dict(journal.rows) if journal else {}
        self._earlier, self._asked = set(self._done), set[str]()

    @property
    def count(self) -> int:
        """How many different runs were asked for."""
        return len(self._asked)

    @property
    def reused(self) -> int:
        """How many of them an earlier call had done."""
        return len(self._asked & self._earlier)

    def rows(self, tasks: Sequence[Task]) -> list[Row]:
        """The figures of each of the `tasks`, in order."""
        keys = [f"{self._name}-{identity(experiment)}-{seed}" for experiment, seed in tasks]
        self._asked.update(keys)
        missing = {
            key: task for key, task in zip(keys, tasks, strict=True) if key not in self._done
        }
        for number, row in self._workers(list(missing.values())) if missing else ():
            if "traceback" in row:  # a fault in the code is no bad candidate
                raise SimulationError(f"a run failed:\n{row['traceback']}")
            key, code = list(missing)[number], row.pop(CODE)
            self._done[key] = row
            if self._journal:
                self._journal.add(key, code, row)
        return [self._done[key] for key in keys]


@contextmanager
def open_trials(
    batch: Sequence[Task],
    folder: Path | None,
    force: bool,
    workers: int | None,
    scheduler: str | None,
) -> Iterator[Trials]:
    """Those of the experiment in `batch`, whose length is the most that run at once.

    The other arguments are those of `tune`.
    """
    given, journal = batch[0][0], None
    code = code_name(stored_code(), given.packages, UsersCode(given))
    planned: Any = _Planned(identity(given), code)
    with ExitStack() as stack:
        if folder:
            stack.enter_context(claimed(folder))
            journal = stack.enter_context(closing(Journal(folder, planned, force)))
        pool = cluster_workers(batch, scheduler) if scheduler else local_workers(batch, workers)
        yield Trials(planned.name, journal, stack.enter_context(pool))


@dataclass(frozen=True)
class _Planned:
    """Stands for all the runs whose keys begin with `name`, and the `code` that they are for."""

    name: str
    code: str

    def __contains__(self, key: str) -> bool:
        return key.startswith(self.name)

    def __getitem__(self, key: str) -> str:
        return self.code
