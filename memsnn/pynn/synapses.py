"""PyNN's standard synapses. `table` turns their values, in PyNN's units, into our model's."""

from typing import Any, ClassVar

import numpy as np
from pyNN.standardmodels import StandardSynapseType, build_translations, synapses

from memsnn.errors import InputError
from memsnn.pynn.cells import untranslated
from memsnn.pynn.refusals import MissingModel
from memsnn.pynn.simulator import MS, state

Values = dict[str, Any]


class SynapseType(StandardSynapseType):
    """One of PyNN's that memsnn has a model for."""

    def table(self, values: Values, unit: float, tau_psc: Any) -> Values:
        raise NotImplementedError

    def _get_minimum_delay(self) -> float:
        return state.least_delay


class StaticSynapse(SynapseType, synapses.StaticSynapse):
    translations = untranslated(synapses.StaticSynapse)

    def table(self, values: Values, unit: float, tau_psc: Any) -> Values:
        return {"model": "delta"}


class SimpleStochasticSynapse(SynapseType, synapses.SimpleStochasticSynapse):
    translations = untranslated(synapses.SimpleStochasticSynapse)

    def table(self, values: Values, unit: float, tau_psc: Any) -> Values:
        keys = state.new_random().integers(2**52, size=len(values["p"]))
        return {"model": "stochastic", "p": values["p"], "key": keys}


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
        for part in (self.timing_dependence, self.weight_dependence):
            if part is None:
                raise InputError("STDP needs a timing_dependence and a weight_dependence")
            if not (isinstance(part, synapses.SpikePairRule) or hasattr(part, "powers")):
                raise MissingModel(f"memsnn has no {type(part).__module__}.{type(part).__name__}")
        if self.voltage_dependence is not None:
            raise MissingModel("memsnn has no voltage_dependence")
        self.translations = build_translations(*((key, key) for key in self.get_parameter_names()))

    def table(self, values: Values, unit: float, tau_psc: Any) -> Values:
        fractions = set(np.unique(values["dendritic_delay_fraction"]))
        if fractions not in ({0}, {1}):
            raise InputError("must be 0 for all synapses, or 1", "dendritic_delay_fraction")
        given = np.array([values["w_min"], values["w_max"]])
        are_sizes = (given >= 0).all(axis=0)  # as some scripts bound negative weights
        bounds = np.sort(np.where(are_sizes, abs(unit), unit) * given, axis=0)
        return {
            "model": "bounded-stdp",
            "dendritic": fractions == {1},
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
