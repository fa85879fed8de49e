"""Threads keep to the cores that they may use, and give way to one thread where that is faster."""

import os

import numpy as np
import pytest

from memsnn import Monitor, NetworkRecording, load_experiment
from memsnn.digital import Simulator
from memsnn.digital.backends.cpu.pacing import Pacer


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux")
def test_only_the_allowed_cores_count():
    network, allowed = load_experiment("short-term-plasticity").network, os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(allowed)])
    try:
        assert Simulator(network, 5e-4, backend="multi-threaded").device.endswith(" 1 thread")
        assert Simulator(network, 5e-4, threads=4).device.endswith(" 1 of 4 threads")
    finally:
        os.sched_setaffinity(0, allowed)


def test_a_small_network_is_not_divided(monkeypatch):
    monkeypatch.undo()
    network = load_experiment("population-bursts").network
    assert Simulator(network, 5e-4, threads=2).device.endswith(" 1 of 2 threads")


@pytest.mark.parametrize(
    "shared", [[0.5], [1.4], [30], [0.5, 3], [3, 0.5]], ids=lambda each: f"{each}"
)
def test_the_pacer_comes_near_the_faster_way(shared):
    """On a made-up clock, on which a step takes 10 us alone, and a multiple of that when shared."""
    pacer, spent, least = Pacer(), 0.0, 0.0
    for factor in shared:
        left = 2_000_000
        while left:
            steps = min(pacer.steps, left)
            seconds = steps * 1e-5 * (factor if pacer.is_shared else 1)
            pacer.record(steps, seconds, seconds)
            spent, least, left = (
                spent + seconds,
                least + steps * 1e-5 * min(factor, 1),
                left - steps,
            )
    # Trials cost a thirtieth. A change goes unseen until the next, which is at most 3 s away.
    assert spent < 1.04 * least + 1.5 * (len(shared) - 1)


@pytest.mark.parametrize("factor", [0.6, 1.7])
def test_bursts_of_activity_do_not_mislead_it(factor):
    ends = np.cumsum(np.where(np.arange(200_000) % 170 < 30, 1e-3, 1e-4))
    pacer, step, spent = Pacer(), 0, 0.0
    while (stop := step + pacer.steps) < len(ends):
        seconds = (ends[stop] - ends[step]) * (factor if pacer.is_shared else 1)
        pacer.record(stop - step, seconds, seconds)
        step, spent = stop, spent + seconds
    assert spent < 1.1 * ends[-1] * min(factor, 1)


def test_a_thread_that_must_share_its_core_tries_no_second():
    pacer, shared = Pacer(), 0
    for _ in range(2000):
        shared += pacer.is_shared
        pacer.record(1000, 0.06 if pacer.is_shared else 0.02, 0.01)
    assert shared == 1


def test_changing_between_one_thread_and_two_changes_no_bit(monkeypatch):
    network = load_experiment("short-term-plasticity").network
    record = NetworkRecording(variables=[Monitor(element=network.populations[-1].name)])
    alone = Simulator(network, 5e-4, record=record).run(2000)

    def change(pacer, *timing):
        pacer.is_shared = not pacer.is_shared

    monkeypatch.setattr("memsnn.digital.backends.cpu.backend.usable_cores", lambda: 2)
    monkeypatch.setattr(Pacer, "record", change)
    changing = Simulator(network, 5e-4, threads=2, record=record).run(2000)
    assert np.ptp(alone.traces[0].values) > 0
    assert np.array_equal(changing.traces[0].values, alone.traces[0].values)
    assert changing.spikes == alone.spikes
