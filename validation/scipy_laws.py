"""The device models once more, in NumPy, each in the variables and the polarity of its source.

Only parameter values are taken from memsnn's devices. A model that is not listed here, such as a
user's, is evaluated by its own methods.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np

from memsnn import devices

Function = Callable[[Any, Any], Any]  # of x, and of the device's own voltage

_VOLTS_PER_KELVIN = 1.380649e-23 / 1.602176634e-19


class Law(NamedTuple):
    """dx/dt is `fast` where `margin`, the voltage beyond a threshold, is positive; else `slow`."""

    current: Function
    fast: Function
    margin: Function = lambda x, v: 1.0
    slow: Function = lambda x, v: 0.0
    is_ohmic: bool = False
    reach: float = 1e-3  # how far past the bounds of x the equations may be evaluated

    def rate(self, x: Any, v: Any) -> Any:
        """dx/dt in the state `x`, at the voltage `v`."""
        return np.where(self.margin(x, v) >= 0, self.fast(x, v), self.slow(x, v))

    def turned(self) -> "Law":
        """The same device, mounted the other way round."""
        return self._replace(
            current=lambda x, v: -self.current(x, -v),
            fast=lambda x, v: self.fast(x, -v),
            margin=lambda x, v: self.margin(x, -v),
            slow=lambda x, v: self.slow(x, -v),
        )


def law_of(device: Any) -> Law:
    """The equations of `device`, mounted so that a positive voltage sets it."""
    if type(device) in _LAWS:
        return _LAWS[type(device)](device)
    current, rate = jax.jit(device.current), jax.jit(device.rate)
    return Law(
        lambda x, v: np.asarray(current(x, v)), lambda x, v: np.asarray(rate(x, v)), reach=0.0
    )


def cell_voltage(law: Law, x: Any, u: Any, r_access: float, i_max: float | None) -> Any:
    """The share of `u` that a device of this `law` and state `x` gets behind its transistor.

    The transistor has the resistance `r_access`, and passes at most `i_max` when u is positive.
    """
    if not r_access and i_max is None:
        return u
    if law.is_ohmic:
        conductance = law.current(x, 1.0)
        v = u / (1 + r_access * conductance)
        return v if i_max is None else np.minimum(v, i_max / conductance)
    v = u
    for _ in range(100):  # Newton's method, which is monotonic on a convex current
        i, nudge = law.current(x, v), 1e-8 * v + 1e-30
        slope = (law.current(x, v + nudge) - i) / nudge
        step = (v + r_access * i - u) / (1 + r_access * slope)
        if i_max is not None:
            step = np.where(u > 0, np.maximum(step, (i - i_max) / np.maximum(slope, 1e-300)), step)
        v = v - step
        if not np.any(np.abs(step) > 1e-8 * np.abs(u)):
            return v
    raise RuntimeError("no voltage divides the cell")


def _series_resistance(d: Any, x: Any) -> Any:
    return d.r_on * x + d.r_off * (1 - x)


def _parallel_conductance(d: Any, x: Any) -> Any:
    return x / d.r_on + (1 - x) / d.r_off


def _threshold_drift(d: Any) -> Law:
    k = d.mu_v / d.d**2

    def current(x: Any, v: Any) -> Any:
        return v / _series_resistance(d, x)

    def fast(x: Any, v: Any) -> Any:
        limit = np.where(v > 0, d.v_p, d.v_n)
        return k * limit * np.exp(d.r_on * current(x, v) / limit)

    return Law(
        current,
        fast,
        margin=lambda x, v: np.maximum(v - d.v_p, d.v_n - v),
        slow=lambda x, v: k * d.r_on * current(x, v),
        is_ohmic=True,
    )


def _soft_bounds(d: Any) -> Law:
    def current(x: Any, v: Any) -> Any:
        bent = v if d.v_curve is None else d.v_curve * np.sinh(v / d.v_curve)
        return _parallel_conductance(d, x) * bent

    def fast(x: Any, v: Any) -> Any:
        up = d.k_p * np.expm1((v - d.v_p) / d.v_0) * np.exp(-d.beta_p * x)
        down = d.k_n * np.expm1((d.v_n - v) / d.v_0) * np.exp(-d.beta_n * (1 - x))
        return np.where(v > 0, up, -down)

    return Law(
        current, fast, lambda x, v: np.maximum(v - d.v_p, d.v_n - v), is_ohmic=d.v_curve is None
    )


def _hp(d: Any) -> Law:
    window = {
        "none": lambda x, v: 1.0,
        "joglekar": lambda x, v: 1 - np.abs(2 * x - 1) ** (2 * d.p),
        "biolek": lambda x, v: 1 - np.abs(np.where(v > 0, x, 1 - x)) ** (2 * d.p),
        "prodromakis": lambda x, v: d.j * (1 - ((x - 0.5) ** 2 + 0.75) ** d.p),
    }[d.window]

    def current(x: Any, v: Any) -> Any:
        return v / _series_resistance(d, x)

    k = d.mu_v * d.r_on / d.d**2
    return Law(current, lambda x, v: k * current(x, v) * window(x, v), is_ohmic=True)


def _vteam(d: Any) -> Law:
    def current(x: Any, v: Any) -> Any:
        if d.law == "linear":
            return v / (d.r_on + (d.r_off - d.r_on) * (1 - x))
        return v / (d.r_on * (d.r_off / d.r_on) ** (1 - x))

    def fast(x: Any, v: Any) -> Any:
        off = d.k_off * np.maximum(v / d.v_off - 1, 0) ** d.a_off
        on = d.k_on * np.maximum(v / d.v_on - 1, 0) ** d.a_on
        return -(off + on) / d.w_range

    law = Law(current, fast, lambda x, v: np.maximum(v - d.v_off, d.v_on - v), is_ohmic=True)
    return law.turned()


def _yakopcic(d: Any) -> Law:
    def current(x: Any, v: Any) -> Any:
        return np.where(v >= 0, d.a_1, d.a_2) * x * np.sinh(d.b * v)

    def fast(x: Any, v: Any) -> Any:
        g = np.where(
            v > 0, d.a_p * (np.exp(v) - np.exp(d.v_p)), -d.a_n * (np.exp(-v) - np.exp(d.v_n))
        )
        up = np.where(x >= d.x_p, np.exp(-d.alpha_p * (x - d.x_p)) * (1 - x) / (1 - d.x_p), 1)
        down = np.where(x <= 1 - d.x_n, np.exp(d.alpha_n * (x + d.x_n - 1)) * x / (1 - d.x_n), 1)
        return d.eta * g * np.where(d.eta * v >= 0, up, down)

    law = Law(current, fast, lambda x, v: np.maximum(v - d.v_p, -d.v_n - v))
    return law if d.eta > 0 else law.turned()


def _knowm(d: Any) -> Law:
    thermal = _VOLTS_PER_KELVIN * d.temperature

    def current(x: Any, v: Any) -> Any:
        diode = d.a_f * np.expm1(d.b_f * v) - d.a_r * np.expm1(-d.b_r * v) + (d.a_f - d.a_r)
        return d.phi * _parallel_conductance(d, x) * v + (1 - d.phi) * diode

    def rate(x: Any, v: Any) -> Any:
        on = 1 / (1 + np.exp(-(v - d.v_on) / thermal))
        off = 1 / (1 + np.exp((v + d.v_off) / thermal))
        return (on * (1 - x) - off * x) / d.tau

    return Law(current, rate)


def _gap(d: Any, x: Any) -> Any:
    return d.g_max - x * (d.g_max - d.g_min)


def _filament_current(d: Any) -> Function:
    return lambda x, v: d.i_0 * np.exp(-_gap(d, x) / d.g_0) * np.sinh(v / d.v_0)


def _stanford(d: Any) -> Law:
    current = _filament_current(d)

    def gamma(x: Any, v: Any) -> Any:
        return np.where(v < 0, d.gamma_reset, d.gamma_0) - d.beta * (_gap(d, x) / 1e-9) ** 3

    def fast(x: Any, v: Any) -> Any:
        thermal = _VOLTS_PER_KELVIN * (d.t_0 + np.abs(v * current(x, v)) * d.r_th)
        push = gamma(x, v) * d.a_0 * v / d.thickness
        return d.u_0 * np.exp(-d.e_a / thermal) * np.sinh(push / thermal) / (d.g_max - d.g_min)

    return Law(current, fast, lambda x, v: np.abs(v) - d.f_min * d.thickness / gamma(x, v))


def _asu(d: Any) -> Law:
    current = _filament_current(d)

    def rate(x: Any, v: Any) -> Any:
        thermal = _VOLTS_PER_KELVIN * (d.t_0 + np.abs(v * current(x, v)) * d.r_th)
        push = (d.gamma_0 - d.beta * (_gap(d, x) / 1e-9) ** 3) * d.a_0 * v / d.thickness
        hops = np.exp((push - d.e_g) / thermal) - np.exp((-push - d.e_r) / thermal)
        return d.u_0 * hops / (d.g_max - d.g_min)

    return Law(current, rate)


def _messaris(d: Any) -> Law:
    def fast(x: Any, v: Any) -> Any:
        r = _series_resistance(d, x)
        up = d.a_p * np.expm1(v / d.t_p) * np.maximum(d.a_0p + d.a_1p * v - r, 0) ** 2
        down = d.a_n * np.expm1(-v / d.t_n) * np.maximum(r - d.a_0n - d.a_1n * v, 0) ** 2
        return np.where(v > 0, up, down) / (d.r_on - d.r_off)

    def current(x: Any, v: Any) -> Any:
        return v / _series_resistance(d, x)

    return Law(current, fast, lambda x, v: np.abs(v) - d.v_dead, is_ohmic=True).turned()


_LAWS: dict[type, Callable[[Any], Law]] = {
    devices.ThresholdDrift: _threshold_drift,
    devices.SoftBounds: _soft_bounds,
    devices.Hp: _hp,
    devices.Vteam: _vteam,
    devices.Yakopcic: _yakopcic,
    devices.Knowm: _knowm,
    devices.Stanford: _stanford,
    devices.Asu: _asu,
    devices.Messaris: _messaris,
}
