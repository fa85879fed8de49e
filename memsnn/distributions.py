"""Random values for a parameter, drawn once for each neuron, synapse or device."""

from abc import abstractmethod
from typing import Any

import numpy as np
from pydantic import Field, StrictBool

from memsnn.description import Model
from memsnn.errors import InputError, under_key
from memsnn.parameters import Floats, in_unit, parameter

Quantity = float | str
"""A number in the unit of the parameter that is drawn, or text with a unit."""


class Distribution(Model):
    """A random value for a key, drawn once for each neuron or synapse.

    Its own keys are in the unit of the key that is drawn, or are text with a unit. A subclass
    writes `sample`, in which such keys are numbers in SI units.
    """

    choice_key = "distribution"

    @abstractmethod
    def sample(self, random: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Return an array of that `shape`, drawn from the NumPy generator `random`."""

    def draw(self, unit: str, random: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Return an array of that `shape` in the SI `unit`, drawn from the generator `random`."""
        numbers: dict[str, Any] = {}
        for key, value in self.entries().items():
            if isinstance(value, str):
                with under_key(key):
                    numbers[key] = in_unit(unit, value)
        return self.replace(**numbers).sample(random, shape)


class Normal(Distribution):
    """The normal distribution."""

    model_name = "normal"

    mean: Quantity = parameter(..., "", "Mean of the distribution, before any folding")
    std: Quantity = parameter(
        ..., "", "Standard deviation of the distribution, before any folding", at_least=0
    )
    folded: StrictBool = Field(default=False, description="Take the absolute value of each draw")

    def sample(self, random: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        values = random.normal(float(self.mean), float(self.std), shape)
        return np.abs(values, out=values) if self.folded else values


class Uniform(Distribution):
    """The uniform distribution."""

    model_name = "uniform"

    low: Quantity = parameter(..., "", "Smallest value that can be drawn")
    high: Quantity = parameter(..., "", "Upper end of the range, which no draw reaches")

    def sample(self, random: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        if float(self.high) < float(self.low):
            raise InputError("must not be below low", "high")
        return random.uniform(float(self.low), float(self.high), shape)


class Gamma(Distribution):
    """The gamma distribution."""

    model_name = "gamma"

    shape: float = parameter(..., "", "Shape parameter of the distribution", above=0)
    scale: Quantity = parameter(
        ..., "", "Scale parameter of the distribution; the mean is shape times scale", above=0
    )

    def sample(self, random: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return random.gamma(self.shape, float(self.scale), shape)
