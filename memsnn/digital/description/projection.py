"""Synapses of one model, from one sender to one population."""

from typing import Any, Self

import numpy as np
from pydantic import Field, StrictBool, StrictStr, model_validator

from memsnn.digital.connectors import AllToAll, Connector
from memsnn.digital.description.elements import Element
from memsnn.digital.description.variables import Counts, Varied
from memsnn.digital.synapses import Delta, SynapseModel
from memsnn.errors import InputError
from memsnn.limits import MAX_NEURONS, MAX_PENDING_IMPACTS
from memsnn.parameters import WEIGHT_UNIT, Integers, parameter


class Projection(Element):
    """Synapses of one model, from an input, a population or a handler to a population.

    What a spike delivers to its target is called an impact. The keys of the model and of the
    connector may stand beside their names. An array of values has the shape that the connector
    states, or one entry for each synapse.
    """

    name: StrictStr = Field(
        description='A name that is unique in the network; by default "source->target"'
    )
    source: StrictStr = Field(
        description="Name of the input, population or handler that sends the spikes"
    )
    target: StrictStr = Field(description="Name of the population that receives the spikes")
    connect: Connector = Field(
        default_factory=AllToAll,
        description="The connector, which says which source reaches which target; `all_to_all` if "
        "omitted",
    )
    model: SynapseModel = Field(
        default_factory=Delta, description="The synapse model; `delta` if omitted"
    )
    weight: Varied | str = parameter(
        0.0, WEIGHT_UNIT, "Weight of each synapse, in the unit that the target's model takes"
    )
    delay_steps: Counts | None = parameter(
        None,
        "",
        "Steps from a spike until it acts on the target; 1 if omitted",
        at_least=1,
        at_most=MAX_PENDING_IMPACTS,
    )
    delay: Varied | None = parameter(
        None, "s", "The delay as a time, to the nearest step, in place of `delay_steps`", above=0
    )
    speed: float | None = parameter(
        None,
        "m/s",
        "Speed of a spike; the time to cover the distance between the two neurons is added to "
        "the delay",
        above=0,
    )
    receptor: StrictStr = Field(
        default="excitatory",
        description="The input of the target's model on which the spikes act, such as "
        "`excitatory` or `inhibitory`",
    )
    locked: StrictBool = Field(
        default=False, description="Keep this projection's weights fixed when learning starts"
    )
    source_neurons: Integers | None = parameter(
        None,
        "",
        "The source's neurons to connect, as a list or `{start, stop}`; all if omitted",
        at_least=0,
    )
    target_neurons: Integers | None = parameter(
        None,
        "",
        "The target's neurons to connect, as a list or `{start, stop}`; all if omitted",
        at_least=0,
    )

    @classmethod
    def _arranged(cls, values: dict[str, Any]) -> dict[str, Any]:
        named = {"name": default_name(values.get("source"), values.get("target"))} | values
        for key in ("source_neurons", "target_neurons"):
            if isinstance(span := named.get(key), dict):
                named[key] = _span(key, **span)
        return cls._gathered(named, model=SynapseModel, connect=Connector)

    @model_validator(mode="after")
    def _choices_fit(self) -> Self:
        if self.delay is not None and self.delay_steps is not None:
            raise InputError("give either delay or delay_steps, not both", "delay")
        for key in ("source_neurons", "target_neurons"):
            chosen = getattr(self, key)
            if chosen is not None and (np.ndim(chosen) != 1 or not len(chosen)):
                raise InputError("expected a list of one or more neurons", key)
        return self


def default_name(source: object, target: object) -> str:
    return f"{source}->{target}"[:190]


def _span(key: str, /, start: Any = 0, stop: Any = None, **others: Any) -> Integers:
    if others or {type(start), type(stop)} != {int} or not 0 <= start < stop <= MAX_NEURONS:
        raise InputError("expected {start, stop}, as whole numbers with start below stop", key)
    return np.arange(start, stop)
