"""The digital backends beside Brian2, for agreement and for speed; and their memory.

python -m validation.network_speed [threads]

It fails if a spike differs, Brian2 is faster, two threads are much slower, or memory grows.
"""

import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

import memsnn
from memsnn.cores import usable_cores
from memsnn.digital import Activity, Network, Simulator
from validation.brian2_agreement import DT, agreement, in_brian2, irregular_network
from validation.harness import finish, machine, median_seconds, run_python, unmet

LARGE_CELLS, LARGE_STEPS = 100_000, 2000
LEAST_OF_ONE_THREAD = 0.85
MOST_GROWTH_MB = 20  # where 990 MB would be kept


def timed(network: Network, steps: int, repeats: int) -> tuple[float, Activity]:
    """The median time of `run` on one thread, after a first step that loads the kernels."""
    times = []
    for _ in range(repeats):
        simulator = Simulator(network, DT)
        simulator.run(1)
        began = time.perf_counter()
        activity = simulator.run(steps - 1)
        times.append(time.perf_counter() - began)
    return float(np.median(times)), activity


@contextmanager
def busy_cores(count: int) -> Iterator[None]:
    loop = "import time\nwhile time.process_time() < 120: pass"
    others = [subprocess.Popen([sys.executable, "-c", loop]) for _ in range(count)]
    try:
        yield
    finally:
        for each in others:
            each.kill()
            each.wait()


def compare_threads() -> list[str]:
    """Two threads against one, by their total times over ten turns each, beside other processes."""
    claims, cores = {}, usable_cores()
    networks = {
        "5,000 neurons": (irregular_network(5000), 4000),
        "100,000 neurons": (irregular_network(LARGE_CELLS), 250),
    }
    for name, (network, steps) in networks.items():
        pair = [Simulator(network, DT, threads=threads) for threads in (1, 2)]
        for each in pair:
            each.run(1)
        for taken in sorted({0, cores - 1, cores}):
            with busy_cores(taken):
                turns = [
                    [median_seconds(partial(each.run, steps), 1) for each in pair]
                    for _ in range(10)
                ]
            alone, shared = np.sum(turns, axis=0)
            case = f"{name}, with {taken} of {cores} cores taken"
            print(f"{case}: two threads are {alone / shared:.2f} times as fast as one", flush=True)
            claims[f"two threads on {case}"] = alone / shared >= LEAST_OF_ONE_THREAD
    return unmet(claims)


def beside_brian2(name: str, network: Network, steps: int, repeats: int) -> list[str]:
    ours, activity = timed(network, steps, repeats)
    peer = in_brian2(network, steps, repeats)
    are_equal, report = agreement(activity, peer)
    print(
        f"{name}, {steps:,} steps: {ours:.3g} s, Brian2 {peer['run_s']:.3g} s, "
        f"{peer['run_s'] / ours:.1f} times faster; {report}"
    )
    return unmet({f"the spikes of {name}": are_equal, f"the speed of {name}": ours < peer["run_s"]})


def build_and_run() -> None:
    began = time.perf_counter()
    simulator = Simulator(irregular_network(LARGE_CELLS), DT, threads=2)
    print(f"builds in {time.perf_counter() - began:.1f} s", end="")
    simulator.run(LARGE_STEPS)
    _ = simulator.state


def discard_recordings() -> None:
    network = memsnn.load_experiment("population-bursts").network
    record = memsnn.NetworkRecording(variables=[memsnn.Monitor(element="excitatory")])
    simulator, peaks = Simulator(network, DT, record=record), []
    for _ in range(1000):
        simulator.run(100)
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
    print(f"{peaks[99]:.0f} MB after 100 chunks of 1.1 MB, {peaks[-1]:.0f} MB after 1,000", end="")
    finish(unmet({"memory stays level": peaks[-1] < peaks[99] + MOST_GROWTH_MB}))


def threads() -> None:
    finish(compare_threads())


def main() -> None:
    print(machine())
    # Memory comes first, since a child's peak starts from the size of its parent.
    child = run_python("-m", "validation.network_speed", "build_and_run")
    print(f"100,000 neurons: {child.output}, peak memory {child.peak_mb:.0f} MB")
    child = run_python("-m", "validation.network_speed", "discard_recordings")
    print(f"recordings discarded: {child.output}")
    missed = beside_brian2(
        "population-bursts", memsnn.load_experiment("population-bursts").network, 8000, 7
    )
    missed += beside_brian2("100,000 neurons", irregular_network(LARGE_CELLS), LARGE_STEPS, 3)
    finish(missed + compare_threads())


if __name__ == "__main__":
    globals()[sys.argv[1] if sys.argv[1:] else "main"]()
