"""What a backend needs to know about a neuron."""

from collections.abc import Callable
from typing import Any, ClassVar

from memsnn.description import Model
from memsnn.digital.description.variables import Dynamics

RECEPTORS = ("excitatory", "inhibitory", "conductance", "dopamine", "blocking")


class NeuronModel(Dynamics, Model):
    """A model declares its parameters and state, and writes `update` for one neuron.

    `update(n)` is compiled by Numba. It reads the fields, the derived constants and the impacts on
    each receptor as attributes of `n`, assigns to the state variables, and returns whether the
    neuron fires. `n` also has `step`, `dt`, `index`, and `key` for random numbers.
    """

    receptors: ClassVar[tuple[str, ...]] = RECEPTORS[:2]
    """Impacts on one receptor add up, except that of "blocking" ones the largest counts."""
    weight_unit: ClassVar[str] = ""
    single_precision_impacts: ClassVar[bool] = False
    rounds: ClassVar[tuple[Callable[[Any], bool], ...]] = ()
    """The neuron's side of a rule that spans its synapses; see `SynapseModel.rounds`."""

    @staticmethod
    def update(n: Any) -> bool:
        raise NotImplementedError

    def receptor_for(self, receptor: str, plain: bool) -> str:
        """The attribute of `n` on which a projection's impacts arrive; `plain` ones never learn."""
        return receptor

    @classmethod
    def inlets(cls) -> tuple[str, ...]:
        """All that `receptor_for` can give."""
        return cls.receptors
