"""Izhikevich's simple model (2003), stepped by forward Euler as in NEST."""

from typing import Any

from memsnn.digital.description.variables import Varied, state
from memsnn.digital.neurons.model import NeuronModel
from memsnn.parameters import parameter

_CAPACITANCE = 1e-12
_PEAK = 30e-3


class SimpleIzhikevich(NeuronModel):
    """Izhikevich's simple model (2003), stepped by forward Euler as in NEST.

    In mV and ms, `dV/dt = 0.04 V^2 + 5 V + 140 - U + I / 1 pF`, and `dU/dt = a (b V - U)`. An
    impact is a jump of V. Step s holds the state at the time `s dt`.
    """

    model_name = "simple-izhikevich"
    weight_unit = "V"

    a: Varied = parameter(20.0, "Hz", "Rate of the recovery variable U")
    b: Varied = parameter(200.0, "Hz", "Coupling of the recovery variable U to the potential")
    c: Varied = parameter(-65e-3, "V", "Potential after a spike, which comes at 30 mV")
    d: Varied = parameter(2.0, "V/s", "Rise of the recovery variable U at a spike")
    i_e: Varied = parameter(0.0, "A", "A constant current into the neuron")
    i_injected: Varied = state(0.0, "A", "A current besides i_e, which can be written between runs")
    potential: Varied = state(-70e-3, "V", "Membrane potential V")
    recovery: Varied = state(-14.0, "V/s", "Recovery variable U")

    @staticmethod
    def update(n: Any) -> bool:
        v, u, dt = n.potential, n.recovery, n.dt if n.step > 0 else 0.0
        slope = (4e4 * v + 5e3) * v + 140 - u + (n.i_e + n.i_injected) / _CAPACITANCE
        u += dt * n.a * (n.b * v - u)
        v += dt * slope + n.excitatory - n.inhibitory
        fires = v >= _PEAK
        n.potential = n.c if fires else v
        n.recovery = u + n.d if fires else u
        return fires
