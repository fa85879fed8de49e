"""The standard models that memsnn lacks. Each has its name, and says so when it is used."""

from inspect import getmembers, isclass
from typing import Any

from pyNN.standardmodels import ModelNotAvailable, cells, ion_channels, receptors, synapses

from memsnn.pynn.refusals import MissingModel


def stand_ins(present: dict[str, Any]) -> dict[str, type]:
    """A class for each of PyNN's standard models whose name is not among those `present`."""
    made: dict[str, type] = {}
    for modules in ((cells, receptors, ion_channels), (synapses,)):
        names = [
            name
            for module in modules
            for name, kind in getmembers(module, isclass)
            if kind.__module__ == module.__name__ and hasattr(kind, "default_parameters")
        ]
        choices = ", ".join(name for name in names if name in present)
        made |= {name: _stand_in(name, choices) for name in names if name not in present}
    return made


def _stand_in(name: str, choices: str) -> type:
    def refuse(*arguments: Any, **parameters: Any) -> None:
        raise MissingModel(f"memsnn has no {name}; choose from {choices}")

    return type(name, (ModelNotAvailable,), {"__init__": refuse})
