"""A synapse that fails at random."""

from typing import Any

from memsnn.digital.description.variables import Counts, Varied, state
from memsnn.digital.functions import uniform
from memsnn.digital.synapses.model import SynapseModel
from memsnn.parameters import parameter

_ANY_KEY = {"distribution": "uniform", "low": 0, "high": 2**52}


class Stochastic(SynapseModel):
    """A synapse that passes each spike on with the probability `p`, and otherwise fails."""

    model_name = "stochastic"

    p: Varied = parameter(0.5, "", "Probability that a spike passes", at_least=0, at_most=1)
    key: Counts = parameter(0, "", "Seed of a synapse's random numbers; drawn if omitted")
    draws: Counts = state(0, "", "Number of spikes that the synapse has been sent", at_least=0)

    @classmethod
    def _arranged(cls, values: dict[str, Any]) -> dict[str, Any]:
        return {"key": _ANY_KEY} | values

    @staticmethod
    def transmit(s: Any) -> float:
        s.draws += 1
        return s.weight if uniform(s.key, s.step, s.draws) < s.p else 0.0
