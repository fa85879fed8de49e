"""What every connector does."""

from abc import abstractmethod

import numpy as np

from memsnn.description import Model
from memsnn.digital.description.wiring import Wiring


class Connector(Model):
    """A rule for which source of a projection reaches which target."""

    choice_key = "rule"

    @abstractmethod
    def count(self, sources: int, targets: int) -> float:
        """Return about how many synapses it makes between so many `sources` and `targets`.

        It raises an `InputError` for sizes that do not suit the rule.
        """

    @abstractmethod
    def wire(self, sources: int, targets: int, random: np.random.Generator) -> Wiring:
        """Return the synapses, for sizes that `count` accepts.

        Args:
            sources: The number of source neurons.
            targets: The number of target neurons.
            random: The NumPy generator to draw from.
        """
