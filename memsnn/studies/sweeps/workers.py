"""Where a sweep's runs are done: in local processes, or on a dask.distributed cluster."""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from typing import Any

from memsnn.errors import InputError, SimulationError
from memsnn.extras import optional
from memsnn.studies.experiments.experiment import Experiment
from memsnn.studies.sweeps.tasks import Row, run_task, users_modules

Task = tuple[Experiment[object], int]
Runner = Callable[[Sequence[Task]], Iterator[tuple[int, Row]]]
"""Does a batch of tasks, and gives each one's number and row as it finishes."""
_CONNECT_SECONDS = 10


def run_locally(tasks: Sequence[Task], workers: int | None) -> Iterator[tuple[int, Row]]:
    """Each task's number and row, as they finish."""
    with local_workers(tasks, workers) as run:
        yield from run(tasks)


@contextmanager
def local_workers(expected: Sequence[Task], workers: int | None) -> Iterator[Runner]:
    """Processes that stay for any number of batches like the `expected` one."""
    import loky

    count = min(workers or loky.cpu_count(), len(expected))
    folders = {str(path.parent) for each, _ in expected for path in users_modules(each)}
    pool = loky.ProcessPoolExecutor(count, initializer=_search_also, initargs=(sorted(folders),))
    # The first run goes alone, and leaves its compiled code in the cache for all the others.
    wanted = 1 if count > 2 else 2 * count

    def run(tasks: Sequence[Task]) -> Iterator[tuple[int, Row]]:
        nonlocal wanted
        waiting, running = enumerate(tasks), dict[Any, int]()
        while True:
            for number, task in islice(waiting, wanted - len(running)):
                running[pool.submit(run_task, *task, {})] = number
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
            wanted = 2 * count

    try:
        yield run
    except BrokenProcessPool:
        raise SimulationError(
            "a worker process died, perhaps for lack of memory; the finished runs are kept, "
            "so repeat the command, with fewer --workers"
        ) from None
    finally:
        pool.shutdown(kill_workers=True)


def _search_also(folders: list[str]) -> None:
    sys.path += folders


def run_on_cluster(tasks: Sequence[Task], scheduler: str) -> Iterator[tuple[int, Row]]:
    """The scheduler gives the runs of a worker that dies to the others."""
    with cluster_workers(tasks, scheduler) as run:
        yield from run(tasks)


@contextmanager
def cluster_workers(expected: Sequence[Task], scheduler: str) -> Iterator[Runner]:
    """A connection that stays for any number of batches like the `expected` one."""
    dask = optional("distributed", "cluster", "a scheduler")
    try:
        client = dask.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no dask scheduler answers at {scheduler} ({error})") from None

    def run(tasks: Sequence[Task]) -> Iterator[tuple[int, Row]]:
        experiments = {id(experiment): experiment for experiment, _ in tasks}
        # As tasks, unlike scattered data, these are sent once and yet survive a worker's death.
        sent = {key: client.submit(_Parcel(each), pure=False) for key, each in experiments.items()}
        files = {
            key: client.submit(_Parcel(each.packed()), pure=False)
            for key, each in experiments.items()
        }
        running = {
            client.submit(
                run_task, sent[id(experiment)], seed, files[id(experiment)], pure=False
            ): number
            for number, (experiment, seed) in enumerate(tasks)
        }
        for future in dask.as_completed(running, loop=client.loop):
            try:
                yield running[future], future.result()
            except dask.KilledWorker:
                yield running[future], {"error": "the run killed every worker that tried it"}

    with client:
        distinct = {id(experiment): experiment for experiment, _ in expected}.values()
        for path in {path for each in distinct for path in users_modules(each)}:
            client.upload_file(str(path))
        yield run


class _Parcel:
    """Gives back what it holds, which dask would otherwise search for tasks."""

    def __init__(self, content: Any) -> None:
        self._content = content

    def __call__(self) -> Any:
        return self._content
