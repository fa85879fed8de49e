"""The things in a network that send spikes."""

import uuid
from collections.abc import Mapping
from inspect import isclass
from typing import Any, Self

import numpy as np
from pydantic import ConfigDict, Field, StrictStr, field_validator, model_validator

from memsnn.description import Description, Model
from memsnn.digital.description.coordinates import Coordinates
from memsnn.digital.description.selection import Selection
from memsnn.digital.description.variables import Varied, check_distributions, check_shape
from memsnn.digital.neurons import NeuronModel
from memsnn.errors import InputError, suggestion, under_key
from memsnn.limits import MAX_NEURONS, MAX_STEPS
from memsnn.parameters import Floats, Integers, parameter
from memsnn.spikes import Spikes
from memsnn.stimuli import Camera, Stimulus

_LONGEST_NAME = 200


class Element(Description):
    """Anything in a network that has a name."""

    name: StrictStr = Field(description="A name that is unique in the network")
    uid: str = Field(
        default="",
        description="A UUID that identifies the element; by default one that follows from the name",
    )
    tags: dict[str, str | bool | int | float] = Field(
        default={}, description="Free notes, which nothing reads"
    )

    @model_validator(mode="after")
    def _identify(self) -> Self:
        if not (self.name.strip() and self.name.isprintable() and len(self.name) <= _LONGEST_NAME):
            raise InputError(f"must be one line of 1 to {_LONGEST_NAME} characters", "name")
        try:
            uid = uuid.UUID(self.uid) if self.uid else _uid_of(self.name)
        except ValueError:
            raise InputError(f"{self.uid!r} is not a UUID", "uid") from None
        vars(self)["uid"] = str(uid)
        return self

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some `changes`, by key. Its model's keys may be among them."""
        is_derived = self.uid == str(_uid_of(self.name))
        return super().replace(**({"uid": ""} if is_derived else {}) | changes)

    @classmethod
    def _gathered(cls, values: dict[str, Any], **families: type[Model]) -> dict[str, Any]:
        """`values`, with the models made from the keys that stand beside their names."""
        kept = {key: value for key, value in values.items() if key in cls.model_fields}
        loose = {key: value for key, value in values.items() if key not in kept}
        tables, known = {}, list(cls.model_fields)
        for field, family in families.items():
            given = kept.get(field, cls.model_fields[field].get_default(call_default_factory=True))
            if isinstance(given, family):
                if not loose.keys() & type(given).model_fields.keys():
                    known += type(given).model_fields
                    continue
                given = given.entries() | {family.choice_key: type(given)}
            if not isinstance(given, Mapping):
                given = {
                    family.choice_key: given if isinstance(given, str) or isclass(given) else None
                }
            with under_key(field):
                kind = family.named(given.get(family.choice_key, family.default_choice))
            own = {key: loose.pop(key) for key in kind.model_fields if key in loose}
            tables[field] = family, dict(given) | own
            known += kind.model_fields
        for key in loose:
            raise InputError(f"unknown key; {suggestion(key, known)}", key)
        return kept | {field: family.from_table(table) for field, (family, table) in tables.items()}


def _uid_of(name: str) -> uuid.UUID:
    return uuid.uuid5(uuid.NAMESPACE_OID, f"memsnn {name}")


class Group(Element):
    """A row of neurons, real or external."""

    size: int = parameter(..., "", "Number of neurons", at_least=1, at_most=MAX_NEURONS)
    coordinates: Coordinates | None = Field(
        default=None, description="Where each neuron is, for delays that follow from distance"
    )

    def _check_sizes(self, values: Mapping[str, Any]) -> None:
        placed = self.coordinates.entries() if self.coordinates else {}
        for key, value in [*values.items(), *((f"coordinates.{k}", v) for k, v in placed.items())]:
            with under_key(key):
                check_shape(value, (self.size,))


