"""The plain leaky integrate-and-fire neuron of the Kaspersky Neuromorphic Platform (KNP)."""

from typing import Any

import numpy as np

from memsnn.digital.description.variables import Counts, Varied, state
from memsnn.digital.functions import decayed
from memsnn.digital.neurons.model import NeuronModel
from memsnn.parameters import parameter


class Lif(NeuronModel):
    """The plain leaky integrate-and-fire neuron of the Kaspersky Neuromorphic Platform.

    It works in single precision, as there. A refractory neuron neither leaks nor takes input.
    """

    model_name = "lif"
    real_type = np.float32
    single_precision_impacts = True

    activation_threshold: Varied = parameter(
        1.0, "", "The potential above which, but not at which, the neuron fires"
    )
    potential_reset_value: Varied = parameter(0.0, "", "Potential after a spike")
    leak_coefficient: Varied = parameter(1.0, "", "Factor on the potential in each step")
    refract_period: Counts = parameter(0, "", "Steps of rest after a spike", at_least=0)
    potential: Varied = state(0.0, "", "Membrane potential")
    refract_counter: Counts = state(0, "", "Steps of rest that are left", at_least=0)

    @staticmethod
    def update(n: Any) -> bool:
        if n.refract_counter > 0:
            n.refract_counter -= 1
            return False
        n.potential = decayed(n.potential, n.leak_coefficient) + (n.excitatory - n.inhibitory)
        fires = n.potential > n.activation_threshold
        if fires:
            n.potential = n.potential_reset_value
            n.refract_counter = n.refract_period
        return fires
