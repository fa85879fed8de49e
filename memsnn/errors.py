"""The ways in which memsnn refuses, warns or gives up."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from traceback import walk_tb


class InputError(ValueError):
    """A mistake in a description, an argument or a file.

    Args:
        reason: What is wrong. It is kept as an attribute.
        key: The dotted path to the value, such as `layer.0.neuron.v_th`, or `""` if there is none.
            It is kept as an attribute.
    """

    def __init__(self, reason: str, key: str = "") -> None:
        super().__init__(f"{key}: {reason}" if key else reason)
        self.reason = reason
        self.key = key

    def under(self, *parents: str | int) -> "InputError":
        """Return the same mistake, with the enclosing tables `parents` put before its key."""
        path = [str(part) for part in (*parents, self.key) if part != ""]
        return InputError(self.reason, ".".join(path))


class InputWarning(UserWarning):
    """Input that can be run, but is unlikely to give what was meant."""


class SimulationError(RuntimeError):
    """A valid description whose run could not be finished."""


@contextmanager
def under_key(*parents: str | int) -> Iterator[None]:
    """Report mistakes made inside the block as belonging to the given table."""
    try:
        yield
    except InputError as error:
        raise error.under(*parents) from None


@contextmanager
def in_file(name: object) -> Iterator[None]:
    """Report mistakes made inside the block as belonging to the given file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def packages_passed(error: BaseException) -> list[str]:
    """The top-level package of each frame between where `error` was caught and where it arose."""
    frames = walk_tb(error.__traceback__)
    return [frame.f_globals.get("__name__", "").partition(".")[0] for frame, _ in frames]


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The nearest spelling of `word` among `choices`, or all of them if none is near."""
    choices = list(choices)
    near = get_close_matches(word.lower(), choices, n=1)
    return f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(choices)}"
