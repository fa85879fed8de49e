"""Which layers feed which, in a co-simulation, and which of them the network hears."""

from collections.abc import Sequence
from typing import NamedTuple

from pydantic import Field, StrictStr

from memsnn.circuits import Circuit, Layer
from memsnn.description import check_not_extended
from memsnn.digital import Input, Network
from memsnn.digital.description.clock import to_steps
from memsnn.errors import InputError, under_key
from memsnn.parameters import parameter
from memsnn.stimuli import Stimulus

STIMULUS = "stimulus"


class CoupledLayer(Layer):
    """A layer in a co-simulation, whose rows may be opened by digital spikes."""

    source: StrictStr | None = Field(
        default=None,
        description="What feeds the rows: a population, input or handler, or `stimulus`; by "
        "default the layer before",
    )
    pulse_width: float = parameter(10e-3, "s", "How long a digital spike opens its row", above=0)
    delay: float | None = parameter(
        None,
        "s",
        "Time from a digital spike until its row opens, to the nearest step; one step if omitted",
        above=0,
    )


class Chain(NamedTuple):
    """Consecutive layers: `source` feeds the first, and each feeds the next."""

    first: int
    circuit: Circuit
    source: str
    rows: int
    pulse_width: float
    delay_steps: int

    @property
    def names(self) -> list[str]:
        return [f"layer{self.first + index}" for index in range(len(self.circuit.layers))]


def with_layer_inputs(network: Network, layers: Sequence[Layer]) -> Network:
    """`network`, with an input in the place of each layer that it listens to."""
    heard = {each.source for each in network.projections}
    heard |= {name for each in network.handlers for name in each.source}
    for index, layer in enumerate(layers):
        stand_in = Input(name=f"layer{index}", size=layer.columns)
        namesake = next((each for each in network.elements if each.name == stand_in.name), None)
        if namesake is not None and namesake != stand_in:
            raise InputError(
                f"{stand_in.name!r} is the name of a layer; call the other one otherwise"
            )
        if stand_in.name in heard and namesake is None:
            network = network.add(stand_in)
    return network


def chains_of(
    layers: Sequence[Layer], network: Network, stimulus: Stimulus | None, dt: float
) -> list[Chain]:
    names, chains = [f"layer{index}" for index in range(len(layers))], list[Chain]()
    for index, given in enumerate(layers):
        check_not_extended(given, Layer, f"layer.{index}")
        layer = CoupledLayer(**given.entries())
        plain = Layer(**{key: getattr(layer, key) for key in Layer.model_fields})
        with under_key("layer", index):
            if index and layer.source in (None, names[index - 1]):
                plain.check_rows(layers[index - 1].columns)
                circuit = Circuit(layers=(*chains[-1].circuit.layers, plain))
                chains[-1] = chains[-1]._replace(circuit=circuit)
                continue
            with under_key("source"):
                if layer.source in names:
                    raise InputError("a layer can follow only the layer before it")
                source, rows = _feed(layer.source or STIMULUS, network, stimulus)
            plain.check_rows(rows)
            if (delay_steps := to_steps(layer.delay or dt, dt)) < 1:
                raise InputError(f"rounds to no step of {dt:g} s; the least is one", "delay")
            chains.append(
                Chain(index, Circuit(layers=[plain]), source, rows, layer.pulse_width, delay_steps)
            )
    if stimulus is not None and all(chain.source != STIMULUS for chain in chains):
        raise InputError("feeds no layer; remove it, or make it an input's gates", "stimulus")
    return chains


def _feed(source: str, network: Network, stimulus: Stimulus | None) -> tuple[str, int]:
    if source != STIMULUS:
        rows = network.size(source)
        return network[source].name, rows
    if stimulus is None:
        raise InputError("is needed, since there is no stimulus")
    return STIMULUS, stimulus.rows
