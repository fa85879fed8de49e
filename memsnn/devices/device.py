"""What the solver needs to know about a memristor."""

from abc import abstractmethod
from typing import Any, ClassVar, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from memsnn.description import Model
from memsnn.devices.jax_setup import in_float64, watch_for_edits
from memsnn.devices.shortcuts import drop_outdated_shortcuts
from memsnn.errors import InputError, suggestion
from memsnn.parameters import Floats, Values, parameter

Real = Values | Array
"""A number, or a NumPy or JAX array of them."""

# Stands in for 0 V in i/u. It is far below any model's non-linearity.
_VANISHING_VOLTAGE = 1e-9
_HALVINGS = 80  # more than the bits of a float, for states near 0


Ranges = dict[str, tuple[float, float]]


class Scales(NamedTuple):
    """The sizes of a measurement, from which a model judges where its parameters may lie."""

    volts: float  # the largest
    seconds: float
    r_low: float
    r_high: float

    @property
    def threshold(self) -> tuple[float, float]:
        return 0.02 * self.volts, 1.2 * self.volts

    @property
    def rate(self) -> tuple[float, float]:
        return 0.1 / self.seconds, 1e5 / self.seconds


class Device(Model):
    """A memristor with one state x, which rises with conductance, under a voltage u.

    A model declares its parameters as fields, and writes `current` and `rate` elementwise with
    `jax.numpy`. Any parameter may then hold one value for each device of an array. A device is a
    JAX pytree whose leaves are its real parameters, so changing one does not recompile.

    The methods from `quiet_range` to `voltage_at` are optional. They give the solver exact
    solutions, which make it faster.
    """

    default_choice = "threshold-drift"
    bounds: ClassVar[tuple[float, float]] = (0.0, 1.0)
    """The lowest and the highest x. On a bound, the solver takes an outward rate as zero."""

    resistive: ClassVar[tuple[str, ...]] = ("r_on", "r_off")
    """The parameters that one number for the spread between devices applies to."""

    presets: ClassVar[dict[str, dict[str, Any]]] = {}
    """Further published sets of values, which the key `preset` chooses among."""

    fitted_from: float | None = parameter(
        None,
        "V",
        "Lowest voltage of the measurements that the values were fitted to, in the device's own "
        "polarity",
    )
    fitted_to: float | None = parameter(
        None,
        "V",
        "Highest voltage of the measurements that the values were fitted to, in the device's own "
        "polarity",
    )

    @classmethod
    def _arranged(cls, values: dict[str, Any]) -> dict[str, Any]:
        if "preset" not in values:
            return values
        name = str(values.pop("preset"))
        if name not in cls.presets:
            hint = suggestion(name, cls.presets) if cls.presets else "this model has none"
            raise InputError(f"{name!r} is unknown; {hint}", "preset")
        return cls.presets[name] | values

    @property
    def polarity(self) -> int:
        """The sign of the voltage that sets the device, as its source defines it.

        The circuit mounts a device of polarity -1 reversed. `current` and `rate` take the voltage
        as mounted, in which a positive pulse raises x.
        """
        return 1

    @abstractmethod
    def current(self, x: Real, u: Real) -> Real:
        """Return the current in amperes, in the state `x` under `u` volts."""

    @abstractmethod
    def rate(self, x: Real, u: Real) -> Real:
        """Return dx/dt in 1/s, in the state `x` under `u` volts, before the bounds apply."""

    def quiet_range(self) -> tuple[Real, Real]:
        """Return the two ends, in volts, of the open range in which `drift` is exact.

        The default range is empty. For a model with a dead band, return that band.
        """
        return 0.0, 0.0

    def drift(self, x: Real, flux: Real) -> Real:
        """Return the state after voltages of one sign that stay inside the quiet range.

        The default suits a dead band, in which nothing moves. The result must lie inside the
        bounds.

        Args:
            x: The state before.
            flux: The time integral of the voltage, in volt seconds.
        """
        return x

    @property
    def is_ohmic(self) -> bool:
        """Whether the current is proportional to the voltage, and `drift` is smooth."""
        return False

    def drifted_current(self, x: Real, flux: Real, u: Real) -> Real:
        """Return the current in amperes after `drift`.

        Large arrays spend their time here, so a shortcut pays.

        Args:
            x: The state before the drift.
            flux: The time integral of the voltage, in volt seconds.
            u: The present voltage, in volts.
        """
        return self.current(self.drift(x, flux), u)

    def flux_to(self, x: Real, target: Real) -> Real:
        """Return the volt seconds with which `drift` takes the state `x` to the state `target`.

        With this, the solver's steps end where a device reaches a bound.
        """
        return jnp.inf

    def pulsed(self, x: Real, u: Real, time: Real) -> tuple[Real, Real]:
        """Give the effect of a square pulse in closed form. Without this the solver takes steps.

        Args:
            x: The state before the pulse.
            u: The pulse's voltage, in volts.
            time: Its length, in seconds.

        Returns:
            The state afterwards, inside the bounds, and the mean current in amperes meanwhile.
        """
        raise NotImplementedError

    def voltage_at(self, x: Real, current: Real) -> Real:
        """Return the volts that drive a positive `current`, in amperes, in the state `x`.

        Without this inverse, a limit on the current is met by root finding.
        """
        raise NotImplementedError

    def real_parameters(self) -> list[str]:
        """Return the names of the values that enter the equations as real numbers."""
        entries = self.entries().items()
        return [
            key for key, value in entries if not _is_fixed(value) and key not in Device.model_fields
        ]

    def fit_ranges(self, scales: Scales) -> Ranges:
        """Return the parameters that a fit varies, each with its lowest and highest value.

        The default takes all that are not 0, within a factor of 100 of their values.

        Args:
            scales: The sizes of the measurements: the largest voltage `volts`, their length in
                `seconds`, and their resistances `r_low` and `r_high` in ohms.
        """
        values = {key: getattr(self, key) for key in self.real_parameters()}
        return {key: (value / 100, value * 100) for key, value in values.items() if value}

    def conductance(self, x: Real, u: Real) -> Real:
        """Return i/u in siemens, in the state `x` under `u` volts, or its limit at 0 V."""
        u = nonzero_voltage(u)
        return self.current(x, u) / u

    @in_float64
    def conductances(self, x: Floats, u: float) -> Floats:
        """Return the siemens of an array of states `x` under `u` volts, as a NumPy array."""
        return np.array(np.broadcast_to(_conductance(self, x, u), x.shape))

    def conductance_range(self, shape: tuple[int, ...], u: float) -> tuple[Floats, Floats]:
        """Return the siemens at both bounds of x under `u` volts, as two arrays of that `shape`."""
        low, high = (self.conductances(np.full(shape, bound), u) for bound in self.bounds)
        return low, high

    @in_float64
    def states_for(self, conductances: Floats, u: float) -> Floats:
        """Return the states that have an array of `conductances`, in siemens, under `u` volts.

        A conductance that is out of range gets the nearer bound.
        """
        return np.array(_bisect_states(self, conductances, u))

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        drop_outdated_shortcuts(cls, Device)
        jax.tree_util.register_pytree_node(cls, cls._flatten, cls._unflatten)

    def _flatten(self) -> tuple[list[Any], tuple[Any, ...]]:
        watch_for_edits(type(self))
        entries = self.entries()
        fixed = {key: value for key, value in entries.items() if _is_fixed(value)}
        traced = tuple(key for key in entries if key not in fixed)
        return [entries[key] for key in traced], (traced, tuple(fixed.items()))

    @classmethod
    def _unflatten(cls, structure: tuple[Any, ...], leaves: Any) -> Self:
        traced, fixed = structure
        build: Any = cls.model_construct
        return build(**dict(zip(traced, leaves, strict=True)), **dict(fixed))


def nonzero_voltage(u: Real) -> Array:
    """`u`, moved off zero so that a current can be divided by it."""
    return jnp.where(jnp.abs(u) < _VANISHING_VOLTAGE, _VANISHING_VOLTAGE, u)


@jax.jit
def _conductance(device: Device, x: Floats, u: float) -> Real:
    return device.conductance(x, u)


@jax.jit
def _bisect_states(device: Device, wanted: Floats, u: float) -> Array:
    def halve(_: int, bracket: tuple[Array, Array]) -> tuple[Array, Array]:
        below, above = bracket
        middle = (below + above) / 2
        is_short = device.conductance(middle, u) < wanted
        return jnp.where(is_short, middle, below), jnp.where(is_short, above, middle)

    low, high = (jnp.full(wanted.shape, bound, float) for bound in device.bounds)
    x = jax.lax.fori_loop(0, _HALVINGS, halve, (low, high))[1]
    x = jnp.where(wanted >= device.conductance(high, u), high, x)
    return jnp.where(wanted <= device.conductance(low, u), low, x)


def _is_fixed(value: Any) -> bool:
    """Whether a field chooses among equations, rather than entering them as a real number."""
    return value is None or isinstance(value, str | int | np.integer | tuple)
