"""What a backend needs to know about a neuron."""

from collections.abc import Callable
from typing import Any, ClassVar

from memsnn.description import Model
from memsnn.digital.description.variables import Dynamics

RECEPTORS = ("excitatory", "inhibitory", "conductance", "dopamine", "blocking")


class NeuronModel(Dynamics, Model):
    """A digital neuron. A model declares its parameters and state, and writes `update`.

    What a spike delivers to a neuron is called an impact, and it arrives on one of the model's
    `receptors`.
    """

    receptors: ClassVar[tuple[str, ...]] = RECEPTORS[:2]
    """Impacts on one receptor add up, except that of "blocking" ones the largest counts."""
    weight_unit: ClassVar[str] = ""
    single_precision_impacts: ClassVar[bool] = False
    rounds: ClassVar[tuple[Callable[[Any], bool], ...]] = ()
    """The neuron's side of a rule that spans its synapses; see `SynapseModel.rounds`."""

    @staticmethod
    def update(n: Any) -> bool:
        """Advance one neuron by a step, and return whether it fires. Numba compiles this.

        Args:
            n: The neuron. Its attributes are the model's keys, the derived constants, this step's
                impacts on each receptor, `step`, `dt` in seconds, `index`, and `key` for random
                numbers. Assign to its state variables.
        """
        raise NotImplementedError

    def receptor_for(self, receptor: str, plain: bool) -> str:
        """Return the attribute of the neuron on which a projection's impacts arrive.

        Args:
            receptor: The receptor that the projection names.
            plain: Whether the projection's synapses never learn.
        """
        return receptor

    @classmethod
    def inlets(cls) -> tuple[str, ...]:
        """Return all the attributes that `receptor_for` can give."""
        return cls.receptors
