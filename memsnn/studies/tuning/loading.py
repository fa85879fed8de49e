"""The experiment to tune, with a fitted device in its first layer."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from memsnn.devices import Device
from memsnn.devices.bench.fit_result import Fit
from memsnn.devices.imperfections import Imperfections
from memsnn.errors import InputError, in_file, under_key
from memsnn.formats.experiments.circuits import read_layers
from memsnn.formats.experiments.document import read_document
from memsnn.formats.experiments.references import References
from memsnn.studies.experiments.experiment import Experiment
from memsnn.studies.loading import load_experiment

DeviceSource = str | Path | Device | Fit
_DEVICE_FILE = "device.toml"


def with_device(
    source: str | Path, device: DeviceSource | None, changes: Mapping[str, Any]
) -> Experiment[object]:
    """The experiment at `source`, with that `device`, and then those `changes`."""
    if device is None:
        return load_experiment(source, changes)
    imperfections: dict[str, Any] = {}
    if isinstance(device, Fit):
        imperfections, device = device.imperfections.active(), device.device
    elif not isinstance(device, Device):
        device, imperfections = _read_device(Path(device).expanduser())
    table = device.entries() | {"model": type(device)}  # a table, so that `changes` reach into it
    fitted = {f"layer.0.imperfections.{key}": value for key, value in imperfections.items()}
    return load_experiment(source, {"layer.0.device": table} | fitted | dict(changes))


def _read_device(path: Path) -> tuple[Device, dict[str, Any]]:
    """The device and the imperfections in a fit's file, or in its folder."""
    path = path / _DEVICE_FILE if path.is_dir() else path
    document, references = read_document(path), References(path.parent)
    with in_file(path):
        references.import_models(document)
        layers = read_layers(document.pop("layer", None), None, references)
        is_one = isinstance(layers, list) and len(layers) == 1 and isinstance(layers[0], dict)
        if not is_one or "device" not in layers[0]:
            raise InputError("expected one [layer.device] table, as `memsnn fit` writes it")
        tables = layers[0]
        others = [
            *document,
            *(f"layer.{key}" for key in tables.keys() - {"device", "imperfections"}),
        ]
        if others:
            raise InputError("belongs in the experiment, not in the file of a device", others[0])
        with under_key("layer", "device"):
            device = Device.from_table(tables["device"])
        with under_key("layer", "imperfections"):
            if not isinstance(imperfections := tables.get("imperfections", {}), dict):
                raise InputError("expected a table")
            Imperfections(**imperfections)
    return device, imperfections
