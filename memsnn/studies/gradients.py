"""A circuit's run as a JAX function of some of its values."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from memsnn.circuits import Circuit, CircuitResult, simulate_circuit
from memsnn.circuits.derivatives import derivatives
from memsnn.devices.jax_setup import in_float64
from memsnn.errors import InputError, SimulationError, under_key
from memsnn.parameters import Floats, Parameter
from memsnn.studies.experiments.circuit import CircuitExperiment
from memsnn.studies.experiments.experiment import Experiment
from memsnn.studies.loading import load_experiment
from memsnn.studies.values import Value, value_at, with_values

# Derivatives are taken this share of each value to one side. That parts the events which coincide
# only because two values are equal, and gives a value of 0 its place in the equations.
_ASIDE = 1e-9
_STEP = 1e-6  # of each value, in the difference of two descriptions
_MOST_AT_ONCE = 16  # directions
_SPARE_SPIKES = 16
_CAPACITY = Parameter("", "", (("at least", 1), ("at most", 10**7)))


class PaddedSpikes(NamedTuple):
    """A layer's spikes in arrays of a fixed length, as JAX needs them.

    Attributes:
        times: The time of each spike in seconds, followed by infinity up to that length.
        neurons: The neuron of each spike, followed by -1.
    """

    times: Array
    neurons: Array


class Energies(NamedTuple):
    """The heat in a layer's crossbar, split as in a run's `Energy`.

    Attributes:
        read: The joules outside the programming pulses.
        potentiation: The joules during the pulses that raise x.
        depression: The joules during the pulses that lower x.
    """

    read: Array
    potentiation: Array
    depression: Array

    @property
    def total(self) -> Array:
        """The sum of the three parts, in joules."""
        return self.read + self.potentiation + self.depression


class LayerOutcome(NamedTuple):
    """One layer at the end of a run, as JAX arrays.

    Attributes:
        spikes: Its spikes, padded to a fixed length.
        x: The final device states, rows by columns.
        conductance: The final conductances in siemens at the read voltage, rows by columns.
        threshold: Each neuron's final threshold, in volts.
        energy: The heat in its crossbar.
    """

    spikes: PaddedSpikes
    x: Array
    conductance: Array
    threshold: Array
    energy: Energies


class Outcome(NamedTuple):
    """The end of a run, as JAX arrays.

    Attributes:
        layers: The outcome of each layer, in order.
    """

    layers: tuple[LayerOutcome, ...]


class Differentiable:
    """A circuit's run as a JAX function, which `differentiable` makes.

    Call it with a vector that holds a value for each key, and it returns the `Outcome` of that run.

    Attributes:
        keys: The dotted keys, in the order of the vector.
        values: The vector that the experiment itself has, in SI units.
    """

    def __init__(
        self, experiment: CircuitExperiment, keys: Sequence[str], max_spikes: int | None
    ) -> None:
        self._experiment, self._circuit, self.keys = experiment, experiment.circuit, tuple(keys)
        self._stimulus = experiment.stimulus.seeded(experiment.seed)
        self._places = [value_at(self._circuit, key) for key in keys]
        for index, place in enumerate(self._places):
            if any(place.keys == other.keys for other in self._places[:index]):
                raise InputError("names the same value as an earlier key", keys[index])
        self.values = np.array([place.number for place in self._places])
        self._shapes = self._circuit.shapes(self._stimulus.rows)
        if max_spikes is None:
            counts = [len(layer.spikes) for layer in self._run(self.values).layers]
            self._capacities = [2 * count + _SPARE_SPIKES for count in counts]
        else:
            with under_key("max_spikes"):
                most = int(_CAPACITY.convert(max_spikes, whole=True, array=False))
            self._capacities = [most] * len(self._shapes)
        self._sizes = [
            size
            for most, (rows, columns) in zip(self._capacities, self._shapes, strict=True)
            for size in (most, most, rows * columns, rows * columns, columns, 3)
        ]
        self._flat = jax.custom_jvp(lambda values: self._on_host(self._results, values))
        self._flat.defjvp(self._with_tangent)

    @in_float64
    def __call__(self, values: Any) -> Outcome:
        """The outcome of the run with these `values`, one for each key."""
        values = jnp.asarray(values, float)
        if values.shape != self.values.shape:
            reason = f"has the shape {values.shape}, but needs {len(self.keys)} numbers, one a key"
            raise InputError(reason, "values")
        parts, layers = jnp.split(self._flat(values), np.cumsum(self._sizes)[:-1]), []
        for index, shape in enumerate(self._shapes):
            times, neurons, x, conductance, threshold, energy = parts[6 * index : 6 * index + 6]
            spikes = PaddedSpikes(times, lax.stop_gradient(neurons).astype(int))
            maps = x.reshape(shape), conductance.reshape(shape)
            layers.append(LayerOutcome(spikes, *maps, threshold, Energies(*energy)))
        return Outcome(tuple(layers))

    def _with_tangent(self, primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
        both = jax.custom_jvp(
            lambda values: self._on_host(self._with_slopes, values, len(self.keys) + 1)
        )
        both.defjvp(_refuse_second_derivatives)
        found = both(*primals)
        return found[0], tangents[0] @ found[1:]

    def _on_host(self, function: Callable[[Floats], Floats], values: Array, *count: int) -> Array:
        """The solver sorts its events in NumPy, so a traced call hands its values to Python."""
        if not isinstance(values, jax.core.Tracer):
            return jnp.asarray(function(np.asarray(values)))
        shape = jax.ShapeDtypeStruct((*count, sum(self._sizes)), np.float64)
        return jax.pure_callback(
            lambda values: function(np.asarray(values)), shape, values, vmap_method="sequential"
        )

    def _run(self, values: Floats) -> CircuitResult:
        options = self._experiment.entries()
        circuit = with_values(self._circuit, self._places, values.tolist())
        return simulate_circuit(
            circuit, self._stimulus, seed=options["seed"], solver=options["solver"]
        )

    def _results(self, values: Floats) -> Floats:
        return self._flattened(self._run(values))

    def _flattened(self, result: CircuitResult) -> Floats:
        parts: list[Any] = []
        for layer, most in zip(result.layers, self._capacities, strict=True):
            if (spare := most - len(layer.spikes)) < 0:
                raise SimulationError(
                    f"{layer.name} has {len(layer.spikes):,} spikes, and there is room for "
                    f"{most:,}; raise max_spikes"
                )
            parts += [
                np.pad(layer.spikes.times, (0, spare), constant_values=np.inf),
                np.pad(layer.spikes.neurons, (0, spare), constant_values=-1),
                *(layer.x, layer.conductance, layer.threshold, list(vars(layer.energy).values())),
            ]
        return np.concatenate(parts, axis=None, dtype=float)

    def _with_slopes(self, values: Floats) -> Floats:
        """The results, and under them their derivative by each value."""
        result = self._run(values)
        circuit, nudged = _beside(result.circuit, self._places, values)
        rows = np.empty((1 + len(nudged), sum(self._sizes)))
        rows[0] = self._flattened(result)
        size = -(-len(nudged) // -(-len(nudged) // _MOST_AT_ONCE))  # equal parts share a kernel
        for first in range(0, len(nudged), size):
            part = nudged[first : first + size]
            found = self._slopes(result, circuit, (part * size)[:size])
            np.concatenate([each[: len(part)] for each in found], 1, rows[1 + first :][:size])
        return rows

    def _slopes(
        self, result: CircuitResult, circuit: Circuit, nudged: list[tuple[Circuit, float]]
    ) -> list[Floats]:
        found, parts = derivatives(circuit, nudged, self._stimulus, result.seed, result.solver), []
        for layer, (spikes, slopes), most in zip(
            result.layers, found, self._capacities, strict=True
        ):
            is_finite = all(np.isfinite(each).all() for each in slopes)
            if not (is_finite and np.array_equal(spikes.neurons, layer.spikes.neurons)):
                raise SimulationError(
                    f"{layer.name} has no derivatives here: the least change of these values "
                    "gives it other spikes, or an infinite answer. Learning is chaotic, so shorten "
                    "the run; or search with `tune`"
                )
            times = np.pad(slopes.times, ((0, 0), (0, 2 * most - len(spikes))))
            parts += [times, *(each.reshape(len(nudged), -1) for each in slopes[1:])]
        return parts


def _refuse_second_derivatives(*_: Any) -> Any:
    raise InputError("a circuit has first derivatives only; take differences of them for more")


def _beside(
    circuit: Circuit, places: Sequence[Value], values: Floats
) -> tuple[Circuit, list[tuple[Circuit, float]]]:
    """A circuit just beside `circuit`, and for each of its `values` another a step further on."""
    usual = [
        circuit.layers[each.layer].feedback.length if each.unit == "s" else 1 for each in places
    ]
    sizes = np.where(values == 0, usual, np.abs(values))
    shares = _ASIDE * (1 + np.arange(len(values)) / len(values))
    try:
        return _stepped(circuit, places, values + shares * sizes, _STEP * sizes)
    except InputError:  # some value lies at the top of its range
        for index, (place, value) in enumerate(zip(places, values, strict=True)):
            try:
                with_values(circuit, [place], [value + 2 * _STEP * sizes[index]])
            except InputError:
                sizes[index] *= -1
        return _stepped(circuit, places, values + shares * sizes, _STEP * sizes)


def _stepped(
    circuit: Circuit, places: Sequence[Value], values: Floats, steps: Floats
) -> tuple[Circuit, list[tuple[Circuit, float]]]:
    base = with_values(circuit, places, values.tolist())
    return base, [
        (with_values(base, [place], [value + step]), (value + step) - value)
        for place, value, step in zip(places, values, steps, strict=True)
    ]


def differentiable(
    experiment: str | Path | Experiment[object],
    keys: Sequence[str],
    *,
    max_spikes: int | None = None,
) -> Differentiable:
    """Turn a circuit's run into a pure JAX function of the values of some keys.

    `jax.grad`, `jax.jacfwd`, `jax.jit` and `jax.vmap` work on it. Its derivatives follow the spikes
    and the pulse edges as they move, but do not see a spike appear or vanish.

    Args:
        experiment: A circuit's experiment, or its file or bundled name.
        keys: Dotted keys of real values in its layers, such as `layer.0.neuron.v_th`.
        max_spikes: The length to which each layer's spikes are padded. By default it is a little
            over twice the number that the experiment itself gives. More spikes are an error.

    Returns:
        A function from a vector of values in SI units, one for each key, to the run's `Outcome`.
        Its attribute `values` is the experiment's own vector.

    Examples:
        A higher threshold or a larger capacitor delays the first spike:

        >>> import jax, memsnn
        >>> points = [[0, -0.6], ["50 us", -0.6], ["50 us", 1.2], ["100 us", 1.2]]
        >>> layer = memsnn.Layer(
        ...     columns=3,
        ...     cell="1r",
        ...     device="soft-bounds",
        ...     inhibit="4 ms",
        ...     pre={"v_open": 0.6},
        ...     feedback={"points": points, "v_rest": 0},
        ...     neuron={"input": "virtual-ground", "r_int": 1e6, "c_int": 2e-8, "v_th": 0.3},
        ... )
        >>> rows = memsnn.Pulses(row=[0, 1, 2], start=[0, 0, 0], stop=[0.06] * 3, rows=3)
        >>> names = ["neuron.v_th", "neuron.c_int", "inhibit", "device.k_p"]
        >>> experiment = memsnn.CircuitExperiment(layer=[layer], stimulus=rows)
        >>> run = memsnn.differentiable(experiment, [f"layer.0.{name}" for name in names])
        >>> slopes = jax.grad(lambda values: run(values).layers[0].spikes.times[0])(run.values)
        >>> print(slopes[:2] > 0)
        [ True  True]
    """
    if isinstance(keys, str) or not len(keys) or not all(isinstance(key, str) for key in keys):
        raise InputError('expected a list of keys, as in ["layer.0.neuron.v_th"]', "keys")
    return Differentiable(circuit_experiment(experiment), keys, max_spikes)


def circuit_experiment(experiment: str | Path | Experiment[object]) -> CircuitExperiment:
    """The `experiment`, loaded if need be. Any other kind than a circuit's is refused."""
    if not isinstance(experiment, Experiment):
        experiment = load_experiment(experiment)
    if not isinstance(experiment, CircuitExperiment):
        raise InputError(
            f"is of the kind {experiment.kind_name}, but derivatives need a [stimulus] and layers",
            "experiment",
        )
    return experiment
