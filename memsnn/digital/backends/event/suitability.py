"""Which networks can do without a clock."""

from graphlib import CycleError, TopologicalSorter

from memsnn.digital.connectors import Local
from memsnn.digital.description.network import Network
from memsnn.digital.description.projection import Projection
from memsnn.digital.neurons import EventLif
from memsnn.digital.synapses import Delta, WindowStdp
from memsnn.errors import InputError


def layers_in_order(network: Network) -> list[str]:
    """The populations, each after those that feed it. Refuses by name what needs a clock."""
    for handler in network.handlers:
        raise _refusal(handler.name, "a handler")
    for each in network.inputs:
        if each.rate is not None or each.gates or (each.spikes and each.spikes.time is None):
            raise _refusal(each.name, "a rate, gates or steps; give events, or spikes by time")
    for population in network.populations:
        if type(population.model) is not EventLif:
            raise _refusal(population.name, f"{population.model.model_name} neurons")
    senders: dict[str, list[str]] = {each.name: [] for each in network.populations}
    for projection in network.projections:
        _check_synapses(projection)
        senders[network[projection.target].name].append(network[projection.source].name)
    try:
        return [name for name in TopologicalSorter(senders).static_order() if name in senders]
    except CycleError as error:
        raise _refusal(error.args[1][0], f"the loop {' -> '.join(error.args[1])}") from None


def _check_synapses(projection: Projection) -> None:
    if type(projection.model) not in (Delta, WindowStdp):
        raise _refusal(projection.name, f"{projection.model.model_name} synapses")
    if any(getattr(projection, key) is not None for key in ("delay", "delay_steps", "speed")):
        raise _refusal(projection.name, "a delay")
    connect = projection.connect
    if projection.model.plastic and isinstance(connect, Local) and connect.shared:
        raise _refusal(projection.name, "shared weights that learn")


def _refusal(name: str, what: str) -> InputError:
    return InputError(f"{name!r}: the event backend cannot run {what}")
