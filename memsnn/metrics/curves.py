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
    """One value after each of `epochs`; NaN where there was nothing to count."""

    epochs: Integers
    correlation: Floats  # epochs by patterns
    neurons: Integers  # of each pattern, at the end
    spike_count: Integers
    precision: Floats
    hit_rate: Floats
    rested_hit_rate: Floats
    false_alarm_rate: Floats

    def final(self) -> dict[str, Any]:
        """The figures at the end of the run."""
        return {
            "pattern_correlation": self.correlation[-1].tolist(),
            "pattern_neuron": self.neurons.tolist(),
        } | {name: float(getattr(self, name)[-1]) for name in RATES}

    def columns(self) -> dict[str, Any]:
        """The curves by name, for a table."""
        return (
            {"epoch": self.epochs, "spike_count": self.spike_count}
            | {f"correlation_{index}": curve for index, curve in enumerate(self.correlation.T)}
            | {name: getattr(self, name) for name in RATES}
        )
