"""KNP's model of the integer neuron of the AltAI chip."""

import math
from typing import Any

import numpy as np

from memsnn.digital.description.variables import Counts, Flags, Varied, state
from memsnn.digital.functions import arrived, truncated
from memsnn.digital.neurons.resource import FOREVER, ResourceNeuron, note_teaching
from memsnn.parameters import parameter

_UNSIGNED: dict[str, Any] = {"at_least": 0, "below": 2**16}
_FLAG: dict[str, Any] = {"at_least": 0, "at_most": 1}


class Altai(ResourceNeuron):
    """The integer neuron of the AltAI chip, as the Kaspersky Neuromorphic Platform models it.

    The potential is rounded to an integer at the start of each step.
    """

    model_name = "altai"
    receptors = ("excitatory", "inhibitory", "dopamine", "blocking")

    activation_threshold: Counts = parameter(
        1, "", "The potential at or above which the neuron fires", **_UNSIGNED
    )
    negative_activation_threshold: Counts = parameter(
        30000, "", "Size of the lower threshold, which lies below 0", **_UNSIGNED
    )
    potential_leak: Counts = parameter(
        0, "", "Amount added to the potential in each step", at_least=-(2**15), below=2**15
    )
    potential_reset_value: Counts = parameter(0, "", "Potential after a reset", **_UNSIGNED)
    is_reset: Flags = parameter(
        True, "", "Reset the potential when it reaches either threshold", **_FLAG
    )
    is_diff: Flags = parameter(
        False, "", "Subtract from the potential the threshold that it reached", **_FLAG
    )
    leak_rev: Flags = parameter(
        True, "", "Reverse the sign of the leak while the potential is below 0", **_FLAG
    )
    saturate: Flags = parameter(
        True, "", "Keep the potential from falling below the lower threshold", **_FLAG
    )
    do_not_save: Flags = parameter(
        False, "", "Start the potential from the reset value in each step", **_FLAG
    )
    potential: Varied = state(0.0, "", "Membrane potential")
    pre_impact_potential: Varied = state(0.0, "", "Potential before the latest step's input")
    activity_time: Counts = state(
        0, "", "Steps for which the neuron stays active; while it is negative, no spikes are sent"
    )

    @staticmethod
    def update(n: Any) -> bool:
        v = math.copysign(np.floor(abs(n.potential) + 0.5), n.potential)  # halves go away from 0
        v = float(n.potential_reset_value) if n.do_not_save else v
        n.pre_impact_potential = v
        v = float(np.float32(v + (n.forcing + n.excitatory - n.inhibitory)))
        note_teaching(n)
        active = n.activity_time
        if arrived(n.blocking) and (
            (active < 0) != (n.blocking < 0) or abs(active) <= abs(n.blocking)
        ):
            active = truncated(n.blocking)
        v = float(
            np.float32(v - n.potential_leak if n.leak_rev and v < 0 else v + n.potential_leak)
        )
        n.activity_time = FOREVER if abs(active) <= 1 else active - np.sign(active)

        threshold = n.activation_threshold + n.additional_threshold
        reached = v >= threshold
        if reached and n.is_diff:
            v -= threshold
        if reached and n.is_reset:
            v = float(n.potential_reset_value)
        elif v <= -n.negative_activation_threshold:
            if n.saturate:
                v = float(-n.negative_activation_threshold)
            elif n.is_reset:
                v = float(-n.potential_reset_value)
            elif n.is_diff:
                v += n.negative_activation_threshold
        n.potential = np.float32(v)
        return reached and n.activity_time > 0
