"""A network's elements with everything drawn and converted, for backends and exporters."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from memsnn.digital.description.clock import to_steps
from memsnn.digital.description.elements import Group, Population
from memsnn.digital.description.network import Network
from memsnn.digital.description.projection import Projection
from memsnn.digital.description.variables import (
    OWN,
    SOURCE,
    TARGET,
    declared_in,
    is_whole,
    resolved,
)
from memsnn.digital.description.wiring import Blocks, Wiring
from memsnn.errors import InputError, under_key
from memsnn.parameters import Floats
from memsnn.seeding import random_stream


@dataclass(frozen=True, eq=False)
class Synapses:
    """A projection with all its values drawn.

    Attributes:
        wiring: Which source reaches which target, as `wiring_of` gives it.
        values: `weight`, `delay` in steps, and the model's keys. Each is a number, or an array of
            `wiring.shape`. A variable that is kept for each neuron has an entry for each neuron.
    """

    wiring: Wiring
    values: dict[str, Any]

    def matrix(self, sources: int, targets: int) -> Floats:
        """Return the weights as an array of `sources` by `targets`, the sizes of the two ends.

        The weights of synapses that join the same pair are added up.
        """
        edges, matrix = self.wiring.edges(), np.zeros((sources, targets))
        np.add.at(matrix, (edges.sources, edges.targets), edges.each(self.values["weight"]))
        return matrix


def neuron_values(network: Network, name: str) -> dict[str, Any]:
    """Give the values of a population's model, with any distributions drawn.

    Args:
        network: The network.
        name: The population's name.

    Returns:
        Each key's value in SI units, as one number or as an array with one for each neuron.
    """
    population = network.find(name, Population)
    model = population.model
    return resolved(
        model, {OWN: (population.size,)}, (network.seed, population.name), model.weight_unit
    )


def checked_value(network: Network, element: Population | Projection, key: str, value: Any) -> Any:
    """A new value for a variable of an element, in SI units and inside its range."""
    population = network[element.target] if isinstance(element, Projection) else element
    described = element if key == "weight" else element.model
    declared = declared_in(described, key, population.model.weight_unit)
    with under_key(key):
        return declared and declared.convert(
            value, whole=is_whole(type(described), key), array=True
        )


def positions(network: Network, name: str) -> Floats:
    """Give the place of each neuron of an input or a population that has coordinates.

    Args:
        network: The network.
        name: The name of the input or population.

    Returns:
        An array of neurons by x, y and z, in metres.
    """
    group = network.find(name, Group)
    if group.coordinates is None:
        raise InputError(f"{name!r} has no coordinates")
    values = resolved(group.coordinates, {OWN: (group.size,)}, (network.seed, group.name, "place"))
    axes = group.coordinates.cartesian(*values.values())
    return np.column_stack([np.broadcast_to(axis, group.size) for axis in axes])


def wiring_of(network: Network, name: str) -> Wiring:
    """Give the synapses that a projection's connector makes.

    Args:
        network: The network.
        name: The projection's name.

    Returns:
        The wiring. Its `len` is the number of synapses, its `shape` is that of an array of their
        values, and its method `edges` lists their `sources` and `targets`.
    """
    projection = network.find(name, Projection)
    ends = network.ends(projection)
    projection.connect.count(*ends)
    wiring = projection.connect.wire(*ends, random_stream(network.seed, projection.name, "wiring"))
    sources, targets = projection.source_neurons, projection.target_neurons
    if sources is None and targets is None:
        return wiring
    if wiring.shared:
        raise InputError("shared weights join whole populations, not chosen neurons", "connect")
    edges = wiring.edges()
    return replace(
        edges,
        sources=edges.sources if sources is None else sources.astype(np.int32)[edges.sources],
        targets=edges.targets if targets is None else targets.astype(np.int32)[edges.targets],
    )


def synapses_of(network: Network, name: str, dt: float) -> Synapses:
    """Give a projection's synapses with their weights, delays and other values.

    Args:
        network: The network.
        name: The projection's name.
        dt: The step in seconds, to which the delays are rounded.

    Returns:
        The wiring and the values, with any distributions drawn.
    """
    projection, wiring = network.find(name, Projection), wiring_of(network, name)
    target = network.find(projection.target, Population)
    shapes = {OWN: wiring.shape, SOURCE: (network.size(projection.source),), TARGET: (target.size,)}

    def arrange(value: Any) -> Any:
        is_listed = value.shape == (len(wiring),) != wiring.shape and not wiring.shared
        return wiring.edges().arranged(value) if is_listed else value

    resolve = partial(
        resolved,
        shapes=shapes,
        stream=(network.seed, projection.name),
        weight_unit=target.model.weight_unit,
        arrange=arrange,
    )
    own, values = (
        resolve(projection, only=("weight", "delay", "delay_steps")),
        resolve(projection.model),
    )
    with under_key("delay"):
        delay = _delay_steps(network, projection, wiring, own["delay"], own["delay_steps"], dt)
        if (longest := projection.model.longest_delay) and np.max(delay) > longest:
            raise InputError(f"is {np.max(delay)} steps; these synapses allow {longest}")
    return Synapses(wiring, values | {"weight": own["weight"], "delay": delay})


def _delay_steps(
    network: Network, projection: Projection, wiring: Wiring, time: Any, steps: Any, dt: float
) -> Any:
    if projection.speed is not None:
        if isinstance(wiring, Blocks) and wiring.shared:
            raise InputError("shared weights cannot have delays that follow from distance")
        edges = wiring.edges()
        starts, ends = (positions(network, end) for end in (projection.source, projection.target))
        distance = np.linalg.norm(starts[edges.sources] - ends[edges.targets], axis=1)
        fixed = time if time is not None else dt * (1 if steps is None else steps)
        time = fixed + edges.arranged(distance / projection.speed)
    if time is not None:
        steps = to_steps(time, dt)
        if np.any(steps < 1):
            raise InputError(f"{np.min(time):g} s rounds to no step of {dt:g} s; the least is one")
    if np.ndim(steps) and (not steps.size or steps.min() == steps.max()):
        return int(steps.max(initial=1))
    return 1 if steps is None else steps
