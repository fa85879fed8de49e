"""Hodgkin and Huxley's neuron with the channels of Traub and Miles (1991), as PyNN has it."""

import math
from typing import Any

import numpy as np

from memsnn.digital.description.clock import to_steps
from memsnn.digital.description.variables import Counts, Varied, state
from memsnn.digital.functions import decayed, helper
from memsnn.digital.neurons.model import NeuronModel
from memsnn.parameters import parameter

_LONGEST_PART = 5e-6  # of a step, in seconds
_SPIKE_HEIGHT = 30e-3  # above v_offset
_PAUSE = 2e-3  # after a spike, in which no other is reported


class HodgkinHuxley(NeuronModel):
    """Hodgkin and Huxley's neuron with the channels of Traub and Miles (1991), as PyNN has it.

    It has sodium (`m^3 h`), potassium (`n^4`) and a leak. Impacts are conductances that decay. As
    in NEST, it fires in the first step in which V falls while 30 mV above `v_offset`.
    """

    model_name = "hodgkin-huxley"
    weight_unit = "S"

    c_m: Varied = parameter(0.2e-9, "F", "Capacitance of the membrane", above=0)
    g_na: Varied = parameter(20e-6, "S", "Largest sodium conductance", at_least=0)
    g_k: Varied = parameter(6e-6, "S", "Largest potassium conductance", at_least=0)
    g_leak: Varied = parameter(10e-9, "S", "Conductance of the leak", above=0)
    e_na: Varied = parameter(50e-3, "V", "Reversal potential of sodium")
    e_k: Varied = parameter(-90e-3, "V", "Reversal potential of potassium")
    e_leak: Varied = parameter(-65e-3, "V", "Reversal potential of the leak")
    e_exc: Varied = parameter(0.0, "V", "Reversal potential of excitation")
    e_inh: Varied = parameter(-80e-3, "V", "Reversal potential of inhibition")
    v_offset: Varied = parameter(
        -63e-3, "V", "The potential from which the channels' rate functions count"
    )
    tau_exc: Varied = parameter(0.2e-3, "s", "Time constant of excitation", above=0)
    tau_inh: Varied = parameter(2e-3, "s", "Time constant of inhibition", above=0)
    i_e: Varied = parameter(0.0, "A", "A constant current into the neuron")
    i_injected: Varied = state(0.0, "A", "A current besides i_e, which can be written between runs")
    potential: Varied = state(-65e-3, "V", "Membrane potential V")
    m: Varied = state(0.0, "", "Activation of sodium", at_least=0, at_most=1)
    h: Varied = state(1.0, "", "Share of sodium that is not inactivated", at_least=0, at_most=1)
    n: Varied = state(0.0, "", "Activation of potassium", at_least=0, at_most=1)
    exc: Varied = state(0.0, "S", "Excitatory conductance")
    inh: Varied = state(0.0, "S", "Inhibitory conductance")
    refractory_steps: Counts = state(0, "", "Steps in which no spike is reported", at_least=0)

    @staticmethod
    def derive(p: Any, dt: float) -> dict[str, Any]:
        parts = math.ceil(dt / _LONGEST_PART * (1 - 1e-9))
        return {
            "parts": parts,
            "exc_decay": np.exp(-dt / parts / 2 / p.tau_exc),
            "inh_decay": np.exp(-dt / parts / 2 / p.tau_inh),
            "pause": to_steps(_PAUSE, dt),
        }

    @staticmethod
    def update(n: Any) -> bool:
        """Advance the neuron `n` by a step, and return whether it fires.

        V and the conductances advance in turn, each exactly while the others stand still.
        """
        before, time = n.potential, n.dt / n.parts
        for _ in range(n.parts if n.step > 0 else 0):
            _advance_conductances(n, time / 2)
            sodium, potassium = n.g_na * n.m**3 * n.h, n.g_k * n.n**4
            total = sodium + potassium + n.g_leak + n.exc + n.inh
            pull = sodium * n.e_na + potassium * n.e_k + n.g_leak * n.e_leak
            pull += n.exc * n.e_exc + n.inh * n.e_inh + n.i_e + n.i_injected
            n.potential -= (pull / total - n.potential) * math.expm1(-time * total / n.c_m)
            _advance_conductances(n, time / 2)
        n.exc += n.excitatory
        n.inh += n.inhibitory
        fires = n.refractory_steps == 0 and before > n.potential >= n.v_offset + _SPIKE_HEIGHT
        n.refractory_steps = n.pause if fires else max(n.refractory_steps - 1, 0)
        return fires


@helper
def _advance_conductances(n: Any, time: float) -> None:
    v, ms = 1e3 * (n.potential - n.v_offset), 1e3 * time
    n.m = _gate(n.m, 0.32 * _ramp(13 - v, 4), 0.28 * _ramp(v - 40, 5), ms)
    n.h = _gate(n.h, 0.128 * math.exp((17 - v) / 18), 4 / (1 + math.exp((40 - v) / 5)), ms)
    n.n = _gate(n.n, 0.032 * _ramp(15 - v, 5), 0.5 * math.exp((10 - v) / 40), ms)
    n.exc, n.inh = decayed(n.exc, n.exc_decay), decayed(n.inh, n.inh_decay)


@helper
def _ramp(x: float, width: float) -> float:
    return x / math.expm1(x / width) if x != 0 else width


@helper
def _gate(share: float, opening: float, closing: float, time: float) -> float:
    rate = opening + closing
    return share - (opening / rate - share) * math.expm1(-rate * time)
