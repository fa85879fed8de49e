"""What does not survive the way into or out of a format."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from memsnn.description import Description
from memsnn.errors import InputError, warn


@dataclass
class Losses:
    """What does not survive the way into or out of a format.

    Attributes:
        losses: The changes to what the network does, which need the user's consent.
        notes: The remarks that are only told, as warnings.
    """

    losses: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def lose(self, element: str, what: str) -> None:
        """Record that `what` is lost of the `element` of that name."""
        self.losses.append(f"{element!r}: {what}")

    def note(self, text: str) -> None:
        """Have `text` told as a warning."""
        self.notes.append(text)

    def lose_if_set(
        self, element: str, model: Description, values: dict[str, Any], *keys: str
    ) -> None:
        """Record as lost those keys of a model whose values are not its defaults.

        Args:
            element: The name of the population or projection.
            model: Its model.
            values: The model's values by key, as drawn.
            *keys: The keys that the format cannot hold.
        """
        fields = type(model).model_fields
        if changed := [key for key in keys if np.any(values[key] != fields[key].default)]:
            self.lose(element, ", ".join(changed))

    def settle(self, is_allowed: bool) -> tuple[str, ...]:
        """Warn of the losses and return them, or raise an `InputError` unless `is_allowed`."""
        losses = tuple(dict.fromkeys(self.losses))
        if losses and not is_allowed:
            listed = "".join(f"\n  {each}" for each in losses)
            raise InputError(
                f"this would be lost:{listed}\nAccept it with --allow-loss or allow_loss=True"
            )
        for text in (*(f"lost from {each}" for each in losses), *dict.fromkeys(self.notes)):
            warn(text)
        return losses
