"""PyNN's standard synapses. `table` turns their values, in PyNN's units, into our model's."""

from typing import Any, ClassVar

import numpy as np
from pyNN.standardmodels import StandardSynapseType, build_translations, synapses

from memsnn.errors import InputError
from memsnn.pynn.cells import untranslated
from memsnn.pynn.simulator import MS, state

Values = dict[str, Any]


class SynapseType(StandardSynapseType):
    """One of PyNN's that memsnn has a model for."""

    def table(self, values: Values, unit: float, tau_psc: Any) -> Values:
        raise NotImplementedError

    def _get_minimum_delay(self) -> float:
        return state.min_delay


class StaticSynapse(SynapseType, synapses.StaticSynapse):
    translations = untranslated(synapses.StaticSynapse)

    def table(self, values: Values, unit: float, tau_psc: Any) -> Values:
        return {"model": "delta"}


class TsodyksMarkramSynapse(SynapseType, synapses.TsodyksMarkramSynapse):
    translations = untranslated(synapses.TsodyksMarkramSynapse)

    def table(self, values: Values, unit: float, tau_psc: Any) -> Values:
        tau_fac, shared = (
            MS * values["tau_facil"],
            {"tau_rec": MS * values["tau_rec"], "u_step": values["U"]},
        )
        if tau_psc is None:  # an impact that is a jump stays active for no time
            return shared | {"model": "tsodyks-markram", "tau_fac": np.maximum(tau_fac, 1e-30)}
        return shared | {"model": "three-state", "tau_fac": tau_fac, "tau_psc": MS * tau_psc}


class STDPMechanism(SynapseType, synapses.STDPMechanism):
    def _build_translations(self) -> None:
        self.translations = build_translations(*((key, key) for key in self.get_parameter_names()))

    def table(self, values: Values, unit: float, tau_psc: Any) -> Values:
        if self.dendritic_delay_fraction not in (0, 1):
            raise InputError("must be 0 or 1", "dendritic_delay_fraction")
        bounds = np.sort(np.abs([unit * values["w_min"], unit * values["w_max"]]), axis=0)
        return {
            "model": "bounded-stdp",
            "dendritic": self.dendritic_delay_fraction == 1,
            "w_min": bounds[0],
            "w_max": bounds[1],
            **{key.lower(): values[key] for key in ("A_plus", "A_minus")},
            **{key: MS * values[key] for key in ("tau_plus", "tau_minus")},
            **(
                self.weight_dependence.powers
                or {key: values[key] for key in ("mu_plus", "mu_minus")}
            ),
        }


class SpikePairRule(synapses.SpikePairRule):
    translations = untranslated(synapses.SpikePairRule)


class AdditiveWeightDependence(synapses.AdditiveWeightDependence):
    translations = untranslated(synapses.AdditiveWeightDependence)
    powers: ClassVar = {"mu_plus": 0, "mu_minus": 0}


class MultiplicativeWeightDependence(synapses.MultiplicativeWeightDependence):
    translations = untranslated(synapses.MultiplicativeWeightDependence)
    powers: ClassVar = {"mu_plus": 1, "mu_minus": 1}


class AdditivePotentiationMultiplicativeDepression(
    synapses.AdditivePotentiationMultiplicativeDepression
):
    translations = untranslated(synapses.AdditivePotentiationMultiplicativeDepression)
    powers: ClassVar = {"mu_plus": 0, "mu_minus": 1}


class GutigWeightDependence(synapses.GutigWeightDependence):
    translations = untranslated(synapses.GutigWeightDependence)
    powers = None  # they are among its values
