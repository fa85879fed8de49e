"""The neurons of the Neuromorphic Intermediate Representation (NIR), stepped by forward Euler."""

from typing import Any

import numpy as np

from memsnn.digital.description.variables import Counts, Varied, state
from memsnn.digital.neurons.model import NeuronModel
from memsnn.parameters import parameter


class NirLif(NeuronModel):
    """The neurons of the Neuromorphic Intermediate Representation, stepped by forward Euler.

    The current follows `tau_syn dI/dt = w_in S - I`, and then the potential
    `tau_mem dv/dt = v_leak - v + r I`. S is a step's impacts plus the bias. Without `tau_syn`, I is
    `w_in S`; without `tau_mem`, v rises by `r I` in each step.
    """

    model_name = "nir-lif"

    tau_mem: Varied | None = parameter(
        None, "s", "Time constant of the potential; no leak if omitted", above=0
    )
    tau_syn: Varied | None = parameter(
        None,
        "s",
        "Time constant of the synaptic current; it follows the input at once if omitted",
        above=0,
    )
    r: Varied = parameter(1.0, "", "Gain from the synaptic current to the potential")
    w_in: Varied = parameter(1.0, "", "Gain from the input to the synaptic current")
    bias: Varied = parameter(0.0, "", "Amount added to the input in every step")
    v_leak: Varied = parameter(0.0, "", "The potential toward which the neuron leaks")
    v_threshold: Varied | None = parameter(
        None, "", "The potential above which the neuron fires; it never does if omitted"
    )
    v_reset: Varied = parameter(0.0, "", "Potential after a spike")
    first_step: Counts = parameter(
        0, "", "The step before which the neuron stands still", at_least=0
    )
    potential: Varied = state(0.0, "", "Membrane potential v")
    current: Varied = state(0.0, "", "Synaptic current I")

    @staticmethod
    def derive(p: Any, dt: float) -> dict[str, Any]:
        return {
            "leak": 0.0 if p.tau_mem is None else dt / p.tau_mem,
            "gain": p.r * (1.0 if p.tau_mem is None else dt / p.tau_mem),
            "fading": 1.0 if p.tau_syn is None else dt / p.tau_syn,
            "limit": np.finfo(float).max if p.v_threshold is None else p.v_threshold,
        }

    @staticmethod
    def update(n: Any) -> bool:
        if n.step < n.first_step:
            return False
        drive = n.w_in * (n.excitatory - n.inhibitory + n.bias)
        n.current = (1 - n.fading) * n.current + n.fading * drive
        v = n.potential + n.leak * (n.v_leak - n.potential) + n.gain * n.current
        fires = v > n.limit
        n.potential = n.v_reset if fires else v
        return fires
