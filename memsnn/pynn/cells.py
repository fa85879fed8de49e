"""PyNN's standard cells. Their values stay in PyNN's names and units until a network is built."""

from typing import Any, ClassVar

from pyNN.standardmodels import StandardCellType, build_translations, cells

# For each of PyNN's names ours, and its unit in SI.
IN_SI = {
    "v_rest": ("v_rest", 1e-3),
    "cm": ("c_m", 1e-9),
    "tau_m": ("tau_m", 1e-3),
    "tau_refrac": ("refractory", 1e-3),
    "tau_syn_E": ("tau_exc", 1e-3),
    "tau_syn_I": ("tau_inh", 1e-3),
    "e_rev_E": ("e_exc", 1e-3),
    "e_rev_I": ("e_inh", 1e-3),
    "i_offset": ("i_e", 1e-9),
    "v_reset": ("v_reset", 1e-3),
    "v_thresh": ("v_th", 1e-3),
    "a": ("a", 1e3),
    "b": ("b", 1e3),
    "c": ("c", 1e-3),
    "d": ("d", 1.0),
    "v": ("potential", 1e-3),
    "u": ("recovery", 1.0),
    "gsyn_exc": ("exc", 1e-6),
    "gsyn_inh": ("inh", 1e-6),
    "isyn_exc": ("exc", 1e-9),
    "isyn_inh": ("inh", -1e-9),
}
_ADEX_IN_SI = IN_SI | {
    "v_spike": ("v_spike", 1e-3),
    "delta_T": ("delta_t", 1e-3),
    "a": ("a", 1e-9),
    "b": ("b", 1e-9),
    "tau_w": ("tau_w", 1e-3),
    "w": ("adaptation", 1e-9),
}
WEIGHT_UNITS = {"A": 1e-9, "S": 1e-6, "V": 1e-3}


def untranslated(standard: Any) -> dict[str, Any]:
    return build_translations(*((key, key) for key in standard.default_parameters))


class NeuronType(StandardCellType):
    """A cell that becomes a population, of the model in the table `choice`."""

    choice: ClassVar[dict[str, str]]
    in_si: ClassVar[dict[str, tuple[str, float]]] = IN_SI


class IF_curr_delta(NeuronType, cells.IF_curr_delta):
    translations = untranslated(cells.IF_curr_delta)
    choice: ClassVar = {"model": "jump-lif"}


class IF_curr_exp(NeuronType, cells.IF_curr_exp):
    translations = untranslated(cells.IF_curr_exp)
    choice: ClassVar = {"model": "current-lif"}


class IF_curr_alpha(NeuronType, cells.IF_curr_alpha):
    translations = untranslated(cells.IF_curr_alpha)
    choice: ClassVar = {"model": "current-lif", "shape": "alpha"}


class IF_cond_exp(NeuronType, cells.IF_cond_exp):
    translations = untranslated(cells.IF_cond_exp)
    choice: ClassVar = {"model": "coba-lif"}


class IF_cond_alpha(NeuronType, cells.IF_cond_alpha):
    translations = untranslated(cells.IF_cond_alpha)
    choice: ClassVar = {"model": "coba-lif", "shape": "alpha"}


class Izhikevich(NeuronType, cells.Izhikevich):
    translations = untranslated(cells.Izhikevich)
    choice: ClassVar = {"model": "simple-izhikevich"}


class EIF_cond_exp_isfa_ista(NeuronType, cells.EIF_cond_exp_isfa_ista):
    translations = untranslated(cells.EIF_cond_exp_isfa_ista)
    choice: ClassVar = {"model": "adex"}
    in_si = _ADEX_IN_SI


class EIF_cond_alpha_isfa_ista(NeuronType, cells.EIF_cond_alpha_isfa_ista):
    translations = untranslated(cells.EIF_cond_alpha_isfa_ista)
    choice: ClassVar = {"model": "adex", "shape": "alpha"}
    in_si = _ADEX_IN_SI


class HH_cond_exp(NeuronType, cells.HH_cond_exp):
    translations = untranslated(cells.HH_cond_exp)
    choice: ClassVar = {"model": "hodgkin-huxley"}
    receptor_types = ("excitatory", "inhibitory")  # no gap junctions
    in_si = IN_SI | {
        "gbar_Na": ("g_na", 1e-6),
        "gbar_K": ("g_k", 1e-6),
        "g_leak": ("g_leak", 1e-6),
        "e_rev_Na": ("e_na", 1e-3),
        "e_rev_K": ("e_k", 1e-3),
        "e_rev_leak": ("e_leak", 1e-3),
        "v_offset": ("v_offset", 1e-3),
        **{gate: (gate, 1.0) for gate in "mhn"},
    }
