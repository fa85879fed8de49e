"""The neuron of any crossbar, with its holds, on a time grid."""

import math
from typing import Any

import numpy as np
from pydantic import Field, StrictBool

from memsnn.digital.description.variables import Counts, Varied, state
from memsnn.digital.functions import arrived, decayed, helper
from memsnn.digital.neurons.model import NeuronModel
from memsnn.parameters import parameter


class CrossbarLif(NeuronModel):
    """The neuron of any crossbar layer, with its holds, on a time grid.

    The voltage follows `c_int dV/dt = g E + bias - V/r_int`, less `g V` if it is `shunting`. A held
    neuron keeps its V. Excitatory impacts make the conductance g, and E is `e_drive` times 1 plus
    the step's dopamine impacts. An inhibitory impact is the spike of a rival, which is another
    neuron of the layer. Every spike is taken to fall in the middle of its step.
    """

    model_name = "crossbar-lif"
    weight_unit = "S"
    receptors = ("excitatory", "inhibitory", "dopamine")

    r_int: Varied = parameter(1e3, "ohm", "Resistance through which the capacitor leaks", above=0)
    c_int: Varied = parameter(45e-6, "F", "Capacitance that integrates the input", above=0)
    v_th: Varied = parameter(1e-3, "V", "The voltage at or above which the neuron fires", above=0)
    e_drive: Varied = parameter(
        1.0, "V", "The voltage that drives a current through the input conductance"
    )
    bias: Varied = parameter(0.0, "A", "A steady current into the capacitor")
    alpha: Varied = parameter(
        0.0,
        "",
        "Share of the voltage that is kept when another neuron of the layer fires",
        at_least=0,
        at_most=1,
    )
    refractory: Varied = parameter(
        0.0, "s", "How long the neuron stops integrating after its own spike", at_least=0
    )
    inhibit: Varied = parameter(
        0.0,
        "s",
        "The least time for which the neuron stops integrating when another neuron of the layer "
        "fires",
        at_least=0,
    )
    shunting: StrictBool = Field(
        default=False, description="Whether the capacitor also drains through the input conductance"
    )
    keeps_input: StrictBool = Field(
        default=False,
        description="Whether an impact changes the input conductance for good, and not for its "
        "step alone",
    )
    tie_turns: Counts = parameter(
        0,
        "",
        "Steps in which a tie is settled: neurons that fired together fire again in the order in "
        "which they crossed, unless another does first. `refractory` and `inhibit` must be 4 "
        "steps longer",
        at_least=0,
    )
    potential: Varied = state(0.0, "V", "Voltage V of the capacitor")
    rise: Varied = state(0.0, "V", "Change of the voltage in the latest step")
    g: Varied = state(0.0, "S", "The input conductance of the latest step")
    hold: Varied = state(0.0, "", "Steps for which the neuron is still held")
    since: Counts = state(
        2**62, "", "Steps since the latest spike of this or another neuron of the layer"
    )
    turn: Counts = state(
        0, "", "Steps after a tie at which the neuron fires again; 0 once it has lost", at_least=0
    )

    @staticmethod
    def derive(p: Any, dt: float) -> dict[str, Any]:
        return {
            "own_hold": p.refractory / dt - 0.5,
            "rival_hold": p.inhibit / dt - 0.5,
            "echoes": np.where(p.tie_turns > 0, p.tie_turns + 2, 0),
            "leak": np.reciprocal(p.r_int),
            "approach": -np.expm1(-dt / (p.r_int * p.c_int)),
        }

    @staticmethod
    def update(n: Any) -> bool:
        n.g = n.excitatory + (n.g if n.keeps_input else 0.0)
        repeats = _heed_rivals(n)
        share = max(1.0 - n.hold, 0.0)  # of this step, with what a spike left of the one before
        current = n.g * n.e_drive * (1.0 + n.dopamine) + n.bias
        if n.shunting:
            total = n.g + n.leak
            n.rise = (n.potential - current / total) * math.expm1(-share * n.dt * total / n.c_int)
        else:
            n.rise = (current * n.r_int - n.potential) * min(share * n.approach, 1.0)
        v = decayed(n.potential + n.rise, 1.0)
        fires = (share > 0) & (v >= n.v_th)
        n.potential, n.hold, n.since = v, max(n.hold - 1.0, 0.0), n.since + 1
        if fires:
            overshoot = (v - n.v_th) * share / max(n.rise, 1e-30)  # in steps
            n.turn = n.tie_turns - int(min(overshoot, 0.999) * n.tie_turns)
            n.potential, n.rise, n.hold, n.since = 0.0, 0.0, n.own_hold, 0
        return fires | repeats


@helper
def _heed_rivals(n: Any) -> bool:
    """Whether the neuron fires again, to claim a tie. If a rival claims it too, it fires twice."""
    heard = arrived(n.inhibitory)
    if heard & (n.since > n.echoes):
        n.potential = n.alpha * (n.potential - n.rise / 2)
        n.hold = max(n.hold, n.rival_hold) if n.hold > 0 else n.rival_hold
        n.since, n.turn = 0, 0
    elif heard & (n.since > 0) & (n.since <= n.turn):
        n.potential, n.hold, n.turn = n.alpha * n.v_th, n.rival_hold - n.since, 0
    elif (n.since == 0) & (not heard):
        n.turn = 0
    return (n.turn > 0) & ((n.since == n.turn) | (heard & (n.since == n.turn + 1)))
