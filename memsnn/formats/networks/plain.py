"""A network in the plain terms that other formats have: lists of fixed synapses."""

from typing import Any, NamedTuple

import numpy as np

from memsnn.digital import Handler, Input, Network, Projection, synapses_of
from memsnn.digital.description.clock import step_of
from memsnn.errors import InputError
from memsnn.formats.networks.losses import Losses
from memsnn.parameters import Floats, Integers

SIGNS = {"excitatory": 1.0, "inhibitory": -1.0}


class Listed(NamedTuple):
    sources: Integers
    targets: Integers
    weight: Floats
    delay: Integers  # in steps


def listed(network: Network, projection: Projection, dt: float) -> Listed:
    synapses = synapses_of(network, projection.name, dt)
    edges = synapses.wiring.edges()
    weight, delay = (edges.each(synapses.values[key]) for key in ("weight", "delay"))
    return Listed(edges.sources.astype(np.int64), edges.targets.astype(np.int64), weight, delay)


def fixed_projections(
    network: Network, receptors: tuple[str, ...] | dict[str, Any], losses: Losses
) -> list[Projection]:
    """Those that a format without handlers or synaptic dynamics can keep."""
    for population in network.populations:
        if not population.model.clocked:
            raise InputError(f"{population.name!r}: the format has no clockless neurons")
    for handler in network.handlers:
        losses.lose(handler.name, "the whole handler")
    kept = []
    for each in network.projections:
        if isinstance(network[each.source], Handler):
            losses.lose(each.name, "the whole projection, which leaves a handler")
        elif each.receptor not in receptors:
            losses.lose(each.name, f"the whole projection, for its {each.receptor} receptor")
        else:
            kept.append(each)
            if each.model.model_name != "delta":
                losses.lose(each.name, f"the dynamics of {each.model.model_name}; the weights stay")
    return kept


def listed_spikes(described: Input, seed: int, dt: float) -> Integers:
    """The steps and neurons of those of an input's spikes that are not drawn as it runs."""
    parts = [
        [step_of(each.time, dt) if each.step is None else each.step, each.neuron]
        for each in described.listed(seed)
    ]
    return np.concatenate([np.empty((2, 0), np.int64), *parts], axis=1)


def note_extras(network: Network, losses: Losses, stimuli: tuple[str, ...]) -> None:
    """Tell of the inputs' `stimuli` and of the annotations, for a format that has no room."""
    for each in network.elements:
        entries = each.entries()
        keys = [key for key in (*stimuli, "coordinates", "tags") if _is_set(entries.get(key))]
        if keys:
            losses.note(f"the file does not hold the {' and '.join(keys)} of {each.name!r}")


def _is_set(value: Any) -> bool:
    return value is not None and not (isinstance(value, dict) and not value)


def collapsed(values: Any) -> Any:
    """One Python number if all are equal, and else a flat array."""
    flat = np.ravel(values)
    return flat[0].item() if flat.size and np.all(flat == flat[0]) else flat
