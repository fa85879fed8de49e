"""Import paths of earlier releases, which lead to the modules' present places."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "agreement": "metrics.agreement",
    "circuits.options": "circuits.description.options",
    "circuits.simulation": "circuits.run",
    "curves": "metrics.curves",
    "devices.asu": "devices.models.asu",
    "devices.constants": "devices.models.constants",
    "devices.driving": "devices.bench.driving",
    "devices.filament": "devices.models.filament",
    "devices.fitting": "devices.bench.fitting",
    "devices.hp": "devices.models.hp",
    "devices.knowm": "devices.models.knowm",
    "devices.linear_drift": "devices.models.linear_drift",
    "devices.measurement": "devices.bench.measurement",
    "devices.messaris": "devices.models.messaris",
    "devices.resistive": "devices.models.resistive",
    "devices.stanford": "devices.models.stanford",
    "devices.threshold_drift": "devices.models.threshold_drift",
    "devices.transient": "devices.bench.transient",
    "devices.vteam": "devices.models.vteam",
    "devices.waveform": "devices.bench.waveform",
    "devices.yakopcic": "devices.models.yakopcic",
    "digital.clock": "digital.description.clock",
    "digital.coordinates": "digital.description.coordinates",
    "digital.course": "digital.running.run",
    "digital.elements": "digital.description.elements",
    "digital.feeds": "digital.running.feeds",
    "digital.network": "digital.description.network",
    "digital.options": "digital.description.simulation",
    "digital.projection": "digital.description.projection",
    "digital.realised": "digital.description.drawn",
    "digital.result": "digital.running.result",
    "digital.selection": "digital.description.selection",
    "digital.simulation": "digital.running.run",
    "digital.simulator": "digital.running.simulator",
    "digital.variables": "digital.description.variables",
    "digital.wiring": "digital.description.wiring",
    "formats.easyexpert": "formats.measurements.easyexpert",
    "studies.circuit": "studies.experiments.circuit",
    "studies.cosimulation": "studies.experiments.cosimulation",
    "studies.experiment": "studies.experiments.experiment",
    "studies.mnist.readout": "metrics.classification",  # before its package, which would match
    "studies.mnist": "studies.experiments.mnist",
    "studies.network": "studies.experiments.network",
    "studies.recording": "studies.experiments.recording",
    "studies.trajectories": "studies.experiments.trajectories",
}


class MovedModules:
    """An import hook. Both names give one module, so that each class is defined once."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        for old, new in MOVED.items():
            if f"{name}.".startswith(f"memsnn.{old}."):
                present = name.replace(old, new, 1)
                return ModuleSpec(name, self, loader_state=present)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        present = module.__spec__.loader_state  # type: ignore[union-attr]
        sys.modules[module.__name__] = importlib.import_module(present)
