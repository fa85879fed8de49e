"""What a real array adds to a device's model."""

from typing import Any

import jax.numpy as jnp
import numpy as np

from memsnn.devices.device import Device, Real
from memsnn.devices.series import device_voltage
from memsnn.devices.variability import Variability
from memsnn.parameters import parameter


class Imperfections(Variability):
    """What a real array adds to a device's model.

    All are off by default, and all that is random follows the run's seed.
    """

    switching_noise: float = parameter(
        0.0,
        "",
        "Standard deviation of the logarithm of a pulse's effect on x, from pulse to pulse",
        at_least=0,
        at_most=3,
    )
    retention_time: float | None = parameter(
        None,
        "s",
        "Time constant in which x relaxes by itself, on open and closed rows; it never does if "
        "omitted",
        above=0,
    )
    retention_state: float = parameter(
        0.0, "", "The state toward which x relaxes, as a share of its range", at_least=0, at_most=1
    )
    r_access: float = parameter(
        0.0,
        "ohm",
        "Resistance of the open transistor, or any other in series with a device",
        at_least=0,
    )
    i_max: float | None = parameter(
        None,
        "A",
        "The most current that a transistor passes in the direction that raises x",
        above=0,
    )

    def active(self) -> dict[str, Any]:
        """Return the values that differ from their defaults, by key."""
        defaults = Imperfections().entries()
        return {key: value for key, value in self.entries().items() if value != defaults[key]}

    def cells(self, device: Device, shape: tuple[int, int], seed: int, owner: str) -> "Cell":
        """Return the crossings of one array, as the solver sees them.

        Args:
            device: The model with its nominal values.
            shape: The rows and columns of the array.
            seed: Draws the spread and the stuck devices.
            owner: The array's name. Each name has random numbers of its own.
        """
        stuck = self.stuck(shape, seed, owner) if self.stuck_on or self.stuck_off else None
        low, high = device.bounds
        forgets = self.retention_time is not None
        return Cell.model_construct(
            device=self.varied(device, shape, seed, owner),
            r_access=self.r_access or None,
            i_max=self.i_max,
            free=stuck and np.where(stuck.on | stuck.off, 0.0, 1.0),
            retention_time=self.retention_time,
            retention_state=low + self.retention_state * (high - low) if forgets else None,
        )


class Cell(Device):
    """A mounted device with its transistor, as the solver sees it. What is None costs nothing."""

    device: Device
    reversed: bool = False
    r_access: Any = None
    i_max: Any = None
    free: Any = None  # 0 for a stuck device, and else 1
    gain: Any = None  # of the present pulse
    retention_time: Any = None
    retention_state: Any = None

    @property
    def bounds(self) -> tuple[float, float]:  # type: ignore[override]
        return self.device.bounds

    def current(self, x: Real, u: Real) -> Real:
        return self._turned(self.device.current(x, self._across(x, u)))

    def rate(self, x: Real, u: Real) -> Real:
        rate = _scaled(self.device.rate(x, self._across(x, u)), self.gain)
        if self.retention_time is not None:
            rate = rate + (self.retention_state - x) / self.retention_time
        return _scaled(rate, self.free)

    def quiet_range(self) -> tuple[Real, Real]:
        if self.retention_time is not None or (self.is_limited and not self.has_dead_band):
            return 0.0, 0.0
        low, high = self.device.quiet_range()
        return (-high, -low) if self.reversed else (low, high)

    @property
    def has_dead_band(self) -> bool:
        """Whether x stands still in the quiet range, rather than drifting."""
        return type(self.device).drift is Device.drift

    @property
    def is_limited(self) -> bool:
        """Whether the transistor takes a share of the voltage."""
        return self.r_access is not None or self.i_max is not None

    @property
    def is_ohmic(self) -> bool:
        return self.device.is_ohmic and self.i_max is None

    def drift(self, x: Real, flux: Real) -> Real:
        return self.device.drift(x, _scaled(self._turned(flux), self.gain, self.free))

    def drifted_current(self, x: Real, flux: Real, u: Real) -> Real:
        if self.is_limited:
            return self.current(x, u)
        flux = _scaled(self._turned(flux), self.gain, self.free)
        return self._turned(self.device.drifted_current(x, flux, self._turned(u)))

    def flux_to(self, x: Real, target: Real) -> Real:
        return self._turned(self.device.flux_to(x, target)) / _scaled(1.0, self.gain, self.free)

    @property
    def has_pulse_law(self) -> bool:
        """Whether `pulsed` holds."""
        is_plain = not self.is_limited and self.retention_time is None
        return is_plain and type(self.device).pulsed is not Device.pulsed

    def pulsed(self, x: Real, u: Real, time: Real) -> tuple[Real, Real]:
        x, current = self.device.pulsed(x, self._turned(u), _scaled(time, self.gain, self.free))
        return x, self._turned(current)

    def left_alone(self, x: Real, time: Real) -> Real:
        """x after some time on a closed row."""
        if self.retention_time is None:
            return x
        return x + _scaled(
            (x - self.retention_state) * jnp.expm1(-time / self.retention_time), self.free
        )

    def _across(self, x: Real, u: Real) -> Real:
        """The device's own voltage, when the cell has `u`."""
        u = self._turned(u)
        device, free = self.device, u
        if self.r_access is not None and device.is_ohmic:
            free = u / (1 + self.r_access * device.current(x, 1.0))
        elif self.r_access is not None:
            free = device_voltage(device, x, u, self.r_access)
        if self.i_max is None:
            return free
        if device.is_ohmic:
            return jnp.minimum(free, self.i_max / device.current(x, 1.0))
        if type(device).voltage_at is not Device.voltage_at:
            return jnp.minimum(free, device.voltage_at(x, self.i_max))
        # Derivatives need to see the kink, which a single root would hide.
        held = device_voltage(device, x, free, 0.0, jnp.where(u > 0, self.i_max, jnp.inf))
        return jnp.where(device.current(x, free) > self.i_max, held, free)

    def _turned(self, value: Real) -> Real:
        return -value if self.reversed else value


def _scaled(value: Real, *factors: Real | None) -> Real:
    for factor in factors:
        value = value if factor is None else value * factor
    return value