class SpikeList(Description):
    """Spikes in any order, by `step` or by `time`. A spike listed twice acts twice."""

    neuron: Integers = parameter(..., "", "The neuron of each spike", at_least=0)
    step: Integers | None = parameter(
        None, "", "The step of each spike", at_least=0, at_most=MAX_STEPS
    )
    time: Floats | None = parameter(
        None,
        "s",
        "The time of each spike, in place of `step`; it acts in the step that holds that time",
        at_least=0,
    )

    @model_validator(mode="after")
    def _lists_fit(self) -> Self:
        when = self.step if self.time is None else self.time
        if (self.step is None) == (self.time is None):
            raise InputError("needs either step or time")
        if np.ndim(when) != 1 or np.shape(when) != np.shape(self.neuron):  # type: ignore[arg-type]
            raise InputError("needs lists of one length")
        return self


class Input(Group):
    """A source of spikes from outside the network.

    All the spikes that its keys give add up, and a `Simulator` can supply more during a run.
    """

    spikes: SpikeList | None = Field(default=None, description="Spikes at given steps or times")
    rate: Varied | None = parameter(
        None, "Hz", "Rate at which each neuron sends Poisson spikes", at_least=0
    )
    gates: Stimulus | None = Field(
        default=None,
        description="A stimulus, each of whose rows sends a spike in every step in which it is "
        "open",
    )
    events: Camera | None = Field(
        default=None, description="An event camera, each of whose events is one spike"
    )

    @field_validator("spikes", mode="before")
    @classmethod
    def _from_train(cls, given: Any) -> Any:
        return (
            {"time": given.times, "neuron": given.neurons} if isinstance(given, Spikes) else given
        )

    @model_validator(mode="after")
    def _sources_fit(self) -> Self:
        self._check_sizes({"rate": self.rate})
        check_distributions(self)
        if self.spikes and (largest := self.spikes.neuron.max(initial=0)) >= self.size:
            raise InputError(f"neuron {largest} is not one of 0 to {self.size - 1}", "spikes")
        for key in ("gates", "events"):
            if (given := getattr(self, key)) and given.rows != self.size:
                raise InputError(f"has {given.rows} rows, but the size is {self.size}", key)
        return self

    def listed(self, seed: int) -> list[SpikeList]:
        """Return the spikes that need no clock: those given, and the camera's under that `seed`."""
        lists = [self.spikes] if self.spikes else []
        if self.events:
            recording = self.events.seeded(seed).recording()
            lists.append(SpikeList(neuron=recording.address, time=recording.time))
        return lists


class Population(Group):
    """Neurons of one model. The model's keys may stand beside its name.

    Examples:
        >>> import memsnn
        >>> memsnn.Population(name="cells", size=10, model="jump-lif", tau_m="5 ms").model.tau_m
        0.005
    """

    model_config = ConfigDict(extra="allow")  # tells type checkers so; `_arranged` checks them

    model: NeuronModel = Field(description="The neuron model, such as `lif`")

    @classmethod
    def _arranged(cls, values: dict[str, Any]) -> dict[str, Any]:
        return cls._gathered(values, model=NeuronModel)

    @model_validator(mode="after")
    def _values_fit(self) -> Self:
        self._check_sizes(self.model.entries())
        check_distributions(self.model, self.model.weight_unit)
        return self


class Handler(Element):
    """A filter, such as winner-take-all, that passes on some spikes of its sources.

    These enter its projections one step later. The rule's keys may stand beside its name.
    """

    source: tuple[str, ...] = Field(
        description="Name of the element whose spikes it filters; a list of names for `union`"
    )
    rule: Selection = Field(
        description="How it chooses among the spikes of a step: `k-wta`, `per-group-wta`, "
        "`group-wta` or `union`"
    )

    @classmethod
    def _arranged(cls, values: dict[str, Any]) -> dict[str, Any]:
        if isinstance(values.get("source"), str):
            values = values | {"source": [values["source"]]}
        return cls._gathered(values, rule=Selection)

    @model_validator(mode="after")
    def _sources_fit(self) -> Self:
        if not self.source or (len(self.source) > 1 and not self.rule.merges):
            raise InputError("needs one source; only a union takes several", "source")
        return self
