"""Taking a part of a run out, for other tools."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from memsnn.errors import InputError, suggestion, under_key
from memsnn.formats.outputs import staged_file
from memsnn.parameters import in_unit
from memsnn.results import Composite, unfolded
from memsnn.studies.maps import MAP_FORMATS, export_map

if TYPE_CHECKING:
    from memsnn.circuits import CircuitResult
    from memsnn.digital import NetworkResult

_NETWORK_OPTIONS = ("dt", "target", "allow_loss")
_OPTIONS = {
    **dict.fromkeys(MAP_FORMATS, ("layer", "quantity", "snapshot", "time")),
    "cir": ("duration", "trained"),
}
_OTHER_NAMES = {"hdf5": "h5", "spice": "cir", "sp": "cir"}


def export(
    run: "Composite | CircuitResult | NetworkResult",
    path: str | Path,
    *,
    format: str | None = None,
    layer: int | str | None = None,
    quantity: str | None = None,
    snapshot: int | None = None,
    time: float | str | None = None,
    duration: float | str | None = None,
    trained: bool = False,
    dt: float | str | None = None,
    target: str | None = None,
    allow_loss: bool = False,
    force: bool = False,
) -> None:
    """Write a map, a netlist or the network of a `run` or a result to `path`.

    The extension names the `format` by default, and `force` replaces a file that exists.
    A map shows the conductance, or another `quantity`, of the first or another `layer`: at the end
    of the run, or in the `snapshot` of that number, or in that taken at a `time`. A netlist holds
    the whole run, or its first `duration`; if `trained`, it starts with the final states and
    thresholds. A circuit becomes a network of `target` neurons at a step of `dt`; what a format
    cannot hold of a network is refused unless `allow_loss` is set.
    """
    path = Path(path).expanduser()
    kind = (format or path.suffix).lower().removeprefix(".")
    kind = _OTHER_NAMES.get(kind, kind)
    if kind not in _OPTIONS:
        kind = _network_format(path, format, kind)
    given = {
        "layer": layer,
        "quantity": quantity,
        "snapshot": snapshot,
        "time": time,
        "duration": duration,
        "trained": trained or None,
        "dt": dt,
        "target": target,
        "allow_loss": allow_loss or None,
    }
    options: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    for key in options.keys() - _OPTIONS.get(kind, _NETWORK_OPTIONS):
        raise InputError(f"does not apply to the format {kind}", key)
    if kind not in _OPTIONS:
        from memsnn.studies.converting import export_network  # loads Numba

        export_network(run, path, kind, force, **options)
        return
    with staged_file(path, force) as scratch:
        if kind == "cir":
            scratch.write_text(_netlist(run, duration, trained), "ascii", errors="replace")
        else:
            export_map(run, scratch, kind, **options)


def _network_format(path: Path, format: str | None, word: str) -> str:
    """The name of the network format that `word`, from `format` or else from `path`, stands for."""
    from memsnn.formats.networks import NetworkFormat  # loads Numba
    from memsnn.formats.networks.files import format_of_suffix

    for name in (format, word):
        if name and name in (*NetworkFormat.names(), *NetworkFormat.defined()):
            return name
    found = None if format else format_of_suffix(path.suffix)
    if found is None or found.kind_name in NetworkFormat.built_in:  # .json does not say MDF here
        choices = suggestion(word, [*_OPTIONS, *NetworkFormat.names()])
        raise InputError(f"{path}: cannot export as {word!r}; {choices}")
    return found.kind_name


def _netlist(run: object, duration: float | str | None, trained: bool) -> str:
    from memsnn.circuits import CircuitResult
    from memsnn.formats.spice import circuit_netlist

    parts = [part for part in unfolded(run) if not isinstance(part, Composite)]
    if len(parts) != 1 or not isinstance(result := parts[0], CircuitResult):
        raise InputError("a netlist needs the run of an analog circuit, without digital parts")
    with under_key("duration"):
        seconds = None if duration is None else in_unit("s", duration)
    return circuit_netlist(result, seconds, trained=trained)
