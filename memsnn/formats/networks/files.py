"""The choice of a format, and what all have in common."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from memsnn.digital import Network, Simulation
from memsnn.errors import InputError, in_file, suggestion, under_key
from memsnn.formats.networks.format import NetworkFormat
from memsnn.formats.networks.losses import Losses
from memsnn.formats.outputs import staged, staged_file
from memsnn.formats.text import read_text
from memsnn.spikes import Spikes


@dataclass(frozen=True)
class NetworkFile:
    """A network that was read from a file.

    Attributes:
        network: The network.
        dt: The step that it is meant for, in seconds.
        losses: A line for each part of its behaviour that was lost.
        duration: The length of the run in seconds, if the file describes one.
    """

    network: Network
    dt: float
    losses: tuple[str, ...] = ()
    duration: float | None = None


def read_network(
    path: str | Path,
    *,
    format: str | None = None,
    dt: float | str | None = None,
    models: Mapping[str, Any] | None = None,
    allow_loss: bool = False,
) -> NetworkFile:
    """Read a digital network from a file or a folder. Nothing in it is imported or evaluated.

    Args:
        path: The file, or a SONATA folder.
        format: `network`, `nir`, `sonata`, `arni`, `mdf` or the name of your own `NetworkFormat`;
            by default the extension tells.
        dt: A step in seconds, in place of the file's own or the format's usual one.
        models: A neuron model, as a name or a table, for each SONATA template that memsnn lacks.
        allow_loss: Go on with a warning where memsnn cannot keep a part of the network's behaviour,
            which is otherwise refused.

    Returns:
        The network, its step, and what was lost.
    """
    path, losses = Path(path).expanduser(), Losses()
    if not path.exists():
        read_text(path)  # says what name is near
    kind = _format(path, format or _format_by_content(path))
    options = _options(kind, models=models or None)
    step = None if dt is None else Simulation(dt=dt).dt
    try:
        network, step = kind().read(path, step, losses, **options)
        network.check()
        lost = losses.settle(allow_loss)
        return NetworkFile(network, Simulation(dt=step).dt, lost, kind().duration(path))
    except InputError as error:
        raise error if str(path) in str(error) else InputError(f"{path}: {error}") from None


def write_network(
    network: Network,
    path: str | Path,
    *,
    dt: float | str = 1e-3,
    format: str | None = None,
    spikes: Mapping[str, Spikes] | None = None,
    allow_loss: bool = False,
    force: bool = False,
) -> tuple[str, ...]:
    """Write a digital network to a file or a folder.

    Args:
        network: The network.
        path: The file to write, or for SONATA the folder.
        dt: The step at which the network runs, in seconds.
        format: `network`, `nir`, `sonata`, `arni`, `mdf` or the name of your own `NetworkFormat`;
            by default the extension tells.
        spikes: For SONATA, a run's spikes by name, to store with the network.
        allow_loss: Go on with a warning where a format cannot hold a part of the network's
            behaviour, which is otherwise refused.
        force: Replace a file that exists.

    Returns:
        A line for each part of the network's behaviour that was lost.
    """
    path, losses = Path(path).expanduser(), Losses()
    kind, step = _format(path, format), Simulation(dt=dt).dt
    options = _options(kind, spikes=spikes)
    network.check()
    with (staged if kind.is_folder else staged_file)(path, force) as scratch, in_file(path):
        kind().write(network, step, scratch, losses, **options)
        return losses.settle(allow_loss)


def format_of_suffix(suffix: str) -> type[NetworkFormat] | None:
    """The format that files with this `suffix` have, if any. Ours come first."""
    names = dict.fromkeys([*NetworkFormat.names(), *NetworkFormat.defined()])
    kinds = map(NetworkFormat.named, names)  # imports each only when those before it do not fit
    return next((kind for kind in kinds if suffix.lower() in kind.suffixes), None)


def _format(path: Path, format: str | None) -> type[NetworkFormat]:
    if format:
        with under_key("format"):
            is_ours = str(format).lower() in NetworkFormat.built_in
            return NetworkFormat.named(format.lower() if is_ours else format)
    if (kind := format_of_suffix(path.suffix)) is None:
        choices = suggestion("", NetworkFormat.names())
        raise InputError(f"{path}: the extension names no format; {choices}")
    return kind


def _options(kind: type[NetworkFormat], **given: Any) -> dict[str, Any]:
    options = {key: value for key, value in given.items() if value is not None}
    for key in options.keys() - set(kind.options):
        raise InputError(f"does not apply to the format {kind.kind_name}", key)
    return options


def _format_by_content(path: Path) -> str | None:
    claimant = format_of_suffix(path.suffix)
    if path.is_dir():
        return None if claimant and claimant.is_folder else "sonata"
    is_config = path.suffix.lower() == ".json" and '"graphs"' not in read_text(path)
    return "sonata" if is_config else None
