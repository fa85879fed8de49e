"""Showing images to the network, to train it or to count its spikes."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from math import prod
from typing import Any

import numba
import numpy as np
from scipy import sparse

from memsnn.cores import usable_cores
from memsnn.digital import Network, NetworkState, Simulator, SpikeList
from memsnn.numba_cache import kept_on_disk
from memsnn.seeding import random_stream
from memsnn.spikes import Spikes
from memsnn.stimuli.images import poisson_intervals
from memsnn.studies.experiments.mnist.design import (
    DT,
    INHIBITION,
    LARGEST_WEIGHT,
    NEURONS,
    PIXELS,
    WEIGHTS,
    Design,
)

_NEVER = 1e300  # seconds
_IMAGES_AT_ONCE = 1000  # between two looks at Ctrl-C


def show(simulator: Simulator, design: Design, image: Any, random: np.random.Generator) -> Spikes:
    """Run one image from rest. Only weights and thresholds carry over."""
    top, left = ((side - design.crop) // 2 for side in image.shape)
    centre = image[top : top + design.crop, left : left + design.crop]
    steps, pixels = poisson_intervals(centre, design.rate * DT, design.steps, random)
    simulator.reset(keep=("weight", "theta"))
    simulator.inject(PIXELS, SpikeList(step=steps, neuron=pixels))
    return simulator.run(design.steps).spikes[NEURONS]


class Trainer:
    def __init__(self, design: Design, seed: int, state: NetworkState | None = None) -> None:
        self._design, self._seed = design, seed
        self._simulator = Simulator(design.network(seed), DT, state=state)
        self._simulator.start_learning()
        self._rivals = design.rivals() if design.learned_inhibition else None
        if state is None:
            self._tidy(normalise=design.architecture != "convolution")

    @property
    def state(self) -> NetworkState:
        return self._simulator.state

    def learn(self, image: Any) -> None:
        random = random_stream(self._seed, "training", self._simulator.step // self._design.steps)
        show(self._simulator, self._design, image, random)
        self._tidy()

    def _tidy(self, normalise: bool = True) -> None:
        if normalise:
            weights = self._simulator.read(WEIGHTS, "weight")
            fields = weights.reshape(-1, prod(weights.shape[-4:-1]), weights.shape[-1])
            _normalise(fields, self._design.mean_weight)
            self._simulator.write(WEIGHTS, "weight", weights)
        if self._rivals is not None:
            self._simulator.write(
                INHIBITION, "weight", self._simulator.read(INHIBITION, "weight") * self._rivals
            )

    def network(self) -> Network:
        """As trained so far, with its thresholds; nothing in it learns or adapts."""
        network, read = self._simulator.network, self._simulator.read
        network = network.change(
            NEURONS, theta=read(NEURONS, "theta"), theta_plus=0, tau_theta=_NEVER
        )
        network = network.change(WEIGHTS, model="delta", weight=read(WEIGHTS, "weight"))
        if self._rivals is None:
            return network
        patches, channels = self._design.patches, self._design.channels
        blocks = read(INHIBITION, "weight").reshape(patches, channels, patches, channels)
        within = np.einsum("pipj->pij", blocks).reshape(-1, channels)
        return network.change(
            INHIBITION,
            model="delta",
            connect={"rule": "exclusive", "groups": patches},
            weight=within,
        )


@kept_on_disk
@numba.njit
def _normalise(fields: Any, mean: float) -> None:
    """Scale each neuron's weights, as patches by pixels by channels, to a mean, and bound them."""
    for field in fields:
        scales = np.full(field.shape[1], 1e-300)
        for weights in field:
            scales += weights
        scales = mean * len(field) / scales
        for weights in field:
            for channel in range(len(scales)):
                weights[channel] = min(weights[channel] * scales[channel], LARGEST_WEIGHT)


def spike_counts(
    network: Network,
    design: Design,
    images: Any,
    purpose: str,
    done: Callable[[int], None] = lambda count: None,
) -> Any:
    """Images by neurons, as a sparse matrix. The images are shared among the cores."""
    size, workers = network[NEURONS].size, min(usable_cores(), 8, len(images))
    simulators = [Simulator(network, DT) for _ in range(workers)]

    def answer(simulator: Simulator, numbers: Any) -> list[Any]:
        return [
            show(simulator, design, images[k], random_stream(network.seed, purpose, k)).neurons
            for k in numbers.tolist()
        ]

    fired = []
    with ThreadPoolExecutor(workers) as pool:
        for first in range(0, len(images), _IMAGES_AT_ONCE):
            numbers = np.arange(first, min(first + _IMAGES_AT_ONCE, len(images)))
            fired += [
                each
                for part in pool.map(answer, simulators, np.array_split(numbers, workers))
                for each in part
            ]
            done(len(numbers))
    rows = np.repeat(np.arange(len(images), dtype=np.int32), list(map(len, fired)))
    places = (rows, np.concatenate(fired).astype(np.int32))
    return sparse.csr_matrix((np.ones(len(rows)), places), shape=(len(images), size))
