"""How a simulator offers its state for keeping, without knowing about files."""

from collections.abc import Callable
from typing import Any

Saved = dict[str, Any]
"""Numbers and arrays in dictionaries and lists; a dataclass comes back as a dictionary."""


class Checkpoints:
    """This one keeps nothing; `memsnn.formats.checkpoints.CheckpointFile` does."""

    def stored(self, part: str) -> Saved | None:
        """What a part of an interrupted run had offered."""
        return None

    def offer(self, part: str, save: Callable[[], Saved]) -> None:
        """Say that the run can be taken up again from here.

        `save` gives the part's state when it is time to keep it. It must stay true until the
        part's next offer, or until another part's.
        """


NO_CHECKPOINTS = Checkpoints()
