"""Where neurons are, so that delays can follow from distances."""

from abc import abstractmethod
from typing import Self

import numpy as np
from pydantic import model_validator

from memsnn.description import Model
from memsnn.digital.description.variables import Varied, check_distributions
from memsnn.parameters import Floats, parameter


class Coordinates(Model):
    choice_key = "system"
    default_choice = "cartesian"

    @model_validator(mode="after")
    def _draws_fit(self) -> Self:
        check_distributions(self)
        return self

    @staticmethod
    @abstractmethod
    def cartesian(first: Floats, second: Floats, z: Floats) -> tuple[Floats, Floats, Floats]:
        """x, y and z from the fields, in their order."""


class Cartesian(Coordinates):
    model_name = "cartesian"

    x: Varied = parameter(0.0, "m", "Position along the x axis")
    y: Varied = parameter(0.0, "m", "Position along the y axis")
    z: Varied = parameter(0.0, "m", "Position along the z axis")

    @staticmethod
    def cartesian(first: Floats, second: Floats, z: Floats) -> tuple[Floats, Floats, Floats]:
        return first, second, z


class Polar(Coordinates):
    model_name = "polar"

    radius: Varied = parameter(0.0, "m", "Distance from the z axis", at_least=0)
    angle: Varied = parameter(0.0, "rad", "Angle about the z axis")
    z: Varied = parameter(0.0, "m", "Position along the z axis")

    @staticmethod
    def cartesian(first: Floats, second: Floats, z: Floats) -> tuple[Floats, Floats, Floats]:
        return first * np.cos(second), first * np.sin(second), z
