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
    """A network, the step that it is meant for, and what reading it lost.

    `duration` is the length of the run in seconds, if the file describes one.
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
    """The network at `path`, a file or a folder. Nothing in it is imported or evaluated.

    `format` names a `NetworkFormat`; by default the extension does. Whatever would change the
    network's behaviour is refused, unless `allow_loss` is set.

    `dt` replaces the file's own step, or the format's usual one. `models` gives, for a SONATA
    template that memsnn lacks, the name or the table of a neuron model.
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
    """Write a `network` that runs at a step of `dt` to `path`, and return what was lost.

    `format` names a `NetworkFormat`; by default the extension does. SONATA is a folder, in which a
    run's `spikes` can go too. A loss is refused unless `allow_loss` is set, and so is an existing
    file unless `force` is.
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
