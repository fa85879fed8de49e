"""The adaptive exponential integrate-and-fire neuron (Brette and Gerstner, 2005)."""

import math
from typing import Any

import numpy as np

from memsnn.digital.description.variables import Varied, state
from memsnn.digital.functions import clipped, helper
from memsnn.digital.neurons.standard_lif import CobaLif, step_synapses
from memsnn.errors import InputError
from memsnn.parameters import parameter

_MOST_PARTS = 10_000  # of one step
_STEEPEST = 100.0  # an exponent from which the spike comes at once


class Adex(CobaLif):
    """The adaptive exponential integrate-and-fire neuron (Brette and Gerstner, 2005).

    It is `coba-lif` with the further current `(c_m / tau_m) delta_t exp((V - v_th) / delta_t) - w`,
    where `tau_w dw/dt = a (V - v_rest) - w`. Its Runge-Kutta steps shorten where V is fast.
    """

    model_name = "adex"

    v_th: Varied = parameter(
        -50e-3, "V", "The potential from which the exponential current takes over"
    )
    v_spike: Varied = parameter(
        -40e-3,
        "V",
        "The potential at or above which the neuron fires; v_th takes its place if delta_t is 0",
    )
    delta_t: Varied = parameter(2e-3, "V", "Width of the spike's onset", at_least=0)
    a: Varied = parameter(4e-9, "S", "Coupling of the adaptation current w to the potential")
    b: Varied = parameter(80.5e-12, "A", "Rise of the adaptation current w at a spike")
    tau_w: Varied = parameter(0.144, "s", "Time constant of the adaptation current w", above=0)
    adaptation: Varied = state(0.0, "A", "The adaptation current w")

    @staticmethod
    def derive(p: Any, dt: float) -> dict[str, Any]:
        peak = np.where(p.delta_t > 0, p.v_spike, p.v_th)
        if np.any(p.v_reset >= peak):
            raise InputError("must be below the potential at which it fires", "v_reset")
        return CobaLif.derive(p, dt) | {"peak": peak}

    @staticmethod
    def update(n: Any) -> bool:
        exc, inh = step_synapses(n)
        total = 1 / n.resistance + exc + inh
        pull = n.v_rest / n.resistance + exc * n.e_exc + inh * n.e_inh + n.i_e + n.i_injected
        is_held, fires = n.refractory_steps > 0, False
        n.refractory_steps = max(n.refractory_steps - 1, 0)
        left = n.dt if n.step > 0 else 0.0
        while left > 0 and not is_held:
            left -= _advance(n, pull, total, left)
            if n.potential >= n.peak:
                is_held, fires = fires or n.pause > 0, True
                n.potential, n.refractory_steps = n.v_reset, n.pause
                n.adaptation += n.b
        goal = n.a * (n.potential - n.v_rest)
        n.adaptation -= (goal - n.adaptation) * math.expm1(-left / n.tau_w)
        return fires


@helper
def _slopes(n: Any, pull: float, total: float, v: float, w: float) -> tuple[float, float]:
    v = min(v, n.peak + n.delta_t) if n.delta_t > 0 else v  # a trial must not run away
    onset = n.delta_t * math.exp(min((v - n.v_th) / n.delta_t, _STEEPEST)) if n.delta_t > 0 else 0.0
    current = pull - total * v + onset / n.resistance - w
    return current / n.c_m, (n.a * (v - n.v_rest) - w) / n.tau_w


@helper
def _advance(n: Any, pull: float, total: float, longest: float) -> float:
    """One step of the Runge-Kutta method, or its part up to a spike. Returns its length."""
    v, w = n.potential, n.adaptation
    v1, w1 = _slopes(n, pull, total, v, w)
    pace = max(abs(total) / n.c_m, 1 / n.tau_w, abs(v1) / n.delta_t if n.delta_t > 0 else 0.0)
    h = clipped(0.2 / pace, n.dt / _MOST_PARTS, longest)
    v2, w2 = _slopes(n, pull, total, v + h / 2 * v1, w + h / 2 * w1)
    v3, w3 = _slopes(n, pull, total, v + h / 2 * v2, w + h / 2 * w2)
    v4, w4 = _slopes(n, pull, total, v + h * v3, w + h * w3)
    rise = h / 6 * (v1 + 2 * v2 + 2 * v3 + v4)
    share = (n.peak - v) / rise if v < n.peak <= v + rise else 1.0
    n.potential = min(v + rise, n.peak)
    n.adaptation = w + share * h / 6 * (w1 + 2 * w2 + 2 * w3 + w4)
    return share * h
