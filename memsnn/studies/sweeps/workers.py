"""Where a sweep's runs are done: in local processes, or on a dask.distributed cluster."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from typing import Any

from memsnn.cores import usable_cores
from memsnn.errors import InputError, SimulationError, warn
from memsnn.extras import optional
from memsnn.studies.experiments.experiment import Experiment
from memsnn.studies.sweeps.parcels import Parcel, code_of
from memsnn.studies.sweeps.tasks import Row, run_task

Task = tuple[Experiment[object], int]
Runner = Callable[[Sequence[Task]], Iterator[tuple[int, Row]]]
"""Does a batch of tasks, and gives each one's number and row as it finishes."""
_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 120  # for a scheduler that is connected, but busy
_PATIENCE_SECONDS = 5  # before a word about a cluster without workers
_POLL_SECONDS = 0.02


def run_locally(tasks: Sequence[Task], workers: int | None) -> Iterator[tuple[int, Row]]:
    """Each task's number and row, as they finish."""
    with local_workers(tasks, workers) as run:
        yield from run(tasks)


@contextmanager
def local_workers(expected: Sequence[Task], workers: int | None) -> Iterator[Runner]:
    """Processes that stay for any number of batches like the `expected` one."""
    import loky

    count = min(workers or usable_cores(), len(expected))
    pool = loky.ProcessPoolExecutor(count)
    # The first run goes alone, and leaves its compiled code in the cache for all the others.
    wanted = 1 if count > 2 else 2 * count

    def run(tasks: Sequence[Task]) -> Iterator[tuple[int, Row]]:
        nonlocal wanted
        waiting, running = enumerate(tasks), dict[Any, int]()
        code = code_of(experiment for experiment, _ in tasks)
        while True:
            for number, (experiment, seed) in islice(waiting, wanted - len(running)):
                parcel = Parcel(experiment, code[id(experiment)])
                running[pool.submit(run_task, parcel, seed, {})] = number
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
        try:
            yield from _finished(dask, client, _submitted(client, tasks), scheduler)
        except (ConnectionError, CancelledError, dask.client.ClosedClientError):
            raise SimulationError(
                f"the scheduler at {scheduler} has stopped answering; the finished runs are kept, "
                "so start the cluster again and repeat the command"
            ) from None

    with client:
        yield run


def _submitted(client: Any, tasks: Sequence[Task]) -> dict[Any, int]:
    """The future of each task, with its number."""
    experiments = {id(experiment): experiment for experiment, _ in tasks}
    code = code_of(experiments.values())
    # As tasks, unlike scattered data, these are sent once and yet survive a worker's death.
    sent = {
        key: [
            client.submit(_Holder(part), pure=False)
            for part in (Parcel(each, code[key]), each.packed())
        ]
        for key, each in experiments.items()
    }
    futures = {}
    for number, (experiment, seed) in enumerate(tasks):
        parcel, files = sent[id(experiment)]
        futures[client.submit(run_task, parcel, seed, files, pure=False)] = number
    return futures


def _finished(
    dask: Any, client: Any, running: dict[Any, int], scheduler: str
) -> Iterator[tuple[int, Row]]:
    """Dask itself would wait for ever, and in silence, for workers that never come."""
    completed = dask.as_completed(running, loop=client.loop)
    asked, had_workers = time.monotonic(), True
    while not completed.is_empty():
        if completed.has_ready():
            future = next(completed)
            yield running[future], _row(dask, future)
        elif client.status != "running":
            raise ConnectionError
        elif time.monotonic() < asked + _PATIENCE_SECONDS:
            time.sleep(_POLL_SECONDS)
        else:
            has_workers = _has_workers(client)
            if had_workers and not has_workers:
                warn(
                    f"the cluster at {scheduler} has no workers, and the runs wait for one; start "
                    "some, or stop with Ctrl-C, which keeps the finished runs"
                )
            asked, had_workers = time.monotonic(), has_workers


def _has_workers(client: Any) -> bool:
    try:
        return bool(client.sync(client.scheduler.ncores, callback_timeout=_ANSWER_SECONDS))
    except OSError as error:
        raise ConnectionError from error


def _row(dask: Any, future: Any) -> Row:
    try:
        return future.result()
    except dask.KilledWorker as error:
        return {"traceback": str(error), "error": "the run killed every worker that tried it"}
    except (ImportError, AttributeError) as error:  # a run's own errors are in its row
        raise SimulationError(
            f"a worker cannot load the run ({error}); install this memsnn on every worker"
        ) from None


class _Holder:
    """Gives back what it holds, which dask would otherwise search for tasks."""

    def __init__(self, content: Any) -> None:
        self._content = content

    def __call__(self) -> Any:
        return self._content
