"""PyNN's standard cells. Their values stay in PyNN's names and units until a network is built."""

from typing import Any, ClassVar

import numpy as np
from pyNN.standardmodels import StandardCellType, build_translations, cells

from memsnn.parameters import Floats, Integers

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
WEIGHT_UNITS = {"A": 1e-9, "S": 1e-6, "V": 1e-3}


def untranslated(standard: Any) -> dict[str, Any]:
    return build_translations(*((key, key) for key in standard.default_parameters))


class NeuronType(StandardCellType):
    """A cell that becomes a population, of the model in the table `choice`."""

    choice: ClassVar[dict[str, str]]


class SourceType(StandardCellType):
    """A cell that becomes an input. Its `spikes` gives the steps and neurons of a stretch."""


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


class SpikeSourceArray(SourceType, cells.SpikeSourceArray):
    """A spike between two steps moves to the later one."""

    translations = untranslated(cells.SpikeSourceArray)

    @staticmethod
    def spikes(
        values: dict[str, Any], start: int, stop: int, dt: float, random: np.random.Generator
    ) -> tuple[Integers, Integers]:
        trains = [np.ravel(each.value) for each in values["spike_times"]]
        steps = _steps_from(np.concatenate(trains), dt)
        neurons = np.repeat(np.arange(len(trains)), list(map(len, trains)))
        due = (steps >= start) & (steps < stop)
        return steps[due], neurons[due]


class SpikeSourcePoisson(SourceType, cells.SpikeSourcePoisson):
    translations = untranslated(cells.SpikeSourcePoisson)

    @staticmethod
    def spikes(
        values: dict[str, Any], start: int, stop: int, dt: float, random: np.random.Generator
    ) -> tuple[Integers, Integers]:
        first, beyond = (
            np.clip(_steps_from(time, dt) + 1, start, stop)
            for time in (values["start"], values["start"] + values["duration"])
        )
        counts = random.poisson(1e-3 * values["rate"] * dt * np.maximum(beyond - first, 0))
        neurons = np.repeat(np.arange(len(counts)), counts)
        return random.integers(first[neurons], beyond[neurons]), neurons


def _steps_from(times: Floats, dt: float) -> Integers:
    return np.ceil(np.minimum(times / dt, 2.0**62) - 1e-6).astype(np.int64)


def list_standard_models() -> list[str]:
    kinds = (*NeuronType.__subclasses__(), *SourceType.__subclasses__())
    return [kind.__name__ for kind in kinds if kind.__module__ == __name__]
