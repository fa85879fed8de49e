"""How closely two sets of spike trains agree."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from memsnn.parameters import Floats, Integers
from memsnn.spikes import Spikes

Trains = Mapping[str, Spikes]


@dataclass(frozen=True)
class Agreement:
    """How closely the spikes of a circuit and of its digital model agree.

    Two spikes of one neuron match if each is the other's nearest, and they are at most half a frame
    apart. The timing errors are NaN if no spikes match.

    Attributes:
        frame_agreement: The share of frames in which the same neurons fired on both sides.
        matched_spikes: The number of matched pairs.
        unmatched_analog: The number of the circuit's spikes without a match.
        unmatched_digital: The number of the model's spikes without a match.
        mean_timing_error_s: The mean distance within a pair, in seconds.
        median_timing_error_s: The median distance within a pair, in seconds.
        max_timing_error_s: The largest distance within a pair, in seconds.
        van_rossum_distance: The distance of van Rossum (2001) with a time constant of one frame,
            scaled so that one lone spike gives 1.
    """

    frame_agreement: float
    matched_spikes: int
    unmatched_analog: int
    unmatched_digital: int
    mean_timing_error_s: float
    median_timing_error_s: float
    max_timing_error_s: float
    van_rossum_distance: float


def agreement(
    analog: Trains, digital: Trains, frame_time: float, frames: int, window: float
) -> Agreement:
    """Spikes of one neuron match within `window`. The van Rossum time constant is a frame."""
    errors, squared = [], 0.0
    differing = np.zeros(frames, bool)
    for left, right in _by_neuron(analog, digital):
        errors += _match(left, right, window)
        squared += van_rossum(left, right, frame_time) ** 2
        ours, theirs = frame_of(left, frame_time, frames), frame_of(right, frame_time, frames)
        differing[np.setxor1d(ours, theirs)] = True
    sizes = np.abs(errors or [np.nan])
    unmatched = (sum(map(len, trains.values())) - len(errors) for trains in (analog, digital))
    timing = (float(measure(sizes)) for measure in (np.mean, np.median, np.max))
    return Agreement(1 - float(differing.mean()), len(errors), *unmatched, *timing, squared**0.5)  # type: ignore[call-arg]


def frame_of(times: Floats, frame_time: float, frames: int) -> Integers:
    """A spike on the edge between two frames was caused by the earlier one."""
    return np.clip(np.ceil(times / frame_time - 1e-9) - 1, 0, frames - 1).astype(np.int64)


def van_rossum(left: Floats, right: Floats, tau: float) -> float:
    """The distance of van Rossum (2001), scaled so that one lone spike gives 1."""
    times = np.concatenate([left, right])
    order = np.argsort(times, kind="stable")
    decays = np.exp(-np.diff(times[order], append=np.inf) / tau)
    level = total = 0.0
    for sign, decay in zip(
        np.where(order < len(left), 1, -1).tolist(), decays.tolist(), strict=True
    ):
        level += sign
        total += level**2 * (1 - decay**2)
        level *= decay
    return total**0.5


def _by_neuron(analog: Trains, digital: Trains) -> Iterator[tuple[Floats, Floats]]:
    for name, train in analog.items():
        for neuron in np.union1d(train.neurons, digital[name].neurons):
            yield train.of(neuron), digital[name].of(neuron)


def _match(left: Floats, right: Floats, window: float) -> list[float]:
    """The time differences of the spikes that are each other's nearest, within the window."""
    if not len(left) or not len(right):
        return []
    partners = _nearest(left, right)
    differences = right[partners] - left
    is_mutual = _nearest(right, left)[partners] == np.arange(len(left))
    return differences[is_mutual & (np.abs(differences) <= window)].tolist()


def _nearest(times: Floats, others: Floats) -> Integers:
    return np.searchsorted((others[:-1] + others[1:]) / 2, times)
