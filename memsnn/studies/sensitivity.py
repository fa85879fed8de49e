"""How a run's spikes, conductances and energy answer 1 % of each value."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jax
import numpy as np

from memsnn.circuits import simulate_circuit
from memsnn.errors import InputError, under_key
from memsnn.formats.results import write_columns
from memsnn.parameters import Floats, Parameter
from memsnn.studies.experiments.circuit import CircuitExperiment
from memsnn.studies.experiments.experiment import Experiment
from memsnn.studies.gradients import circuit_experiment, differentiable
from memsnn.studies.saving import save_folder
from memsnn.studies.values import real_values, value_at

SENSITIVITY_FILE = "sensitivity.csv"
_USUAL_SPIKES = 10
_DOUBLINGS = 12
_DURATION = Parameter("s", "", (("above", 0),))


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivities:
    """What a rise of each value by 1 % does to a run, to first order.

    The lists and arrays have an entry for each key, and the key that matters most is first.

    Attributes:
        keys: The dotted keys.
        values: The value of each, in SI units.
        units: The unit of each value.
        spike_time: The RMS shift of the spikes, in seconds.
        conductance: The RMS change of the final conductances, in percent of their RMS.
        energy: The change of the energy, in percent.
        duration: The seconds that were simulated.
        spike_count: The number of spikes in that time, in all layers.
    """

    keys: list[str]
    values: Floats
    units: list[str]
    spike_time: Floats
    conductance: Floats
    energy: Floats
    duration: float
    spike_count: int

    def columns(self) -> dict[str, Any]:
        """Return the table as columns by name, with a row for each key."""
        return {
            "key": self.keys,
            "value": self.values,
            "unit": self.units,
            "spike_time_s": self.spike_time,
            "conductance_percent": self.conductance,
            "energy_percent": self.energy,
        }

    def save(self, folder: str | Path, *, force: bool = False) -> None:
        """Write sensitivity.csv and summary.json.

        Args:
            folder: Where to write. It is made if it does not exist.
            force: Replace an earlier result in the folder, which is otherwise refused.
        """

        def write(scratch: Path) -> None:
            write_columns(scratch / SENSITIVITY_FILE, self.columns())

        summary = {"simulated_s": self.duration, "spike_count": self.spike_count}
        save_folder(folder, write, [], summary | {"ranking": self.keys}, force)

    def __repr__(self) -> str:
        width = max(map(len, self.keys))
        run = f"{self.duration:.3g} s, with {self.spike_count} spikes"
        lines = [
            f"What 1 % more of each value does in {run}",
            f"{'key':{width}} {'value':>20}  spike times  conductances     energy",
        ]
        for key, value, unit, time, siemens, joules in zip(*self.columns().values(), strict=True):
            given = f"{value:.4g} {unit}".strip()
            lines.append(
                f"{key:{width}} {given:>20} {time:10.2e} s {siemens:11.3f} % {joules:+8.3f} %"
            )
        return "\n".join(lines)


def sensitivities(
    experiment: str | Path | Experiment[object],
    keys: Sequence[str] | None = None,
    *,
    duration: float | str | None = None,
) -> Sensitivities:
    """Rank a circuit's values by how strongly a short run responds to each.

    Three responses are measured: the spike times, the final conductances and the energy. A key
    ranks by the largest. For that, the shift of the spikes counts in percent of the mean time
    between two of them.

    Args:
        experiment: A circuit's experiment, or its file or bundled name.
        keys: Dotted keys of real values in its layers; by default all that are not 0.
        duration: How much of the stimulus to run, in seconds. By default it is a stretch that holds
            ten spikes of the first layer, since the responses of a learning run grow with its
            length.

    Returns:
        The ranked table, which can be printed and saved.
    """
    whole = circuit_experiment(experiment)
    end = _usual_end(whole) if duration is None else _given_end(whole, duration)
    stimulus = whole.stimulus.seeded(whole.seed).between(0, end)
    short = CircuitExperiment(
        seed=whole.seed, layer=whole.layer, solver=whole.solver, stimulus=stimulus
    )
    if keys is None:
        keys = [key for key, each in real_values(short.circuit).items() if each.number]
    function = differentiable(short, keys)
    layers, slopes = (each(function.values).layers for each in (function, jax.jacfwd(function)))
    percent = function.values / 100

    def rms(parts: list[Any]) -> Floats:
        flat = np.concatenate([np.reshape(each, (-1, len(percent))) for each in parts]) * percent
        return np.sqrt(np.square(flat).sum(axis=0) / max(len(flat), 1))

    fired = [np.isfinite(layer.spikes.times) for layer in layers]
    count = int(sum(map(np.sum, fired)))
    times = rms([each.spikes.times[own] for each, own in zip(slopes, fired, strict=True)])
    size = np.sqrt(np.mean(np.concatenate([each.conductance for each in layers], axis=None) ** 2))
    conductance = 100 * rms([each.conductance for each in slopes]) / (size or 1.0)
    joules = float(sum(layer.energy.total for layer in layers)) or 1.0
    energy = 100 * np.asarray(sum(each.energy.total for each in slopes)) * percent / joules
    order = np.argsort(
        -np.max([100 * times * count / end, conductance, abs(energy)], axis=0), kind="stable"
    )
    ranked = [function.keys[index] for index in order]
    units = [value_at(short.circuit, key).unit for key in ranked]
    answers = times[order], conductance[order], energy[order]
    return Sensitivities(ranked, function.values[order], units, *answers, end, count)


def _given_end(experiment: CircuitExperiment, duration: float | str) -> float:
    with under_key("duration"):
        end = float(_DURATION.convert(duration, whole=False, array=False))
        if end > experiment.stimulus.end * (1 + 1e-12):
            raise InputError(f"must be at most the run's {experiment.stimulus.end:g} s")
    return min(end, experiment.stimulus.end)


def _usual_end(experiment: CircuitExperiment) -> float:
    """Halfway between the tenth spike and the next, or the end of a run that has no more."""
    stimulus = experiment.stimulus.seeded(experiment.seed)
    for end in stimulus.end / 2.0 ** np.arange(_DOUBLINGS, -1, -1):
        options: dict[str, Any] = {"seed": experiment.seed, "solver": experiment.solver}
        result = simulate_circuit(experiment.circuit, stimulus.between(0, end), **options)
        if len(times := np.unique(result.layers[0].spikes.times)) > _USUAL_SPIKES:
            return float(times[_USUAL_SPIKES - 1 : _USUAL_SPIKES + 1].mean())
    return stimulus.end
