"""Short-term depression and facilitation."""

import math
from typing import Any, Literal

from pydantic import Field

from memsnn.digital.description.variables import Varied, state
from memsnn.digital.synapses.model import SynapseModel
from memsnn.parameters import parameter

_INHIBITORY = {"tau_rec": 0.1, "tau_fac": 1.0, "u_step": 0.04}


class TsodyksMarkram(SynapseModel):
    """A spike raises u by u_step (1 - u), and then releases the share u of the resource x.

    The impact is the weight times what is released. Between spikes x recovers to 1 and u fades.
    """

    model_name = "tsodyks-markram"

    synapse_type: Literal["exc", "inh"] = Field(
        default="exc", description="`inh` changes the defaults to NNSim's facilitating ones"
    )
    tau_rec: Varied = parameter(0.8, "s", "Time constant of recovery", above=0)
    tau_fac: Varied = parameter(1e-8, "s", "Time constant of facilitation", above=0)
    u_step: Varied = parameter(0.5, "", "Share released from rest", at_least=0, at_most=1)
    x: Varied = state(1.0, "", "Resource", at_least=0, at_most=1)
    u: Varied = state(0.0, "", "Release share", at_least=0, at_most=1)

    @classmethod
    def _arranged(cls, values: dict[str, Any]) -> dict[str, Any]:
        return _INHIBITORY | values if values.get("synapse_type") == "inh" else values

    @staticmethod
    def relax(s: Any) -> None:
        s.x = 1 + (s.x - 1) * math.exp(-s.elapsed * s.dt / s.tau_rec)
        s.u *= math.exp(-s.elapsed * s.dt / s.tau_fac)

    @staticmethod
    def transmit(s: Any) -> float:
        s.u += s.u_step * (1 - s.u)
        released = s.u * s.x
        s.x -= released
        return s.weight * released
