"""Every model fitted to the same measurements, and the best one chosen."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from memsnn.devices.bench.fit_result import Fit, Rank
from memsnn.devices.bench.fitting import Optimum, driven_and_resting
from memsnn.devices.bench.measurement import Measurement
from memsnn.devices.bench.space import Space
from memsnn.devices.device import Device
from memsnn.devices.jax_setup import in_float64
from memsnn.errors import InputError, SimulationError

_TIE = 1.03  # misfits within this factor do not tell models apart
_EXACT = 1e-3
_LIBRARY = "memsnn.devices.models."


def library(measurements: Sequence[Measurement]) -> dict[str, Device]:
    """The bundled models by name, and the options that these `measurements` can tell apart."""
    ours = [kind for kind in Device.defined().values() if kind.__module__.startswith(_LIBRARY)]
    found = {kind.model_name: kind() for kind in ours}
    if any(each.quantity == "current" for each in measurements):
        found["soft-bounds with v_curve"] = found["soft-bounds"].replace(v_curve=1.0)
    return found


@in_float64
def fit_best(
    measurements: Sequence[Measurement],
    candidates: dict[str, Device] | None = None,
    *,
    starts: int = 16,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> Fit:
    """The fit to `measurements` of the best of the named `candidates`, by default the library.

    Of those that are as good as the best, the one with the fewest parameters wins. Each is sought
    from so many `starts`, drawn from `seed`, and `progress` is called with the share done.
    """
    driven, curves = driven_and_resting(measurements, starts)
    if not driven:
        raise InputError(
            "retention curves alone cannot tell models apart; add a sweep or a pulse train, or "
            "name a model, such as soft-bounds",
            "model",
        )
    candidates = candidates or library(driven)

    def report(done: int, share: float) -> None:
        if progress is not None:
            progress((done + share) / len(candidates))

    optima, ranks, failed = {}, [], []
    for done, (name, device) in enumerate(candidates.items()):
        space = Space.of(device, driven)
        try:
            optima[name] = Optimum.find(space, driven, starts, seed, partial(report, done))
            found = optima[name].plain()
        except SimulationError:
            failed.append(Rank(name))
            continue
        misfit = optima[name].best.cost ** 0.5
        ranks.append(Rank(name, misfit, found.relative_error, found.read_error, len(space.keys)))
    if not ranks:
        raise SimulationError("every model overflows at these voltages, with all values tried")
    ranks.sort(key=lambda each: each.misfit or 0.0)
    limit = _TIE * (ranks[0].misfit or 0.0) + _EXACT
    tied = [each for each in ranks if (each.misfit or 0.0) <= limit]
    chosen = min(tied, key=lambda each: each.parameters)
    ranks.remove(chosen)
    return replace(optima[chosen.name].examined(curves, ()), ranking=(chosen, *ranks, *failed))
