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
    """Write a part of a run for other tools: a map of a layer's devices, a netlist or a network.

    An option that does not apply to the chosen format is refused.

    Args:
        run: A run, or the result of a circuit or a network.
        path: The file to write. A map is .csv, .npy, .npz, .h5, .mat, .png or .svg. A netlist for
            ngspice is .cir, and a network .nir.
        format: The format, in place of the extension. For a network it may also be `network`,
            `sonata`, `arni` or `mdf`.
        layer: For a map, the number or the name of the layer; by default the first.
        quantity: For a map, `conductance` (the default), `resistance` or `state`.
        snapshot: For a map, the number of a snapshot to take in place of the final states.
        time: For a map, the time in seconds of a snapshot to take in place of the final states.
        duration: For a netlist, the seconds to simulate; by default the whole run.
        trained: For a netlist, start from the final states and thresholds, not the initial ones.
        dt: For the network that a circuit becomes, its step in seconds; by default 10 µs.
        target: For the network that a circuit becomes, its neurons; see `to_network`.
        allow_loss: Go on with a warning where a format cannot hold a part of the network's
            behaviour, which is otherwise refused.
        force: Replace a file that exists.

    Examples:
        >>> import memsnn, numpy as np
        >>> run = memsnn.load_experiment("one-pattern").run()
        >>> memsnn.export(run, "resistance.npy", quantity="resistance")
        >>> np.load("resistance.npy").shape
        (64, 1)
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
