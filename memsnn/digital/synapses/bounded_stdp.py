"""STDP that depends on the weight (Gütig et al., 2003), as PyNN and NEST have it."""

import math
from typing import Any

import numpy as np
from pydantic import Field, StrictBool

from memsnn.digital.description.variables import Counts, Varied, state
from memsnn.digital.functions import clipped, helper
from memsnn.digital.synapses.model import SynapseModel
from memsnn.errors import InputError
from memsnn.parameters import WEIGHT_UNIT, parameter


class BoundedStdp(SynapseModel):
    """STDP that depends on the weight (Gütig et al., 2003), as PyNN and NEST have it.

    A pair of spikes that are D apart changes the weight by `a w_max exp(-|D| / tau) room^mu`. The
    room is the share of the weight's range that is left in that direction.
    """

    model_name = "bounded-stdp"
    plastic = True

    a_plus: Varied = parameter(0.01, "", "Largest potentiation, as a share of w_max")
    a_minus: Varied = parameter(0.01, "", "Largest depression, as a share of w_max")
    tau_plus: Varied = parameter(
        20e-3, "s", "Time constant of the potentiating side of the STDP window", above=0
    )
    tau_minus: Varied = parameter(
        20e-3, "s", "Time constant of the depressing side of the STDP window", above=0
    )
    mu_plus: Varied = parameter(
        0.0,
        "",
        "How potentiation depends on the weight: 0 is additive, and 1 multiplicative",
        at_least=0,
    )
    mu_minus: Varied = parameter(
        0.0,
        "",
        "How depression depends on the weight: 0 is additive, and 1 multiplicative",
        at_least=0,
    )
    w_min: Varied | str = parameter(0.0, WEIGHT_UNIT, "Lower bound of the weight")
    w_max: Varied | str = parameter(1.0, WEIGHT_UNIT, "Upper bound of the weight")
    dendritic: StrictBool = Field(
        default=False,
        description="Whether the delay lies between the synapse and its target, rather than "
        "before the synapse",
    )
    pre_trace: Varied = state(0.0, "", "Trace of the source's spikes, as it was at `pre_step`")
    pre_step: Counts = state(0, "", "Step of the latest presynaptic spike")
    post_trace: Varied = state(0.0, "", "Trace of the target's spikes, as it was at `post_step`")
    post_step: Counts = state(0, "", "Step at which the latest postsynaptic spike came back")
    travelling: Counts = state(
        0,
        "",
        "Only in a state stored by version 0.1: the target's spikes on their way back, a bit for "
        "each step",
    )
    travelling_since: Counts = state(
        0, "", "The step that the lowest bit of `travelling` stands for"
    )

    @property
    def pairs_at_emission(self) -> bool:
        return self.dendritic

    @property
    def pairs_on_return(self) -> bool:
        return self.dendritic

    @staticmethod
    def derive(p: Any, dt: float) -> dict[str, Any]:
        if np.any(p.w_min >= p.w_max):
            raise InputError("must be below w_max", "w_min")
        return {"lags": bool(p.dendritic)}

    @staticmethod
    def on_pre(s: Any) -> None:
        """Depress the synapse `s` for its target's earlier spikes, and note the new spike."""
        _take_travelling(s)
        earlier = s.post_trace - 1 if s.lags and s.post_step == s.step > 0 else s.post_trace
        trace = earlier * math.exp((s.post_step - s.step) * s.dt / s.tau_minus)
        _change(s, -s.a_minus * trace, s.weight - s.w_min, s.mu_minus)
        s.pre_trace = s.pre_trace * math.exp((s.pre_step - s.step) * s.dt / s.tau_plus) + 1
        s.pre_step = s.step

    @staticmethod
    def on_post(s: Any) -> None:
        """Potentiate the synapse `s` for its source's earlier spikes, and note the new spike."""
        _take_travelling(s)
        if not (s.lags and s.post_step == s.step):  # a stored state can hold it both ways
            _potentiate(s, s.step)


@helper
def _take_travelling(s: Any) -> None:
    """Those spikes of a stored state that have come back by now."""
    lag = s.delay if s.lags else 0
    while s.travelling != 0 and s.travelling_since + lag <= s.step:
        if s.travelling & 1:
            _potentiate(s, s.travelling_since + lag)
        s.travelling >>= 1
        s.travelling_since += 1


@helper
def _potentiate(s: Any, arrival: int) -> None:
    trace = s.pre_trace * math.exp((s.pre_step - arrival) * s.dt / s.tau_plus)
    _change(s, s.a_plus * trace, s.w_max - s.weight, s.mu_plus)
    s.post_trace = s.post_trace * math.exp((s.post_step - arrival) * s.dt / s.tau_minus) + 1
    s.post_step = arrival


@helper
def _change(s: Any, amount: float, room: float, power: float) -> None:
    share = max(room / (s.w_max - s.w_min), 0.0) ** power
    s.weight = clipped(s.weight + amount * s.w_max * share, s.w_min, s.w_max)
