"""The keys of an MNIST experiment, and the network that they describe."""

from math import prod
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from memsnn.description import Description
from memsnn.digital import Input, Network, Population, Projection
from memsnn.digital.connectors import Convolution, Local
from memsnn.digital.neurons import AdaptiveLif
from memsnn.distributions import Uniform
from memsnn.errors import InputError
from memsnn.metrics.classification import USUAL_PENALTY
from memsnn.parameters import Booleans, parameter
from memsnn.studies.experiments.data import Data as Data

PIXELS, NEURONS, WEIGHTS, INHIBITION = "pixels", "neurons", "weights", "inhibition"
DT = 1e-3
LARGEST_WEIGHT = 1e-3
_PAIRING: dict[str, Any] = {
    "model": "stdp",
    "pairs": "nearest",
    "timing": "emission",
    "simultaneous": "both",
}


class LearnedInhibition(Description):
    """Inhibition that learns by anti-STDP. Its weights start uniform between `inhibition` and 0."""

    a_inhibit: float = parameter(
        1.626e-3,
        "V",
        "Largest deepening of the inhibition, when the target fires after the source",
        at_least=0,
    )
    a_release: float = parameter(
        55.6e-6,
        "V",
        "Largest easing of the inhibition, when the target fired before the source",
        at_least=0,
    )
    tau_plus: float = parameter(
        17.7206e-3, "s", "Time constant of the STDP window that deepens the inhibition", above=0
    )
    tau_minus: float = parameter(
        16.4759e-3,
        "s",
        "Time constant of the STDP window that eases the inhibition, and of the input weights' "
        "depression",
        above=0,
    )
    strongest: float | None = parameter(
        None,
        "V",
        "The most negative weight that the inhibition may reach; no bound if omitted",
        below=0,
    )


class Design(Description):
    """The MNIST network. Each patch of the image has neurons that inhibit each other."""

    architecture: Literal["local", "convolution", "dense"] = Field(
        default="local",
        description="The input weights: `local` gives each patch its own, `convolution` shares "
        "them, and `dense` has one patch of all pixels",
    )
    channels: int = parameter(
        100, "", "Number of neurons for each patch", at_least=1, at_most=100_000
    )
    kernel: int = parameter(12, "", "Side of a square patch, in pixels", at_least=1)
    stride: int = parameter(4, "", "Distance between neighbouring patches, in pixels", at_least=1)
    crop: int = parameter(
        20,
        "",
        "Side of the central square of the image that is used, in pixels",
        at_least=1,
        at_most=4096,
    )
    mean_weight: float = parameter(
        0.3e-3,
        "V",
        "The mean to which each neuron's input weights are scaled after each image",
        above=0,
        at_most=LARGEST_WEIGHT,
    )
    inhibition: float = parameter(
        -0.1, "V", "Weight of the inhibition between the neurons of one patch", at_most=0
    )
    a_plus: float = parameter(
        10e-6, "V", "Largest rise of an input weight, for one pair of spikes", at_least=0
    )
    a_minus: float = parameter(
        0.1e-6, "V", "Largest fall of an input weight, for one pair of spikes", at_least=0
    )
    rate: float = parameter(127.5, "Hz", "Spike rate of a white pixel", above=0, at_most=1 / DT)
    steps: int = parameter(
        250, "", "Steps of 1 ms for which an image is shown", at_least=1, at_most=100_000
    )
    penalty: float = parameter(
        USUAL_PENALTY,
        "",
        "The L2 penalty of the linear read-out, which also shortens its steps",
        above=0,
    )
    neuron: AdaptiveLif = Field(
        default_factory=AdaptiveLif, description="The values of the `adaptive-lif` neurons"
    )
    learned_inhibition: LearnedInhibition | None = Field(
        default=None, description="Makes the inhibition learn; it is fixed if omitted"
    )

    @classmethod
    def _arranged(cls, values: dict[str, Any]) -> dict[str, Any]:
        if isinstance(neuron := values.get("neuron"), dict):
            values["neuron"] = {"model": AdaptiveLif} | neuron
        return values

    @model_validator(mode="after")
    def _patches_fit(self) -> Self:
        if self.architecture != "dense" and self.kernel > self.crop:
            raise InputError(f"is larger than the crop of {self.crop}", "kernel")
        return self

    @property
    def connector(self) -> Local:
        """The connector from the pixels to the neurons."""
        kind = Convolution if self.architecture == "convolution" else Local
        side = self.crop if self.architecture == "dense" else self.kernel
        return kind(image=[self.crop, self.crop], kernel=side, stride=self.stride)

    @property
    def patches(self) -> int:
        """The number of patches."""
        return prod(self.connector.grid)

    def rivals(self) -> Booleans:
        """Return which pairs are different neurons of one patch, as neurons by neurons."""
        patch = np.arange(self.patches * self.channels) // self.channels
        return (patch[:, None] == patch) & ~np.eye(len(patch), dtype=bool)

    def network(self, seed: int) -> Network:
        """Return the untrained network, whose weights `seed` draws."""
        learned = self.learned_inhibition
        lateral: dict[str, Any] = {
            "connect": "exclusive",
            "groups": self.patches,
            "weight": self.inhibition,
        }
        if learned:
            # As in the thesis, all pairs learn during an image, and only rivals keep it.
            lateral = _PAIRING | {
                "weight": Uniform(low=self.inhibition, high=0),
                "a_plus": -learned.a_inhibit,
                "a_minus": -learned.a_release,
                "tau_plus": learned.tau_plus,
                "tau_minus": learned.tau_minus,
                "w_min": learned.strongest,
                "w_max": 0,
            }
        forward = _PAIRING | {
            "a_plus": self.a_plus,
            "a_minus": self.a_minus,
            "w_min": 0,
            "w_max": LARGEST_WEIGHT,
        }
        forward |= {"tau_minus": learned.tau_minus} if learned else {}
        return Network(seed=seed).add(
            Input(name=PIXELS, size=self.crop**2),
            Population(name=NEURONS, size=self.patches * self.channels, model=self.neuron),
            Projection(
                name=WEIGHTS,
                source=PIXELS,
                target=NEURONS,
                connect=self.connector,
                weight=Uniform(low=0, high=LARGEST_WEIGHT),
                **forward,
            ),
            Projection(name=INHIBITION, source=NEURONS, target=NEURONS, **lateral),
        )
