"""The integrate-and-fire neurons that PyNN and NEST have in common.

Step s holds the state at the time s dt, so step 0 integrates nothing.
"""

import math
from typing import Any, Literal

import numpy as np
from pydantic import Field

from memsnn.digital.description.clock import to_steps
from memsnn.digital.description.variables import Counts, Varied, state
from memsnn.digital.functions import decayed, helper
from memsnn.digital.neurons.model import NeuronModel
from memsnn.parameters import WEIGHT_UNIT, parameter


class JumpLif(NeuronModel):
    """A leaky integrate-and-fire neuron whose impacts are jumps of its potential V.

    Between them it follows `c_m dV/dt = c_m (v_rest - V) / tau_m + i_e + i_injected` exactly.
    """

    model_name = "jump-lif"
    weight_unit = "V"

    c_m: Varied = parameter(1e-9, "F", "Capacitance of the membrane", above=0)
    tau_m: Varied = parameter(20e-3, "s", "Time constant of the leak", above=0)
    v_rest: Varied = parameter(-65e-3, "V", "Resting potential, toward which the neuron leaks")
    v_th: Varied = parameter(-50e-3, "V", "The potential at or above which the neuron fires")
    v_reset: Varied = parameter(-65e-3, "V", "Potential after a spike")
    refractory: Varied = parameter(
        0.1e-3, "s", "How long the potential stays at v_reset after a spike", at_least=0
    )
    i_e: Varied = parameter(0.0, "A", "A constant current into the neuron")
    i_injected: Varied = state(0.0, "A", "A current besides i_e, which can be written between runs")
    potential: Varied = state(-65e-3, "V", "Membrane potential V")
    refractory_steps: Counts = state(
        0, "", "Steps for which the potential is still held", at_least=0
    )

    @staticmethod
    def derive(p: Any, dt: float) -> dict[str, Any]:
        share = -np.expm1(-dt / p.tau_m)
        return {"share": share, "resistance": p.tau_m / p.c_m, "pause": to_steps(p.refractory, dt)}

    @staticmethod
    def update(n: Any) -> bool:
        return _settle(n, _leaked(n) + n.excitatory - n.inhibitory)


class _Shaped(JumpLif):
    """What the two with synaptic dynamics share."""

    shape: Literal["exponential", "alpha"] = Field(
        default="exponential",
        description="Time course of an impact: `exponential` jumps and decays, and `alpha` peaks "
        "after its time constant",
    )
    tau_exc: Varied = parameter(5e-3, "s", "Time constant of excitation", above=0)
    tau_inh: Varied = parameter(5e-3, "s", "Time constant of inhibition", above=0)
    exc: Varied = state(0.0, WEIGHT_UNIT, "Excitatory current or conductance")
    inh: Varied = state(0.0, WEIGHT_UNIT, "Inhibitory current or conductance")
    exc_rise: Varied = state(
        0.0, WEIGHT_UNIT, "For the `alpha` shape, the variable that drives excitation up"
    )
    inh_rise: Varied = state(
        0.0, WEIGHT_UNIT, "For the `alpha` shape, the variable that drives inhibition up"
    )

    @staticmethod
    def _constants(p: Any, dt: float, forgetting: Any) -> dict[str, Any]:
        """With the weights of a synaptic variable and its rise in a step's mean, which forgets."""
        from scipy.special import hyp1f1  # has no singularity where the time constants meet

        constants = JumpLif.derive(p, dt) | {"is_alpha": p.shape == "alpha"}
        for side, tau in (("exc", p.tau_exc), ("inh", p.tau_inh)):
            apart, kept = dt * (forgetting - 1 / tau), np.exp(-dt * forgetting)
            constants |= {
                f"{side}_decay": np.exp(-dt / tau),
                f"{side}_pace": dt / tau,
                f"{side}_mean": kept * hyp1f1(1, 2, apart),
                f"{side}_rise_mean": kept * hyp1f1(2, 3, apart) * dt / (2 * tau),
            }
        return constants


class CurrentLif(_Shaped):
    """A leaky integrate-and-fire neuron whose impacts are currents that decay.

    It is otherwise as `jump-lif`, and is integrated exactly.
    """

    model_name = "current-lif"
    weight_unit = "A"

    @staticmethod
    def derive(p: Any, dt: float) -> dict[str, Any]:
        return _Shaped._constants(p, dt, 1 / p.tau_m)

    @staticmethod
    def update(n: Any) -> bool:
        exc, inh = step_synapses(n)
        return _settle(n, _leaked(n) + (exc - inh) * n.dt / n.c_m)


class CobaLif(_Shaped):
    """A leaky integrate-and-fire neuron whose impacts are conductances that decay.

    It is otherwise as `jump-lif`. The potential follows their mean over each step.
    """

    model_name = "coba-lif"
    weight_unit = "S"

    e_exc: Varied = parameter(0.0, "V", "Reversal potential of excitation")
    e_inh: Varied = parameter(-70e-3, "V", "Reversal potential of inhibition")

    @staticmethod
    def derive(p: Any, dt: float) -> dict[str, Any]:
        return _Shaped._constants(p, dt, 0.0)

    @staticmethod
    def update(n: Any) -> bool:
        exc, inh = step_synapses(n)
        total = 1 / n.resistance + exc + inh
        pull = n.v_rest / n.resistance + exc * n.e_exc + inh * n.e_inh + n.i_e + n.i_injected
        share = -math.expm1(-n.dt * total / n.c_m) if n.step > 0 else 0.0
        return _settle(n, n.potential + share * (pull / total - n.potential))


@helper
def _leaked(n: Any) -> float:
    target = n.v_rest + n.resistance * (n.i_e + n.i_injected)
    return n.potential + (n.share * (target - n.potential) if n.step > 0 else 0.0)


@helper
def step_synapses(n: Any) -> tuple[float, float]:
    """Advance both, take this step's impacts, and return their means over the past step."""
    if n.step == 0:
        return 0.0, 0.0
    exc = n.exc * n.exc_mean + n.exc_rise * n.exc_rise_mean
    inh = n.inh * n.inh_mean + n.inh_rise * n.inh_rise_mean
    n.exc = decayed(n.exc + n.exc_rise * n.exc_pace, n.exc_decay)
    n.inh = decayed(n.inh + n.inh_rise * n.inh_pace, n.inh_decay)
    if n.is_alpha:
        n.exc_rise = decayed(n.exc_rise, n.exc_decay) + math.e * n.excitatory
        n.inh_rise = decayed(n.inh_rise, n.inh_decay) + math.e * n.inhibitory
    else:
        n.exc += n.excitatory
        n.inh += n.inhibitory
    return exc, inh


@helper
def _settle(n: Any, v: float) -> bool:
    if n.refractory_steps > 0:
        n.refractory_steps -= 1
        return False
    fires = v >= n.v_th
    n.potential = n.v_reset if fires else v
    n.refractory_steps = n.pause if fires else 0
    return fires
