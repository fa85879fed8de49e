"""The times and tolerances of a netlist, which follow from those of its circuit."""

from typing import NamedTuple

import numpy as np

from memsnn.circuits import CircuitResult
from memsnn.parameters import Floats

_EDGE_SHARE = 1e-5  # of the shortest time
_COARSEST_EDGE_SHARE = 1e-3
_FINEST_EDGE_SHARE = 1e-10  # of the run; ngspice gives up on steps that are much shorter
_STEPS_IN_A_PULSE = 200
_MOST_IDLE_STEPS = 100_000
_RELTOL = 1e-6
_SLACK = 10  # learning amplifies errors of x, so its tolerance is this much finer than that of V


class Scales(NamedTuple):
    """`shortest` and `longest` are the extremes of the circuit's own times, in seconds."""

    duration: float
    shortest: float
    longest: float
    charge: float  # of the smallest neuron at threshold
    volts: float  # the lowest threshold

    @classmethod
    def of(cls, result: CircuitResult, duration: float, pulse_widths: Floats) -> "Scales":
        """For the first `duration` of a `result`, whose stimulus has these `pulse_widths`."""
        layers = result.circuit.layers
        waveforms = [layer.feedback.pieces for layer in layers]
        waveforms += [layer.pre.pieces for layer in layers if layer.pre and layer.pre.points]
        pulses = [layer.tau_out for layer in layers[:-1]]
        pulses += [np.median(pulse_widths)] if len(pulse_widths) else []
        pieces = [np.diff(each.start).min() for each in waveforms]
        lengths = [each.start[-1] for each in waveforms]
        return cls(
            duration,
            float(min(duration, *pieces, *pulses, *_shortest_intervals(result, duration))),
            float(max(*lengths, *pulses, 0.0)),
            float(min(np.min(layer.neuron.c_int * layer.neuron.v_th) for layer in layers)),
            float(min(np.min(layer.neuron.v_th) for layer in layers)),
        )

    @property
    def edge(self) -> float:
        """How long a jump takes. A spike's reset takes three times as long."""
        return max(_EDGE_SHARE * self.shortest, _FINEST_EDGE_SHARE * self.duration)

    @property
    def step(self) -> float:
        """The longest step. Switches and error control shorten it where something happens."""
        in_a_pulse = min(self.longest, self.duration) / _STEPS_IN_A_PULSE
        return max(in_a_pulse, self.duration / _MOST_IDLE_STEPS)

    @property
    def early(self) -> float:
        """How far below 0 the capacitor of a clock stands, to loosen its tolerance."""
        return _SLACK * self.longest

    @property
    def options(self) -> str:
        """The line that sets ngspice's tolerances."""
        return (
            f".options method=gear reltol={_RELTOL:g} trtol={1 / _SLACK:g} abstol=1e-12 itl4=60 "
            f"vntol={1e-6 * self.volts:.3g} chgtol={_SLACK * self.charge:.3g}"
        )

    def shortcoming(self) -> str | None:
        """Why ngspice cannot follow the shortest pulse for so long, if it cannot."""
        if self.edge <= _COARSEST_EDGE_SHARE * self.shortest:
            return None
        resolved = self.shortest * _COARSEST_EDGE_SHARE / _FINEST_EDGE_SHARE
        return (
            f"over {self.duration:g} s a netlist's edges take {self.edge:.3g} s, which blurs the "
            f"circuit's shortest time, {self.shortest:.3g} s; choose a duration of at most "
            f"{resolved:.3g} s"
        )


def _shortest_intervals(result: CircuitResult, duration: float) -> list[float]:
    """Between two spikes of one neuron, in each layer that has such."""
    found = []
    for layer in result.layers:
        spikes = layer.spikes.between(0, result.initial_state.time + duration)
        order = np.argsort(spikes.neurons, kind="stable")
        gaps = np.diff(spikes.times[order])[np.diff(spikes.neurons[order]) == 0]
        found += [gaps[gaps > 0].min()] if np.any(gaps > 0) else []
    return found
