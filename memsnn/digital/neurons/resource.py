"""The neuron's side of KNP's synaptic-resource STDP, which BLIFAT and AltAI neurons share.

It follows the documented intent where KNP's unsigned arithmetic slips: bursts continue, the
distance from the ideal reward time is an absolute value, and punishment lowers stability.
"""

from typing import Any, ClassVar

import numpy as np

from memsnn.digital.description.variables import Counts, Varied, state
from memsnn.digital.functions import arrived, helper
from memsnn.digital.neurons.model import NeuronModel
from memsnn.parameters import parameter

FORCED, STARTED, CONTINUED, IDLE = range(4)
FOREVER = 2**63 - 1
_LARGEST_SINGLE = float(np.finfo(np.float32).max)


@helper
def note_teaching(n: Any) -> None:
    """Keep this step's dopamine, and whether a synapse that never learns has excited the neuron."""
    n.is_being_forced = arrived(n.forcing)
    n.dopamine_value = n.dopamine + (0.0 if n.has_rounds else n.dopamine_value)


def _spike_and_reward(n: Any) -> bool:
    is_forced = n.is_being_forced != 0
    if n.fired:
        _note_spike(n, is_forced)
        n.stability -= n.stability_change_at_isi if n.isi_status == STARTED else 0.0
        n.additional_threshold = 0.0  # the synapses add to it
    n.plasticity = min(2.0**-n.stability, 1.0) if n.fired or n.dopamine_value != 0 else n.plasticity
    reward = n.dopamine_value
    is_rewarded = reward > 0 or (reward < 0 and n.isi_status != FORCED)
    if is_rewarded and (is_forced or reward < 0):
        n.stability = max(n.stability - n.stability_change_parameter * abs(reward), 0.0)
    elif is_rewarded:
        steps_off = abs(n.step - n.first_isi_spike - n.isi_max)
        distance = steps_off / n.isi_max if n.isi_max else 3.0 * steps_off  # any miss is too far
        n.stability += n.stability_change_parameter * reward * max(2 - distance, -1.0)
    return n.fired or is_rewarded


@helper
def _note_spike(n: Any, is_forced: bool) -> None:
    n.last_spike_step = n.step
    if is_forced:
        n.isi_status = FORCED
        return
    follows = n.step - n.last_step < n.isi_max
    if n.isi_status == STARTED:
        n.isi_status = CONTINUED if follows else STARTED
    elif n.isi_status != CONTINUED or not follows or n.dopamine_value != 0:
        n.isi_status = STARTED
        n.first_isi_spike = n.step
    n.last_step = n.step


def _share_free_resource(n: Any) -> bool:
    is_due = abs(n.free_synaptic_resource) >= n.synaptic_resource_threshold and (
        n.step - n.last_step > n.isi_max or n.isi_status == FORCED
    )
    if is_due:
        takers = n.learning_synapses + n.resource_drain_coefficient
        n.resource_share = n.free_synaptic_resource / max(takers, 1)
        n.free_synaptic_resource = 0.0
    return is_due


class ResourceNeuron(NeuronModel):
    """These fields act only if a `resource-stdp` projection ends on the population."""

    single_precision_impacts = True
    lasting = ("additional_threshold", "free_synaptic_resource", "stability")
    rounds: ClassVar = (_spike_and_reward, _share_free_resource)

    d_h: Varied = parameter(1.0, "", "Hebbian change of a synapse's resource")
    synaptic_resource_threshold: Varied = parameter(
        _LARGEST_SINGLE,
        "",
        "Size of the free resource at which it is shared out among the synapses",
    )
    resource_drain_coefficient: Counts = parameter(
        0, "", "Number of extra shares that are lost when free resource is shared out", at_least=0
    )
    stability_change_parameter: Varied = parameter(0.0, "", "Effect of dopamine on stability")
    stability_change_at_isi: Varied = parameter(0.0, "", "Loss of stability as a burst starts")
    isi_max: Counts = parameter(
        1, "", "Spikes that are fewer steps apart than this belong to one burst", at_least=0
    )
    dopamine_plasticity_time: Counts = parameter(
        1, "", "Steps after a spike in which dopamine acts", at_least=0
    )
    synapse_sum_threshold_coefficient: Varied = parameter(
        0.0, "", "Share of the positive weights that is added to the threshold"
    )
    additional_threshold: Varied = state(
        0.0, "", "The part of the threshold that comes from the positive weights"
    )
    dopamine_value: Varied = state(
        0.0, "", "Dopamine received; that of this step only, if synapses use it"
    )
    free_synaptic_resource: Varied = state(1.0, "", "Resource that no synapse holds")
    stability: Varied = state(
        0.0, "", "Stability of the synapses; each unit above 0 halves all their changes"
    )
    isi_status: Counts = state(
        IDLE,
        "",
        "State of the latest burst: 0 forced, 1 started, 2 continued, 3 idle",
        at_least=FORCED,
        at_most=IDLE,
    )
    is_being_forced: Counts = state(
        0, "", "1 if a synapse that never learns has just excited the neuron"
    )
    last_step: Counts = state(0, "", "Step of the latest spike that was not forced")
    last_spike_step: Counts = state(0, "", "Step of the latest spike")
    first_isi_spike: Counts = state(0, "", "Step at which the latest burst started")
    plasticity: Varied = state(
        1.0, "", "The factor that stability put on the latest changes of resource"
    )
    resource_share: Varied = state(
        0.0, "", "The resource that each synapse got in the latest sharing"
    )

    def receptor_for(self, receptor: str, plain: bool) -> str:
        return "forcing" if plain and receptor == "excitatory" else receptor

    @classmethod
    def inlets(cls) -> tuple[str, ...]:
        return (*cls.receptors, "forcing")
