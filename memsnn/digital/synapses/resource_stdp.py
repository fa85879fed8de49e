"""The synapse's side of KNP's synaptic-resource STDP with dopamine."""

from typing import Any, ClassVar

import numpy as np

from memsnn.digital.description.variables import SOURCE, Counts, Varied, state
from memsnn.digital.functions import helper
from memsnn.digital.neurons.resource import CONTINUED, FORCED
from memsnn.digital.synapses.model import SynapseModel
from memsnn.errors import InputError
from memsnn.parameters import parameter


def _spike_and_reward(s: Any, n: Any) -> None:
    if n.fired:
        n.additional_threshold += n.synapse_sum_threshold_coefficient * max(s.weight, 0.0)
        age = s.step - (s.last_spike_step + s.delay - 1)
        is_recent = 0 <= age <= s.dopamine_plasticity_period
        if n.isi_status == CONTINUED:  # one Hebbian change for each burst
            s.has_contributed = s.has_contributed or is_recent
        else:
            s.has_contributed, s.had_hebbian_update = is_recent, False
        if n.isi_status != FORCED:
            _move(s, n, -s.d_u)
            if s.has_contributed and not s.had_hebbian_update:
                _move(s, n, n.plasticity * n.d_h)
                s.had_hebbian_update = True
    reward = n.dopamine_value
    is_rewarded = reward > 0 or (reward < 0 and n.isi_status != FORCED)
    if (
        is_rewarded
        and s.has_contributed
        and s.step - n.last_spike_step <= n.dopamine_plasticity_time
    ):
        _move(s, n, n.plasticity * reward)
    _weigh(s)


def _take_share(s: Any, n: Any) -> None:
    s.synaptic_resource += n.resource_share
    _weigh(s)


@helper
def _move(s: Any, n: Any, amount: float) -> None:
    s.synaptic_resource += amount
    n.free_synaptic_resource -= amount


@helper
def _weigh(s: Any) -> None:
    span, resource = s.w_max - s.w_min, max(s.synaptic_resource, 0.0)
    s.weight = s.w_min + span * resource / (span + resource)


class ResourceStdp(SynapseModel):
    """The weight follows from a resource, which the synapse trades with its neuron.

    The target must be a `blifat` or `altai` population. The given weight holds until the first
    change.
    """

    model_name = "resource-stdp"
    plastic = True
    lasting = ("synaptic_resource",)
    real_type = np.float32
    rounds: ClassVar = (_spike_and_reward, _take_share)

    w_min: Varied = parameter(0.0, "", "The weight of a synapse without resource")
    w_max: Varied = parameter(1.0, "", "The weight that a synapse approaches as its resource grows")
    d_u: Varied = parameter(0.0, "", "Resource given up at each unforced spike of the target")
    dopamine_plasticity_period: Counts = parameter(
        0,
        "",
        "Steps for which an arriving spike counts as a cause of the target's spike; use 1 or more",
        at_least=0,
    )
    synaptic_resource: Varied = state(0.0, "", "The resource from which the weight follows")
    has_contributed: Counts = state(
        0, "", "1 if the synapse helped to cause the target's spike", at_least=0, at_most=1
    )
    had_hebbian_update: Counts = state(
        0, "", "1 once the synapse has had its Hebbian change in this burst", at_least=0, at_most=1
    )
    last_spike_step: Counts = state(0, "", "Step of the source's latest spike", scope=SOURCE)

    @staticmethod
    def derive(p: Any, dt: float) -> dict[str, Any]:
        if np.any(p.w_min >= p.w_max):
            raise InputError("must be below w_max", "w_min")
        return {}

    @staticmethod
    def transmit(s: Any) -> float:
        s.last_spike_step = s.step
        return s.weight
