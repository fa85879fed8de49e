"""Additive spike-timing-dependent plasticity."""

import math
from typing import Any, Literal

import numpy as np
from pydantic import Field

from memsnn.digital.description.variables import SOURCE, TARGET, Counts, Varied, state
from memsnn.digital.functions import clipped, decayed, helper
from memsnn.digital.synapses.model import SynapseModel
from memsnn.errors import InputError
from memsnn.parameters import WEIGHT_UNIT, parameter


class Stdp(SynapseModel):
    """Additive spike-timing-dependent plasticity.

    Let D be the time of the target's spike minus that of the source's. A pair adds
    `a_plus exp(-D / tau_plus)` to the weight if D >= 0, and else takes `a_minus exp(D / tau_minus)`
    away. Negative amplitudes give anti-STDP.
    """

    model_name = "stdp"
    plastic = True

    a_plus: Varied | str = parameter(
        0.01, WEIGHT_UNIT, "Largest rise of the weight, for one pair of spikes"
    )
    a_minus: Varied | str = parameter(
        0.01, WEIGHT_UNIT, "Largest fall of the weight, for one pair of spikes"
    )
    tau_plus: float = parameter(
        20e-3, "s", "Time constant of the potentiating side of the STDP window", above=0
    )
    tau_minus: float = parameter(
        20e-3, "s", "Time constant of the depressing side of the STDP window", above=0
    )
    w_min: Varied | str | None = parameter(
        None, WEIGHT_UNIT, "Lower bound of the weight; none if omitted"
    )
    w_max: Varied | str | None = parameter(
        None, WEIGHT_UNIT, "Upper bound of the weight; none if omitted"
    )
    pairs: Literal["all", "nearest"] = Field(
        default="all", description="Pair a spike with `all` earlier ones, or only the `nearest`"
    )
    timing: Literal["arrival", "emission"] = Field(
        default="arrival",
        description="Pair a spike at `arrival`, or at `emission` and then deliver the new weight",
    )
    simultaneous: Literal["potentiate", "both"] = Field(
        default="potentiate",
        description="What two spikes in one step do: they only `potentiate`, or with `both` they "
        "also depress",
    )
    pre_trace: Varied = state(
        0.0, "", "Trace of the source's spikes, as it was at `pre_step`", scope=SOURCE
    )
    pre_step: Counts = state(0, "", "Step of the latest presynaptic spike", scope=SOURCE)
    post_trace: Varied = state(0.0, "", "Trace of the target's spikes", scope=TARGET)
    depression: Varied = state(
        0.0, "", "The part of `post_trace` that depresses in this step", scope=TARGET
    )

    @property
    def pairs_at_emission(self) -> bool:
        return self.timing == "emission"

    @staticmethod
    def derive(p: Any, dt: float) -> dict[str, Any]:
        low, high = -np.inf if p.w_min is None else p.w_min, np.inf if p.w_max is None else p.w_max
        if np.any(low > high):
            raise InputError("must not be above w_max", "w_min")
        return {
            "low": low,
            "high": high,
            "pre_rate": dt / p.tau_plus,
            "post_decay": math.exp(-dt / p.tau_minus),
            "adds_up": p.pairs == "all",
            "counts_both": p.simultaneous == "both",
        }

    @staticmethod
    def each_step(s: Any) -> None:
        """Advance the trace of the spikes of the target of the synapse `s`."""
        earlier = decayed(s.post_trace, s.post_decay)
        s.post_trace = (earlier + 1 if s.adds_up else 1.0) if s.target_fired else earlier
        s.depression = s.post_trace if s.counts_both else earlier

    @staticmethod
    def on_pre(s: Any) -> None:
        """Depress the synapse `s` for its target's earlier spikes, and note the new spike."""
        weight = s.weight - s.a_minus * s.depression
        # The two changes of a simultaneous pair are bounded as one, by on_post.
        s.weight = weight if s.counts_both and s.target_fired else clipped(weight, s.low, s.high)
        earlier = _pre_trace(s)
        s.pre_trace = earlier + 1 if s.adds_up else 1.0
        s.pre_step = s.step

    @staticmethod
    def on_post(s: Any) -> None:
        """Potentiate the synapse `s` for its source's earlier spikes."""
        s.weight = clipped(s.weight + s.a_plus * _pre_trace(s), s.low, s.high)


@helper
def _pre_trace(s: Any) -> float:
    # An exponential that underflows is slow, and a source that has never fired would give one.
    age = s.step - s.pre_step if s.pre_trace != 0 else 0
    return s.pre_trace * math.exp(-min(age * s.pre_rate, 500.0))
