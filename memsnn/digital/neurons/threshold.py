"""A neuron without memory."""

from typing import Any

from memsnn.digital.description.variables import Varied, state
from memsnn.digital.neurons.model import NeuronModel
from memsnn.parameters import parameter


class Threshold(NeuronModel):
    """A neuron without memory, which fires when the input of one step reaches its threshold."""

    model_name = "threshold"

    activation_threshold: Varied = parameter(
        1.0, "", "The input of one step at or above which the neuron fires"
    )
    potential: Varied = state(0.0, "", "The input of the latest step")

    @staticmethod
    def update(n: Any) -> bool:
        n.potential = n.excitatory - n.inhibitory
        return n.potential >= n.activation_threshold
