"""Layers that feed forward."""

from typing import Self

from pydantic import Field, model_validator

from memsnn.circuits.description.layer import Layer
from memsnn.description import Description
from memsnn.errors import InputError, under_key
from memsnn.limits import MAX_LAYERS


class Circuit(Description):
    """Crossbar layers in order. The output pulses of each open the rows of the next.

    Examples:
        >>> from memsnn import Circuit, Layer
        >>> Circuit(layers=[Layer(columns=8), Layer(columns=2)]).shapes(rows=64)
        [(64, 8), (8, 2)]
    """

    layers: tuple[Layer, ...] = Field(
        description="The layers, beginning with the one that the stimulus feeds"
    )

    @model_validator(mode="after")
    def _layers_fit(self) -> Self:
        if not 1 <= len(self.layers) <= MAX_LAYERS:
            reason = f"a circuit has from 1 to {MAX_LAYERS} layers, not {len(self.layers)}"
            raise InputError(reason, "layers")
        for index, layer in enumerate(self.layers[1:], start=1):
            with under_key("layers", index):
                layer.check_rows(self.layers[index - 1].columns)
        return self

    @property
    def names(self) -> list[str]:
        """What the layers are called in results and files: layer0, layer1, ..."""
        return [f"layer{index}" for index in range(len(self.layers))]

    def shapes(self, rows: int) -> list[tuple[int, int]]:
        """Return the rows and columns of each layer, under a stimulus with so many `rows`."""
        with under_key("layers", 0):
            self.layers[0].check_rows(rows)
        columns = [layer.columns for layer in self.layers]
        return list(zip([rows, *columns], columns, strict=False))
