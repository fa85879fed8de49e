"""Short-term depression and facilitation."""

import math
from typing import Any, Literal

from pydantic import Field

from memsnn.digital.description.variables import Varied, state
from memsnn.digital.synapses.model import SynapseModel
from memsnn.parameters import parameter

_INHIBITORY = {"tau_rec": 0.1, "tau_fac": 1.0, "u_step": 0.04}


class TsodyksMarkram(SynapseModel):
    """Short-term depression and facilitation.

    A spike raises u by `u_step (1 - u)`, and then releases the share u of the resource x. The
    impact is the weight times what is released. Between spikes x recovers to 1 and u fades.
    """

    model_name = "tsodyks-markram"

    synapse_type: Literal["exc", "inh"] = Field(
        default="exc",
        description="Which of NNSim's synapses gives the defaults: the depressing `exc` or the "
        "facilitating `inh`",
    )
    tau_rec: Varied = parameter(0.8, "s", "Time constant in which the resource recovers", above=0)
    tau_fac: Varied = parameter(1e-8, "s", "Time constant of facilitation", above=0)
    u_step: Varied = parameter(
        0.5, "", "Share of the resource that a spike releases from rest", at_least=0, at_most=1
    )
    x: Varied = state(1.0, "", "Share of the resource that is available", at_least=0, at_most=1)
    u: Varied = state(
        0.0,
        "",
        "Share of the available resource that the latest spike released, which then fades",
        at_least=0,
        at_most=1,
    )

    @classmethod
    def _arranged(cls, values: dict[str, Any]) -> dict[str, Any]:
        return _INHIBITORY | values if values.get("synapse_type") == "inh" else values

    @staticmethod
    def relax(s: Any) -> None:
        """Let the resource of the synapse `s` recover, and its facilitation fade."""
        s.x = 1 + (s.x - 1) * math.exp(-s.elapsed * s.dt / s.tau_rec)
        s.u *= math.exp(-s.elapsed * s.dt / s.tau_fac)

    @staticmethod
    def transmit(s: Any) -> float:
        s.u += s.u_step * (1 - s.u)
        released = s.u * s.x
        s.x -= released
        return s.weight * released
