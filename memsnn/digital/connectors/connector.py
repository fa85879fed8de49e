"""What every connector does."""

from abc import abstractmethod

import numpy as np

from memsnn.description import Model
from memsnn.digital.description.wiring import Wiring


class Connector(Model):
    """Joins `sources` neurons to `targets` neurons."""

    choice_key = "rule"

    @abstractmethod
    def count(self, sources: int, targets: int) -> float:
        """About how many synapses it makes. Refuses sizes that do not suit the rule."""

    @abstractmethod
    def wire(self, sources: int, targets: int, random: np.random.Generator) -> Wiring:
        """The synapses, for sizes that `count` accepts."""
