"""Connectors whose synapses need no list."""

from math import prod
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from memsnn.digital.connectors.connector import Connector
from memsnn.digital.description.wiring import Blocks
from memsnn.errors import InputError
from memsnn.limits import MAX_NEURONS
from memsnn.parameters import Integers, parameter


class AllToAll(Connector):
    """Every source reaches every target.

    An array of values is sources by targets. Of N sources, synapse i joins source i mod N to target
    i // N.
    """

    model_name = "all_to_all"

    def count(self, sources: int, targets: int) -> float:
        return sources * targets

    def wire(self, sources: int, targets: int, random: np.random.Generator) -> Blocks:
        each = np.arange(sources)
        return Blocks(each, 0 * each, each, (sources, targets), by_target=True)


class Exclusive(Connector):
    """Each neuron reaches all others of its group, as for lateral inhibition.

    An array of values is sources by places in the group.
    """

    model_name = "exclusive"

    groups: int = parameter(1, "", "Number of equal groups of neighbouring neurons", at_least=1)

    def count(self, sources: int, targets: int) -> float:
        if sources != targets or sources % self.groups:
            raise InputError(
                f"needs equal sizes that divide into {self.groups} groups, "
                f"but joins {sources} neurons to {targets}"
            )
        return sources * (sources // self.groups - 1)

    def wire(self, sources: int, targets: int, random: np.random.Generator) -> Blocks:
        each, width = np.arange(sources), sources // self.groups
        return Blocks(each, each // width * width, each, (sources, width), skips_self=True)


class Local(Connector):
    """Each target sees one patch of an image; the targets of a patch are its channels.

    Values are patches by planes by kernel rows by kernel columns by channels.
    """

    model_name = "local"
    shared: ClassVar[bool] = False

    image: Integers = parameter(
        ..., "", "Shape of the source: [rows, columns] or [planes, rows, columns]", at_least=1
    )
    kernel: int | Integers = parameter(
        ..., "", "Side of a patch in pixels, or [rows, columns]", at_least=1
    )
    stride: int | Integers = parameter(
        1, "", "Distance between neighbouring patches, in pixels", at_least=1
    )
    padding: int | Integers = parameter(
        0, "", "Number of empty pixels added on each side of the image", at_least=0
    )
    dilation: int | Integers = parameter(
        1, "", "Distance between neighbouring pixels of a patch", at_least=1
    )
    channels_first: StrictBool = Field(
        default=False, description="Number the targets by channel and then patch, not the reverse"
    )

    @model_validator(mode="after")
    def _patches_fit(self) -> Self:
        if np.shape(self.image) not in [(2,), (3,)]:
            raise InputError("expected two or three numbers", "image")
        for key in ("kernel", "stride", "padding", "dilation"):
            if (
                np.shape(getattr(self, key)) not in [(), (2,)]
                or np.max(getattr(self, key)) > MAX_NEURONS
            ):
                raise InputError("expected one or two numbers of a sensible size", key)
        if min(self.grid) < 1:
            raise InputError("is larger than the image", "kernel")
        return self

    @property
    def grid(self) -> tuple[int, int]:
        """How many patches there are down and across."""
        span = self.dilation * (self.kernel - 1) + 1
        down, across = (self.image[-2:] + 2 * self.padding - span) // self.stride + 1
        return int(down), int(across)

    @property
    def field(self) -> tuple[int, ...]:
        """The shape of a patch: planes, rows and columns."""
        return (int(prod(self.image[:-2])), *_pair(self.kernel).tolist())

    def count(self, sources: int, targets: int) -> float:
        pixels, patches = prod(self.image.tolist()), prod(self.grid)
        if sources != pixels:
            raise InputError(f"has {pixels} pixels, but the source has {sources} neurons", "image")
        if targets % patches:
            raise InputError(f"makes {patches} patches, which do not divide the {targets} targets")
        return targets * prod(self.field)

    def wire(self, sources: int, targets: int, random: np.random.Generator) -> Blocks:
        patches, (height, width) = prod(self.grid), self.image[-2:]
        channels = targets // patches
        down, across, plane, *offset = np.indices((*self.grid, *self.field)).reshape(5, -1)
        y, x = (
            _pair(self.stride)[axis] * start
            + _pair(self.dilation)[axis] * offset[axis]
            - _pair(self.padding)[axis]
            for axis, start in enumerate([down, across])
        )
        pixel = (plane * height + y) * width + x
        links = np.flatnonzero((y >= 0) & (y < height) & (x >= 0) & (x < width))
        links = links[np.argsort(pixel[links], kind="stable")]
        patch, place = np.divmod(links, prod(self.field))
        return Blocks(
            sources=pixel[links],
            firsts=patch if self.channels_first else patch * channels,
            rows=place if self.shared else links,
            shape=(*self.field, channels) if self.shared else (patches, *self.field, channels),
            stride=patches if self.channels_first else 1,
            shared=self.shared,
        )


class Convolution(Local):
    """Each target sees one patch of an image, and all patches of a channel share their weights.

    An array of values is planes by kernel rows by kernel columns by channels.
    """

    model_name = "convolution"
    shared = True


def _pair(value: Any) -> Integers:
    return np.broadcast_to(value, 2)
