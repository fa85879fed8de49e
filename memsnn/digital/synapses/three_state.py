"""Short-term plasticity with an active state (Tsodyks, Uziel and Markram, 2000), as in NEST."""

import math
from typing import Any

from memsnn.digital.description.variables import Varied, state
from memsnn.digital.synapses.model import SynapseModel
from memsnn.parameters import parameter


class ThreeState(SynapseModel):
    """Short-term plasticity with an active state (Tsodyks, Uziel and Markram, 2000), as in NEST.

    It is as `tsodyks-markram`, but what is released stays active for `tau_psc` before it recovers.
    """

    model_name = "three-state"

    tau_rec: Varied = parameter(0.1, "s", "Time constant in which the resource recovers", above=0)
    tau_fac: Varied = parameter(0.0, "s", "Time constant of facilitation", at_least=0)
    tau_psc: Varied = parameter(3e-3, "s", "Time constant of the active state", above=0)
    u_step: Varied = parameter(
        0.5, "", "Share of the resource that a spike releases from rest", at_least=0, at_most=1
    )
    active: Varied = state(0.0, "", "Share of the resource that is active", at_least=0, at_most=1)
    inactive: Varied = state(
        0.0, "", "Share of the resource that is recovering", at_least=0, at_most=1
    )
    u: Varied = state(
        0.0,
        "",
        "Share of the available resource that the latest spike released, which then fades",
        at_least=0,
        at_most=1,
    )

    @staticmethod
    def relax(s: Any) -> None:
        """Let the resource of the synapse `s` recover, and its facilitation fade."""
        if s.elapsed > 0:
            time = s.elapsed * s.dt
            spent, recovered = time / s.tau_psc, time / s.tau_rec
            apart = max(abs(spent - recovered), 1e-100)
            passed_on = spent * math.exp(-min(spent, recovered)) * -math.expm1(-apart) / apart
            s.inactive = s.inactive * math.exp(-recovered) + s.active * passed_on
            s.active *= math.exp(-spent)
            s.u *= math.exp(-time / s.tau_fac) if s.tau_fac > 0 else 0.0

    @staticmethod
    def transmit(s: Any) -> float:
        s.u += s.u_step * (1 - s.u)
        released = s.u * (1 - s.active - s.inactive)
        s.active += released
        return s.weight * released
