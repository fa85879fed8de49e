"""How a function finds the result that it needs, in a run or in a larger result."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import TypeVar

from memsnn.errors import InputError

Part = TypeVar("Part")


class Composite(ABC):
    """A run, or a result that holds other results.

    A function that needs the result of a circuit or a network also takes a composite that holds
    one.
    """

    @abstractmethod
    def parts(self) -> Iterable[object]:
        """Return its results of circuits and networks, and its trained networks, main one first."""


def unfolded(source: object) -> Iterator[object]:
    """`source`, and then its parts and theirs."""
    yield source
    for part in source.parts() if isinstance(source, Composite) else ():
        yield from unfolded(part)


def parts_of(source: object, wanted: type[Part]) -> list[Part]:
    """All of the class `wanted` that `source` is or holds."""
    return [part for part in unfolded(source) if isinstance(part, wanted)]


def only_part(source: object, wanted: type[Part]) -> Part:
    """The one of the class `wanted` that `source` is or holds."""
    found = parts_of(source, wanted)
    if not found:
        raise InputError(f"this needs a {wanted.__name__}, or a run that holds one")
    if len(found) > 1:
        raise InputError(f"the run holds {len(found)} of {wanted.__name__}; pass one of them")
    return found[0]
