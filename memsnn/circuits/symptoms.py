"""A check, after a run, for the usual ways in which a layer fails to learn."""

from collections.abc import Iterator

import numpy as np

from memsnn.circuits.description import Layer
from memsnn.circuits.result import CircuitResult
from memsnn.spikes import Spikes
from memsnn.stimuli import Patterns
from memsnn.stimuli.typical import typical

_FEWEST_SPIKES = 20  # that tell a burst from chance
_BURSTING_SHARE = 0.75
_STILL = 1e-6  # of the range of x
_FEWEST_EPOCHS, _LEARNED = 100, 0.5  # for each pattern, and its correlation
_REMEDY = "`memsnn tune` looks for values that learn"


def symptoms(result: CircuitResult) -> Iterator[str]:
    """Each learning layer of a `result` that stayed silent, fired in bursts or never moved x."""
    width = typical(result.stimulus).pulse_width
    parts = zip(result.circuit.layers, result.layers, result.initial_state.layers, strict=True)
    for layer, found, start in parts:
        if width is None:  # it had no input
            return
        low, high = layer.device.bounds
        if not layer.learning:
            pass
        elif not len(found.spikes):
            yield f"{found.name} never fired; lower its c_int or v_th. {_REMEDY}"
        elif gap := _gap_in_bursts(found.spikes, layer, width):
            yield (
                f"{found.name} fired in bursts: most of its {len(found.spikes):,} spikes came "
                f"about {gap:.2g} s after the neuron's last, and each restarts the feedback. Give "
                f"it a refractory time or a larger c_int. {_REMEDY}"
            )
        elif np.abs(found.x - start.x).max() <= _STILL * (high - low):
            yield (
                f"{found.name} fired, but x never moved: its pulses are too weak, or x starts "
                f"where the device holds it. {_REMEDY}"
            )
        width = layer.tau_out if len(found.spikes) else None


def unlearned_patterns(result: CircuitResult, correlations: list[float]) -> Iterator[str]:
    """Whether a `result` had the time and the neurons to learn its patterns, and yet did not."""
    layer, stimulus = result.circuit.layers[0], result.stimulus
    assert isinstance(stimulus, Patterns)
    can_learn = layer.learning and layer.columns >= len(correlations) and not stimulus.replace_every
    is_long = stimulus.end >= _FEWEST_EPOCHS * len(correlations) * stimulus.frame_time * 0.999
    if can_learn and is_long and (worst := np.min(correlations)) < _LEARNED:
        yield (
            f"{result.layers[0].name} has not learned: its worst pattern has the correlation "
            f"{worst:.2f}. {_REMEDY}"
        )


def _gap_in_bursts(spikes: Spikes, layer: Layer, row_width: float) -> float | None:
    """The usual time between a neuron's spikes, if far below its feedback or a row's pulse."""
    order = np.argsort(spikes.neurons, kind="stable")
    gaps = np.diff(spikes.times[order])[np.diff(spikes.neurons[order]) == 0]
    short = gaps[gaps < max(layer.feedback.length / 4, row_width / 50)]
    is_bursting = len(short) >= max(_FEWEST_SPIKES, _BURSTING_SHARE * len(spikes))
    return float(np.median(short)) if is_bursting else None
