"""Izhikevich's neuron with conductance input and Poisson noise, as the NNSim simulator steps it."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from memsnn.digital.description.variables import Varied, state
from memsnn.digital.functions import decayed, helper, poisson, uniform
from memsnn.digital.neurons.model import NeuronModel
from memsnn.errors import InputError
from memsnn.parameters import parameter

_INHIBITORY = {
    "a": 30.0,
    "b1": -2e-9,
    "b2": -2e-9,
    "c": -50e-3,
    "k": 0.7e-6,
    "c_m": 100e-12,
    "v_t": -40e-3,
    "v_peak": 35e-3,
}
_POWER_SCALE = 1e-3  # powers are of millivolts, so that b is a conductance whatever p is
_MOST_NOISE = 500


class Izhikevich(NeuronModel):
    """Izhikevich's neuron with conductance input and Poisson noise, as NNSim steps it.

    The potential follows `c_m dV/dt = k (V - v_r)(V - v_t) - U + i_e + I_syn`, and the recovery
    current `dU/dt = a (b (V - v_r)^p - U)`. A step is classical fourth-order Runge-Kutta. A neuron
    fires in the step after V passes `v_peak`.
    """

    model_name = "izhikevich"
    weight_unit = "S"

    cell_type: Literal["exc", "inh"] = Field(
        default="exc",
        description="Which of NNSim's cells gives the defaults: the excitatory `exc` or the "
        "inhibitory `inh`",
    )
    a: Varied = parameter(20.0, "Hz", "Rate of the recovery current", at_least=0)
    b1: Varied = parameter(0.5e-9, "S", "Coupling of the recovery current to V, below v_r")
    b2: Varied = parameter(0.5e-9, "S", "Coupling of the recovery current to V, from v_r up")
    p1: Varied = parameter(
        1.0, "", "Power of V - v_r, in mV, in the recovery current below v_r; a whole number"
    )
    p2: Varied = parameter(
        1.0, "", "Power of V - v_r, in mV, in the recovery current from v_r up", at_least=0
    )
    c: Varied = parameter(-40e-3, "V", "Potential after a spike")
    d: Varied = parameter(100e-12, "A", "Rise of the recovery current at a spike")
    k: Varied = parameter(0.5e-6, "S/V", "Gain of the quadratic current")
    c_m: Varied = parameter(50e-12, "F", "Capacitance of the membrane", above=0)
    v_r: Varied = parameter(-60e-3, "V", "Resting potential")
    v_t: Varied = parameter(
        -45e-3, "V", "Threshold potential, above which the quadratic current drives V up"
    )
    v_peak: Varied = parameter(40e-3, "V", "The potential above which the neuron fires")
    i_e: Varied = parameter(0.0, "A", "A constant current into the neuron")
    e_exc: Varied = parameter(0.0, "V", "Reversal potential of excitation and noise")
    e_inh: Varied = parameter(-70e-3, "V", "Reversal potential of inhibition")
    tau_exc: Varied = parameter(3e-3, "s", "Time constant of excitation", above=0)
    tau_inh: Varied = parameter(7e-3, "s", "Time constant of inhibition", above=0)
    noise_rate: Varied = parameter(0.0, "Hz", "Rate of each neuron's own noise events", at_least=0)
    noise_weight: Varied = parameter(1e-9, "S", "Conductance of one noise event")
    tau_noise: Varied = parameter(3e-3, "s", "Time constant of the noise conductance", above=0)
    potential: Varied = state(-60e-3, "V", "Membrane potential V")
    recovery: Varied = state(0.0, "A", "Recovery current U")
    g_exc: Varied = state(0.0, "S", "Excitatory conductance")
    g_inh: Varied = state(0.0, "S", "Inhibitory conductance")
    g_noise: Varied = state(0.0, "S", "Conductance of the noise")
    i_syn: Varied = state(0.0, "A", "Synaptic current of the latest step")

    @classmethod
    def _arranged(cls, values: dict[str, Any]) -> dict[str, Any]:
        return _INHIBITORY | values if values.get("cell_type") == "inh" else values

    @staticmethod
    def derive(p: Any, dt: float) -> dict[str, Any]:
        if np.any(p.p1 != np.round(p.p1)):
            raise InputError("must be a whole number, as it is a power of a negative value", "p1")
        if np.any(p.noise_rate * dt > _MOST_NOISE):
            raise InputError(f"gives more than {_MOST_NOISE} events in a step", "noise_rate")
        return {
            "exc_decay": np.exp(-dt / p.tau_exc),
            "inh_decay": np.exp(-dt / p.tau_inh),
            "noise_decay": np.exp(-dt / p.tau_noise),
            "elastance": 1 / p.c_m,
            "is_linear": bool(np.all((p.p1 == 1) & (p.p2 == 1))),
            "is_noisy": bool(np.any(p.noise_rate) or np.any(p.g_noise)),
        }

    @staticmethod
    def update(n: Any) -> bool:
        v, u, dt = n.potential, n.recovery, n.dt
        g_noise = 0.0
        if n.is_noisy:
            events = poisson(n.noise_rate * dt, uniform(n.key, n.step, n.index))
            g_noise = n.g_noise = decayed(n.g_noise, n.noise_decay) + n.noise_weight * events
        n.g_exc = decayed(n.g_exc + n.excitatory, n.exc_decay)
        n.g_inh = decayed(n.g_inh + n.inhibitory, n.inh_decay)
        before = n.i_syn
        n.i_syn = (n.g_exc + g_noise) * (n.e_exc - v) + n.g_inh * (n.e_inh - v)

        mean = (before + n.i_syn) / 2
        v1, u1 = _slopes(n, v, u, before)
        v2, u2 = _slopes(n, v + dt / 2 * v1, u + dt / 2 * u1, mean)
        v3, u3 = _slopes(n, v + dt / 2 * v2, u + dt / 2 * u2, mean)
        v4, u4 = _slopes(n, v + dt * v3, u + dt * u3, before)  # as on NNSim's CPU, not its GPU
        fires = v > n.v_peak
        n.potential = n.c if fires else v + dt / 6 * (v1 + 2 * (v2 + v3) + v4)
        n.recovery = u + (n.d if fires else dt / 6 * (u1 + 2 * (u2 + u3) + u4))
        return fires


@helper
def _slopes(n: Any, v: float, u: float, i_syn: float) -> tuple[float, float]:
    rise = v - n.v_r
    shaped = rise
    if not n.is_linear:
        shaped = _POWER_SCALE * (rise / _POWER_SCALE) ** (n.p1 if rise < 0 else n.p2)
    coupling = n.b1 if rise < 0 else n.b2
    current = n.k * rise * (v - n.v_t) + (n.i_e + i_syn - u)
    return current * n.elastance, n.a * (coupling * shaped - u)
