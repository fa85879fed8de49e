"""A leaky neuron whose threshold rises with each spike."""

from typing import Any

import numpy as np

from memsnn.digital.description.clock import to_steps
from memsnn.digital.description.variables import Counts, Varied, state
from memsnn.digital.neurons.model import NeuronModel
from memsnn.parameters import parameter


class AdaptiveLif(NeuronModel):
    """A leaky neuron whose threshold rises with each spike.

    An impact is a jump of the potential. The defaults are those of Gafni's thesis (2020).
    """

    model_name = "adaptive-lif"
    weight_unit = "V"
    lasting = ("theta",)

    v_rest: Varied = parameter(-65e-3, "V", "Resting potential, toward which the neuron leaks")
    v_reset: Varied = parameter(-65e-3, "V", "Potential after a spike")
    v_th: Varied = parameter(-52e-3, "V", "The neuron fires at or above v_th + theta")
    tau_v: Varied = parameter(20e-3, "s", "Time constant of the leak", above=0)
    refractory: Varied = parameter(
        5e-3, "s", "How long the neuron ignores its input after a spike", at_least=0
    )
    theta_plus: Varied = parameter(50e-6, "V", "Rise of the adaptive threshold theta at a spike")
    tau_theta: Varied = parameter(
        1e3, "s", "Time constant in which the adaptive threshold theta decays", above=0
    )
    potential: Varied = state(-65e-3, "V", "Membrane potential")
    theta: Varied = state(0.0, "V", "Adaptive part of the threshold")
    refractory_steps: Counts = state(0, "", "Steps for which input is still ignored", at_least=0)

    @staticmethod
    def derive(p: Any, dt: float) -> dict[str, Any]:
        return {
            "leak": np.exp(-dt / p.tau_v),
            "theta_decay": np.exp(-dt / p.tau_theta),
            "pause": to_steps(p.refractory, dt),
        }

    @staticmethod
    def update(n: Any) -> bool:
        v = n.v_rest + (n.potential - n.v_rest) * n.leak
        if n.refractory_steps == 0:
            v += n.excitatory - n.inhibitory
        n.refractory_steps = max(n.refractory_steps - 1, 0)
        n.theta *= n.theta_decay
        fires = v >= n.v_th + n.theta
        if fires:
            v = n.v_reset
            n.refractory_steps = n.pause
            n.theta += n.theta_plus
        n.potential = v
        return fires
