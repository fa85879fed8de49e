"""The network in a run, an experiment or a file, on its way to another file."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from memsnn.digital import Input, Network, NetworkResult, Simulation
from memsnn.digital.running.feeds import Feed
from memsnn.errors import InputError, warn
from memsnn.examples import bundled
from memsnn.formats.networks import NetworkFile, NetworkFormat, read_network, write_network
from memsnn.results import Composite, parts_of, unfolded
from memsnn.studies.loading import load_experiment, load_run
from memsnn.studies.saving import RUN_FILE

_MOST_LISTED = 1_000_000


def convert(
    source: str | Path,
    target: str | Path,
    *,
    format: str | None = None,
    source_format: str | None = None,
    dt: float | str | None = None,
    models: Mapping[str, Any] | None = None,
    allow_loss: bool = False,
    force: bool = False,
) -> NetworkFile:
    """Convert a digital network from one file format to another.

    Args:
        source: A network's file or folder, an experiment's file or bundled name, or a saved run.
        target: The file to write, or for SONATA the folder.
        format: The target's format, if its extension does not say: `network`, `nir`, `sonata`,
            `arni`, `mdf`, or one of your own.
        source_format: The source's format, if its extension does not say.
        dt: A step in seconds, in place of the source's own.
        models: A neuron model, as a name or a table, for each SONATA template that memsnn lacks.
        allow_loss: Go on with a warning where a format cannot hold a part of the network's
            behaviour, which is otherwise refused.
        force: Replace a target that exists.

    Returns:
        The network that was read, with all that was lost on the way in and out.

    Examples:
        >>> import memsnn
        >>> memsnn.convert("short-term-plasticity", "network.h5").losses
        ()
    """
    path, destination = Path(source).expanduser(), Path(target).expanduser()
    if destination.exists() and path.exists() and destination.samefile(path):
        raise InputError(f"{target} is the source itself; choose another name")
    is_bundled = str(source) in bundled() and not path.exists()
    if source_format is None and (path.name == RUN_FILE or (path / RUN_FILE).is_file()):
        found = network_of(load_run(path), dt)
    elif source_format is None and (is_bundled or path.suffix.lower() == ".toml"):
        found = load_experiment(source).untrained_network()
        found = replace(found, dt=Simulation(dt=dt).dt) if dt else found
    else:
        found = read_network(
            path, format=source_format, dt=dt, models=models, allow_loss=allow_loss
        )
    lost = write_network(
        found.network, target, dt=found.dt, format=format, allow_loss=allow_loss, force=force
    )
    return NetworkFile(found.network, found.dt, found.losses + lost)


def export_network(
    run: object,
    path: Path,
    kind: str,
    force: bool,
    dt: Any = None,
    target: str | None = None,
    allow_loss: bool = False,
) -> None:
    found, spikes = network_of(run, dt, target), None
    result = next((part for part in unfolded(run) if not isinstance(part, Composite)), None)
    network = found.network
    if isinstance(result, NetworkResult) and result.simulation.is_clocked:
        spikes = result.spikes if "spikes" in NetworkFormat.named(kind).options else None
        for each in network.inputs if kind == "mdf" else ():
            network = network.change(each.name, **_as_list(each, result))
    write_network(
        network, path, dt=found.dt, format=kind, spikes=spikes, allow_loss=allow_loss, force=force
    )


def network_of(source: object, dt: Any = None, target: str | None = None) -> NetworkFile:
    """The trained network of a result or a run. A circuit goes by the adapter, to a `target`."""
    digital = [part for part in unfolded(source) if isinstance(part, NetworkResult | Network)]
    if not digital:
        return _adapted(source, dt, target)
    if dt or target:
        raise InputError("applies only to the run of an analog circuit", "dt" if dt else "target")
    if _has_circuit(source):
        warn("only the digital half of a co-simulation is a network; its layers become inputs")
    if isinstance(main := digital[0], NetworkResult):
        return NetworkFile(main.trained(), main.simulation.dt)
    return NetworkFile(main, Simulation().dt)


def _has_circuit(source: object) -> bool:
    if all(isinstance(part, Composite | NetworkResult | Network) for part in unfolded(source)):
        return False  # known without loading JAX
    from memsnn.circuits import CircuitResult

    return bool(parts_of(source, CircuitResult))


def _adapted(source: Any, dt: Any, target: str | None) -> NetworkFile:
    if not _has_circuit(source):
        raise InputError("the run holds neither a network nor a circuit")
    from memsnn.adapter import to_network

    options: dict[str, Any] = {key: each for key, each in (("dt", dt), ("target", target)) if each}
    conversion = to_network(source, **options)
    for text in conversion.approximations:
        warn(f"as a digital network: {text}")
    return NetworkFile(conversion.network, conversion.simulation.dt)


def _as_list(described: Input, result: NetworkResult) -> dict[str, Any]:
    """The changes that replace a rate or gates by the spikes that they gave, if these are few."""
    feed, step, parts = Feed(described, result.dt, result.network.seed, 0), 0, []
    while step < result.stop:
        start, step = step, feed.horizon(step, result.stop)
        parts.append(feed.between(start, step))
        if sum(part.shape[1] for part in parts) > _MOST_LISTED:
            return {}
    steps, neurons = np.concatenate(parts, axis=1)
    return {"spikes": {"step": steps, "neuron": neurons}} | dict.fromkeys(
        ("rate", "gates", "events")
    )
