"""KNP's bursting leaky integrate-and-fire neuron with an adaptive threshold."""

from typing import Any

import numpy as np

from memsnn.digital.description.variables import Counts, Varied, state
from memsnn.digital.functions import arrived, decayed, truncated
from memsnn.digital.neurons.model import RECEPTORS
from memsnn.digital.neurons.resource import FOREVER, ResourceNeuron, note_teaching
from memsnn.parameters import parameter


class Blifat(ResourceNeuron):
    """The bursting leaky neuron with an adaptive threshold, of the Kaspersky Neuromorphic Platform.

    Every decay is a factor for one step, so the default neuron has no memory.
    """

    model_name = "blifat"
    receptors = RECEPTORS

    activation_threshold: Varied = parameter(
        1.0,
        "",
        "The neuron fires at or above this plus `dynamic_threshold` and `additional_threshold`",
    )
    potential_decay: Varied = parameter(0.0, "", "Factor on the potential in each step")
    potential_reset_value: Varied = parameter(0.0, "", "Potential after a spike")
    min_potential: Varied = parameter(-1e9, "", "Lowest value that the potential can take")
    threshold_decay: Varied = parameter(0.0, "", "Factor on the dynamic threshold in each step")
    threshold_increment: Varied = parameter(0.0, "", "Rise of the dynamic threshold at a spike")
    postsynaptic_trace_decay: Varied = parameter(
        0.0, "", "Factor on the postsynaptic trace in each step"
    )
    postsynaptic_trace_increment: Varied = parameter(
        0.0, "", "Rise of the postsynaptic trace at a spike"
    )
    inhibitory_conductance_decay: Varied = parameter(
        0.0, "", "Factor on the inhibitory conductance in each step"
    )
    reversal_inhibitory_potential: Varied = parameter(
        -0.3, "", "The potential toward which the inhibitory conductance pulls"
    )
    absolute_refractory_period: Counts = parameter(
        0, "", "Steps in which the neuron cannot fire, after a spike and after step 0", at_least=0
    )
    bursting_period: Counts = parameter(
        0,
        "",
        "Steps from a spike until `reflexive_weight` is added to the potential; 0 is never",
        at_least=0,
    )
    reflexive_weight: Varied = parameter(
        0.0, "", "Amount added to the potential `bursting_period` steps after a spike"
    )
    stochastic_stimulation: Varied = parameter(
        0.0, "", "Largest noise added to the potential in a step"
    )
    potential: Varied = state(0.0, "", "Membrane potential")
    pre_impact_potential: Varied = state(0.0, "", "Potential before the latest step's input")
    dynamic_threshold: Varied = state(0.0, "", "Adaptive part of the threshold")
    postsynaptic_trace: Varied = state(
        0.0, "", "A decaying trace of the neuron's spikes, which affects nothing"
    )
    inhibitory_conductance: Varied = state(
        0.0, "", "Share of the way to the reversal potential that the potential goes in a step"
    )
    bursting_phase: Counts = state(
        0, "", "Steps left until `reflexive_weight` is added", at_least=0
    )
    n_time_steps_since_last_firing: Counts = state(-1, "", "Steps since the latest spike")
    total_blocking_period: Counts = state(
        FOREVER, "", "Steps for which the input stays open or, if negative, shut"
    )
    random_number_generator_state: Counts = state(
        0,
        "",
        "State of the noise generator; neurons with equal states get equal noise",
        at_least=0,
        below=2**32,
    )

    @staticmethod
    def update(n: Any) -> bool:
        n.n_time_steps_since_last_firing += 1
        n.dynamic_threshold = decayed(n.dynamic_threshold, n.threshold_decay)
        n.postsynaptic_trace = decayed(n.postsynaptic_trace, n.postsynaptic_trace_decay)
        v = decayed(n.potential, n.potential_decay)
        if n.bursting_phase > 0:
            n.bursting_phase -= 1
            v += n.reflexive_weight if n.bursting_phase == 0 else 0.0
        if n.stochastic_stimulation != 0:
            # KNP's multiplier is not the usual 1664525.
            x = (16644525 * n.random_number_generator_state + 1013904223) & 0xFFFFFFFF
            n.random_number_generator_state = x
            v += n.stochastic_stimulation * (x & 0xFFFF) / 65536
        n.pre_impact_potential = v

        note_teaching(n)
        block = truncated(n.blocking) if arrived(n.blocking) else n.total_blocking_period
        if block > 0:
            v += n.forcing + n.excitatory - n.inhibitory
        n.total_blocking_period = FOREVER if block == -1 else block - np.sign(block)
        g = decayed(n.inhibitory_conductance, n.inhibitory_conductance_decay) + n.conductance
        n.inhibitory_conductance = g
        reversal = n.reversal_inhibitory_potential
        v = v - g * (v - reversal) if g < 1 else reversal

        threshold = n.activation_threshold + n.dynamic_threshold + n.additional_threshold
        fires = (n.n_time_steps_since_last_firing > n.absolute_refractory_period) & (v >= threshold)
        if fires:
            n.dynamic_threshold += n.threshold_increment
            n.postsynaptic_trace += n.postsynaptic_trace_increment
            v = n.potential_reset_value
            n.bursting_phase = n.bursting_period
            n.n_time_steps_since_last_firing = 0
        n.potential = max(v, n.min_potential)
        return fires
