"""The analog circuit's neuron, on a time grid."""

import math
from typing import Any

import numpy as np

from memsnn.digital.description.clock import to_steps
from memsnn.digital.description.variables import Counts, Varied, state
from memsnn.digital.functions import arrived
from memsnn.digital.neurons.model import NeuronModel
from memsnn.parameters import parameter


class ConductanceLif(NeuronModel):
    """The published circuit's neuron, on a time grid.

    Excitatory impacts are the conductance g of one step, in which the voltage V relaxes exactly.
    Any inhibitory impact multiplies V by `alpha`, once, before that.
    """

    model_name = "conductance-lif"
    weight_unit = "S"

    r_int: Varied = parameter(1e3, "ohm", "Resistance through which the capacitor leaks", above=0)
    c_int: Varied = parameter(45e-6, "F", "Capacitance that integrates the input", above=0)
    v_th: Varied = parameter(1e-3, "V", "The voltage at or above which the neuron fires", above=0)
    alpha: Varied = parameter(
        0.0, "", "Share of the voltage that is kept under inhibition", at_least=0, at_most=1
    )
    e_rest: Varied = parameter(
        20e-3, "V", "The voltage toward which the input conductance pulls, while the neuron rests"
    )
    e_plus: Varied = parameter(
        20e-3, "V", "The voltage toward which the input conductance pulls, for tau_s from a spike"
    )
    e_minus: Varied = parameter(
        0.0,
        "V",
        "The voltage toward which the input conductance pulls, for tau_s from tau_r/2 after a "
        "spike; in the rest of tau_r it pulls toward 0",
    )
    tau_r: Varied = parameter(20e-3, "s", "Time from a spike until the neuron rests again", above=0)
    tau_s: Varied = parameter(1e-3, "s", "Length of each of the two feedback pulses", above=0)
    potential: Varied = state(0.0, "V", "Voltage V of the capacitor")
    age: Counts = state(2**62, "", "Steps since the latest spike", at_least=0)

    @staticmethod
    def derive(p: Any, dt: float) -> dict[str, Any]:
        return {
            "plus_end": to_steps(p.tau_s, dt),
            "minus_start": to_steps(p.tau_r / 2, dt),
            "minus_end": to_steps(p.tau_r / 2 + p.tau_s, dt),
            "rest_start": to_steps(p.tau_r, dt),
            "leak": np.reciprocal(p.r_int),
        }

    @staticmethod
    def update(n: Any) -> bool:
        supply = n.e_minus if n.minus_start <= n.age < n.minus_end else 0.0
        supply = n.e_plus if n.age < n.plus_end else n.e_rest if n.age >= n.rest_start else supply
        v = n.potential * (n.alpha if arrived(n.inhibitory) else 1.0)
        total = n.excitatory + n.leak
        v += (v - supply * n.excitatory / total) * math.expm1(-n.dt * total / n.c_int)
        fires = v >= n.v_th
        n.potential = 0.0 if fires else v
        n.age = 0 if fires else n.age + 1
        return fires
