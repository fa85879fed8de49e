"""A neuron that forgets nothing until it fires."""

from typing import Any

from memsnn.digital.description.variables import Varied, state
from memsnn.digital.neurons.model import NeuronModel
from memsnn.parameters import parameter


class Integrating(NeuronModel):
    """A neuron that adds up its input without a leak, until it fires."""

    model_name = "integrating"

    activation_threshold: Varied = parameter(
        1.0, "", "The potential at or above which the neuron fires"
    )
    potential_reset_value: Varied = parameter(0.0, "", "Potential after a spike")
    bias: Varied = parameter(0.0, "", "Amount added to the potential in every step")
    potential: Varied = state(0.0, "", "Membrane potential")

    @staticmethod
    def update(n: Any) -> bool:
        v = n.potential + n.bias + n.excitatory - n.inhibitory
        fires = v >= n.activation_threshold
        n.potential = n.potential_reset_value if fires else v
        return fires
