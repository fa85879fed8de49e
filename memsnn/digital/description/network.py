"""The one description of a digital network, which every backend runs."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Self, TypeVar

from pydantic import Field, model_validator

from memsnn.description import Description
from memsnn.digital.description.elements import Element, Group, Handler, Input, Population
from memsnn.digital.description.projection import Projection, default_name
from memsnn.digital.description.variables import check_distributions, declared_in
from memsnn.errors import InputError, suggestion, under_key
from memsnn.limits import MAX_NEURONS, MAX_SEED, MAX_SYNAPSES
from memsnn.parameters import parameter

_Kind = TypeVar("_Kind", bound=Element)
_FIELDS = {
    Input: "inputs",
    Population: "populations",
    Handler: "handlers",
    Projection: "projections",
}


class Network(Description):
    """A digital spiking network, which every backend runs.

    It is immutable: `add`, `remove` and `change` give a new network. `network[name]` is the element
    of that name. Each element draws from `seed` under its own name, so adding one leaves the others
    as they are.

    Examples:
        >>> from memsnn import Input, Network, Population, Projection
        >>> Network().add(
        ...     Input(name="drive", size=5, rate="20 Hz"),
        ...     Population(name="cells", size=2, model="lif"),
        ...     Projection(source="drive", target="cells", weight=0.4),
        ... )
        input drive: 5
        population cells: 2 lif
        projection drive->cells: all_to_all, delta, 10 synapses
    """

    inputs: tuple[Input, ...] = Field(
        default=(), description="The sources of spikes from outside the network"
    )
    populations: tuple[Population, ...] = Field(default=(), description="The groups of neurons")
    handlers: tuple[Handler, ...] = Field(
        default=(), description="The filters that pass on some of their sources' spikes"
    )
    projections: tuple[Projection, ...] = Field(default=(), description="The groups of synapses")
    seed: int = parameter(
        0, "", "Seed of all that is random in the network", at_least=0, at_most=MAX_SEED
    )

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        vars(self)["projections"] = tuple(self._numbered())
        for key in ("name", "uid"):
            for value, count in Counter(getattr(each, key) for each in self.elements).items():
                if count > 1:
                    raise InputError(f"{count} elements have the {key} {value!r}")
        return self

    def _numbered(self) -> Iterator[Projection]:
        """Further unnamed projections between one pair become "a->b 2", "a->b 3", ..."""
        taken, seen = {each.name for each in self.projections}, set()
        for each in self.projections:
            if each.name in seen and each.name == default_name(each.source, each.target):
                names = (f"{each.name} {number}" for number in range(2, len(taken) + 2))
                each = each.replace(name=next(name for name in names if name not in taken))
                taken.add(each.name)
            seen.add(each.name)
            yield each

    @property
    def elements(self) -> tuple[Element, ...]:
        """Its inputs, populations, handlers and projections, in that order."""
        return (*self.inputs, *self.populations, *self.handlers, *self.projections)

    def __getitem__(self, name: str) -> Any:
        """The element with this name or UID."""
        return self.find(name, Element)

    def find(self, name: str, kind: type[_Kind] | tuple[type[_Kind], ...]) -> _Kind:
        """Return the element with this `name` or UID, which must be an instance of `kind`."""
        for each in self.elements:
            if name in (each.name, each.uid):
                if not isinstance(each, kind):
                    raise InputError(
                        f"{name!r} is one of the {_FIELDS[type(each)]}, which will not do"
                    )
                return each
        names = [each.name for each in self.elements if isinstance(each, kind)]
        raise InputError(f"nothing is named {name!r}; {suggestion(name, names)}")

    def add(self, *elements: Element) -> "Network":
        """Return the network with further `elements`, such as populations and projections."""
        if any(type(each) not in _FIELDS for each in elements):
            raise InputError("expected inputs, populations, handlers and projections")
        return self._of([*self.elements, *elements])

    def remove(self, *names: str) -> "Network":
        """Return the network without the elements of these `names`.

        A projection that loses an end must be removed too before a run.
        """
        gone = {self[name].name for name in names}
        return self._of([each for each in self.elements if each.name not in gone])

    def change(self, name: str, /, **changes: Any) -> "Network":
        """Return the network with one element changed.

        Args:
            name: The element's name or UID.
            **changes: New values for its keys, or for those of its model.
        """
        old = self[name]
        return self._of(
            [each.replace(**changes) if each is old else each for each in self.elements]
        )

    def _of(self, elements: list[Element]) -> "Network":
        lists = {
            key: [each for each in elements if type(each) is kind] for kind, key in _FIELDS.items()
        }
        return self.replace(**lists)

    def size(self, sender: str, _within: tuple[str, ...] = ()) -> int:
        """Return the number of neurons of the input, population or handler named `sender`."""
        found = self.find(sender, (Group, Handler))
        if isinstance(found, Group):
            return found.size
        if found.name in _within:
            raise InputError(f"the handler {sender!r} listens to itself")
        return max(self.size(each, (*_within, found.name)) for each in self[sender].source)

    def ends(self, projection: Projection) -> tuple[int, int]:
        """Return how many sources and how many targets the connector of a `projection` joins."""
        sizes = []
        for key, chosen in (
            ("source", projection.source_neurons),
            ("target", projection.target_neurons),
        ):
            with under_key(key):
                size = self.size(getattr(projection, key))
            if chosen is not None and chosen.max() >= size:
                raise InputError(
                    f"neuron {chosen.max()} is not one of 0 to {size - 1}", f"{key}_neurons"
                )
            sizes.append(size if chosen is None else len(chosen))
        return sizes[0], sizes[1]

    def unit(self, name: str, key: str) -> str:
        """Return the SI unit of a value, or `""` if it has none.

        Args:
            name: The name of a population or projection.
            key: `weight`, or a key of its model.
        """
        element = self[name]
        population = self[element.target] if isinstance(element, Projection) else element
        described = element if key == "weight" else element.model
        declared = declared_in(described, key, population.model.weight_unit)
        return declared.unit if declared else ""

    def check(self) -> None:
        """Raise an `InputError` for missing ends, wrong sizes or models that do not match."""
        if not self.populations:
            raise InputError("a network needs a population")
        for index, handler in enumerate(self.handlers):
            with under_key("handler", index):
                handler.rule.constants(self.size(handler.name))
        synapses = 0.0
        for index, projection in enumerate(self.projections):
            with under_key("projection", index):
                self._check_models(projection)
                ends = self.ends(projection)
                with under_key("connect"):
                    synapses += projection.connect.count(*ends)
        neurons = sum(each.size for each in (*self.inputs, *self.populations))
        for count, limit, what in [
            (neurons, MAX_NEURONS, "neurons"),
            (synapses, MAX_SYNAPSES, "synapses"),
        ]:
            if count > limit:
                raise InputError(f"the network has {count:,.0f} {what}; the limit is {limit:,}")

    def _check_models(self, projection: Projection) -> None:
        with under_key("target"):
            neuron = self.find(projection.target, Population).model
        if projection.receptor not in neuron.receptors:
            hint = suggestion(projection.receptor, neuron.receptors)
            raise InputError(
                f"{neuron.model_name} has no {projection.receptor!r}; {hint}", "receptor"
            )
        if len(projection.model.rounds) > len(neuron.rounds):
            reason = f"{projection.model.model_name} cannot end on {neuron.model_name} neurons"
            raise InputError(f"{reason}, which lack their side of its rule", "model")
        for described in (projection, projection.model):
            check_distributions(described, neuron.weight_unit)
        for end in (projection.source, projection.target) if projection.speed else ():
            if not isinstance(group := self[end], Group) or group.coordinates is None:
                raise InputError(f"needs coordinates, and {end!r} has none", "speed")

    def __repr__(self) -> str:
        lines = [f"input {each.name}: {each.size:,}" for each in self.inputs]
        lines += [f"population {e.name}: {e.size:,} {e.model.model_name}" for e in self.populations]
        lines += [f"handler {each.name}: {each.rule.model_name}" for each in self.handlers]
        for each in self.projections:
            line = f"projection {each.name}: {each.connect.model_name}, {each.model.model_name}"
            with suppress(InputError):  # its ends may be missing
                line += f", {each.connect.count(*self.ends(each)):,.0f} synapses"
            lines.append(line)
        return "\n".join(lines) or "an empty network"

    __str__ = __repr__
