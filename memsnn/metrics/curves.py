"""Learning curves, as studies measure them and plots draw them."""

from dataclasses import dataclass
from typing import Any

from memsnn.parameters import Floats, Integers

RATES = {
    "precision": "spikes that fall in pattern epochs",
    "hit_rate": "pattern epochs with a spike",
    "rested_hit_rate": "pattern epochs begun at rest with a spike",
    "false_alarm_rate": "noise epochs with a spike",
}
"""What each rate is the share of."""


@dataclass(frozen=True, eq=False)
class LearningCurves:
    """How learning went, at several points of a run. A rate is NaN if nothing could be counted.

    An epoch is one frame, which shows a pattern or noise. Each array but `neurons` has an entry for
    each point.

    Attributes:
        epochs: The number of epochs shown by each point.
        correlation: Pearson's correlation of each pattern with the device states of the neuron that
            is matched to it, points by patterns.
        neurons: The neuron that is matched to each pattern at the end, or -1 if none is left.
        spike_count: The number of spikes so far.
        precision: The share of spikes that fall in pattern epochs.
        hit_rate: The share of pattern epochs with a spike.
        rested_hit_rate: The hit rate of those pattern epochs that began with the layer at rest.
        false_alarm_rate: The share of noise epochs with a spike.
    """

    epochs: Integers
    correlation: Floats
    neurons: Integers
    spike_count: Integers
    precision: Floats
    hit_rate: Floats
    rested_hit_rate: Floats
    false_alarm_rate: Floats

    def final(self) -> dict[str, Any]:
        """Return the figures at the end of the run, by name."""
        return {
            "pattern_correlation": self.correlation[-1].tolist(),
            "pattern_neuron": self.neurons.tolist(),
        } | {name: float(getattr(self, name)[-1]) for name in RATES}

    def columns(self) -> dict[str, Any]:
        """Return the curves as the columns of a table, by name."""
        return (
            {"epoch": self.epochs, "spike_count": self.spike_count}
            | {f"correlation_{index}": curve for index, curve in enumerate(self.correlation.T)}
            | {name: getattr(self, name) for name in RATES}
        )
