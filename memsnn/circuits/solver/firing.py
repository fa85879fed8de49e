"""What time and spikes do to the neurons."""

import jax.numpy as jnp
from jax import Array, lax

from memsnn.circuits.solver.arrays import Scalar, put, smallest, take
from memsnn.circuits.solver.constants import Constants
from memsnn.circuits.solver.relaxation import Threshold
from memsnn.circuits.solver.state import TOO_FAST, Log, Neurons


def first_release(neurons: Neurons) -> Scalar:
    """How long until the first hold among `neurons` ends, or infinity."""
    return smallest(jnp.where(neurons.hold > 0, neurons.hold, jnp.inf))


def aged(layer: Constants, neurons: Neurons, elapsed: Scalar) -> Neurons:
    """The thresholds, ages and holds of the `neurons` of `layer`, after the time `elapsed`."""
    return neurons._replace(
        threshold=Threshold(neurons.threshold, layer.adaptation)(elapsed),
        age=neurons.age + elapsed,
        hold=jnp.maximum(neurons.hold - elapsed, 0.0),
    )


def fire(
    layer: Constants, neurons: Neurons, is_taught: Array, time: Scalar, log: Log
) -> tuple[Neurons, Log]:
    """Fire the `neurons` of `layer` that are within the tolerance of their thresholds.

    So does each that `is_taught`. The rest are suppressed, and `log` gains the spikes at `time`.
    """
    is_ripe = (neurons.v >= neurons.threshold * (1 - layer.rtol)) & (neurons.hold == 0)
    fires = is_ripe | is_taught
    is_any = fires.any()
    is_too_fast = is_ripe & ~is_taught & (neurons.age < layer.shortest_interval)

    def note(j: Array, log: Log) -> Log:
        return log._replace(
            spike_times=put(log.spike_times, log.spike_count, time),
            spike_neurons=put(log.spike_neurons, log.spike_count, j),
            spike_count=log.spike_count + take(fires, j),
        )

    log = lax.fori_loop(0, jnp.where(is_any, len(fires), 0), note, log)
    first = smallest(jnp.where(is_too_fast, jnp.arange(len(fires), dtype=float), jnp.inf))
    log = log._replace(
        status=jnp.where(first < jnp.inf, TOO_FAST, log.status),
        culprit=jnp.where(first < jnp.inf, first.astype(int), log.culprit),
    )
    rise = 0.0 if layer.adaptation is None else layer.adaptation.step
    inhibited = jnp.maximum(neurons.hold, jnp.where(is_any, layer.inhibit, 0.0))
    neurons = Neurons(
        v=jnp.where(fires, 0.0, neurons.v * jnp.where(is_any, layer.alpha, 1.0)),
        threshold=neurons.threshold + jnp.where(fires, rise, 0.0),
        age=jnp.where(fires, 0.0, neurons.age),
        hold=jnp.where(fires, layer.own_hold, inhibited),
        piece=jnp.where(fires, 0, neurons.piece),
        fired=neurons.fired + fires,
    )
    return neurons, log
