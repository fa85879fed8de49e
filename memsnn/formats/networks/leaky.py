"""Any neuron that is close to a linear leaky one, in the terms of `nir-lif`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from memsnn.digital import Network, Population, Projection, neuron_values
from memsnn.digital.neurons import NirLif
from memsnn.errors import InputError, under_key
from memsnn.formats.networks.losses import Losses
from memsnn.formats.networks.plain import SIGNS, fixed_projections

Values = dict[str, Any]
_BLIFAT_EXTRAS = (
    "threshold_increment",
    "absolute_refractory_period",
    "reflexive_weight",
    "stochastic_stimulation",
    "dynamic_threshold",
    "inhibitory_conductance",
    "total_blocking_period",
)


def as_leaky(
    network: Network, population: Population, dt: float, losses: Losses, has_floor: bool = False
) -> NirLif:
    """A threshold that fires when it is met becomes the next lower float."""
    model, values = population.model, neuron_values(network, population.name)
    if model.model_name not in _FORMS:
        raise InputError(f"{population.name!r}: the format has nothing like {model.model_name}")
    form, beyond = _FORMS[model.model_name]
    beyond += ("min_potential",) if "min_potential" in values and not has_floor else ()
    losses.lose_if_set(population.name, model, values, *beyond)
    if np.any(values["potential"]):
        losses.lose(population.name, "its initial potential, which becomes 0")
    with under_key(population.name):
        return NirLif(**form(values, dt, lambda what: losses.lose(population.name, what)))


def adding_projections(network: Network, losses: Losses) -> list[Projection]:
    """The fixed projections whose impacts add to such a neuron's input."""
    kept = []
    for each in fixed_projections(network, SIGNS, losses):
        scales = network[each.target].model.model_name in ("conductance-lif", "crossbar-lif")
        if scales and each.receptor == "inhibitory":
            losses.lose(each.name, "the whole projection, which scales the potential")
        else:
            kept.append(each)
    return kept


def _decaying(factor: Any, dt: float) -> Values:
    """For v = factor v + impacts."""
    factor = np.asarray(factor, float)
    if np.all(factor == 1):
        return {}
    if np.any(factor >= 1):
        raise InputError("the format needs all of a population to leak, or none")
    return {"tau_mem": dt / (1 - factor), "r": 1 / (1 - factor)}


def _met(threshold: Any) -> Values:
    return {"v_threshold": np.nextafter(threshold, -np.inf)}


def _lif(p: Values, dt: float, lose: Callable[[str], None]) -> Values:
    ends = {"v_threshold": p["activation_threshold"], "v_reset": p["potential_reset_value"]}
    return _decaying(p["leak_coefficient"], dt) | ends


def _integrating(p: Values, dt: float, lose: Callable[[str], None]) -> Values:
    return _met(p["activation_threshold"]) | {
        "v_reset": p["potential_reset_value"],
        "bias": p["bias"],
    }


def _threshold(p: Values, dt: float, lose: Callable[[str], None]) -> Values:
    return _decaying(0, dt) | _met(p["activation_threshold"])


def _blifat(p: Values, dt: float, lose: Callable[[str], None]) -> Values:
    threshold = _met(p["activation_threshold"] + p["additional_threshold"])
    return _decaying(p["potential_decay"], dt) | threshold | {"v_reset": p["potential_reset_value"]}


def _adaptive(p: Values, dt: float, lose: Callable[[str], None]) -> Values:
    for key in ("refractory", "theta_plus"):
        if np.any(p[key]):
            lose(key)
    if np.any(p["theta"]):
        lose("the decay of theta")
    ends = _met(p["v_th"] + p["theta"]) | {"v_leak": p["v_rest"], "v_reset": p["v_reset"]}
    return _decaying(np.exp(-dt / p["tau_v"]), dt) | ends


def _circuit(p: Values, dt: float, lose: Callable[[str], None]) -> Values:
    lose("the feedback pulses, and conductance input; the driving force becomes e_rest - v_th/2")
    force = p["e_rest"] - p["v_th"] / 2
    return {"tau_mem": p["r_int"] * p["c_int"], "r": p["r_int"] * force} | _met(p["v_th"])


def _crossbar(p: Values, dt: float, lose: Callable[[str], None]) -> Values:
    force = p["e_drive"]
    if p["keeps_input"]:
        lose("keeps_input; an impact lasts one step, so an open row must spike in every step")
    if p["shunting"]:
        lose("shunting; the driving force becomes e_drive - v_th/2")
        force = force - p["v_th"] / 2
    leak = {"tau_mem": p["r_int"] * p["c_int"], "v_leak": p["r_int"] * p["bias"]}
    return leak | {"r": p["r_int"] * force} | _met(p["v_th"])


def _jumping(p: Values, dt: float, lose: Callable[[str], None]) -> Values:
    if np.any(p["refractory"]):
        lose("refractory")
    rest = p["v_rest"] + (p["i_e"] + p["i_injected"]) * p["tau_m"] / p["c_m"]
    ends = _met(p["v_th"]) | {"v_leak": rest, "v_reset": p["v_reset"]}
    return _decaying(np.exp(-dt / p["tau_m"]), dt) | ends


def _current(p: Values, dt: float, lose: Callable[[str], None]) -> Values:
    lose("exact integration, tau_inh and the shape; the charge of an impact stays")
    charge = p["tau_exc"] * (np.e if p["shape"] == "alpha" else 1)
    gains = {"r": p["tau_m"] / p["c_m"], "w_in": charge / dt}
    return _jumping(p, dt, lose) | gains | {"tau_mem": p["tau_m"], "tau_syn": p["tau_exc"]}


# For each model its form, and the keys that the form holds only at their defaults.
_FORMS: dict[str, tuple[Callable[..., Values], tuple[str, ...]]] = {
    "nir-lif": (lambda p, dt, lose: p, ("current",)),
    "lif": (_lif, ("refract_period", "refract_counter")),
    "integrating": (_integrating, ()),
    "threshold": (_threshold, ()),
    "blifat": (_blifat, _BLIFAT_EXTRAS),
    "adaptive-lif": (_adaptive, ("refractory_steps",)),
    "conductance-lif": (_circuit, ()),
    "crossbar-lif": (_crossbar, ("refractory", "inhibit", "tie_turns", "g", "hold")),
    "jump-lif": (_jumping, ("refractory_steps",)),
    "current-lif": (_current, ()),
}
