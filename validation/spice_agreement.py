"""ngspice on the exported netlists, beside memsnn.

python -m validation.spice_agreement [NAME ...]
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np

import memsnn
from memsnn.circuits import CircuitResult
from memsnn.devices import (
    Asu,
    Hp,
    Knowm,
    Messaris,
    Stanford,
    ThresholdDrift,
    Vteam,
    Waveform,
    Yakopcic,
    drive,
)
from validation import ngspice
from validation.harness import CASES
from validation.random_circuits import errors

LOOPS = {
    "threshold-drift": (ThresholdDrift(), Waveform.sine(2.5, 0.04)),
    "hp": (Hp(), Waveform.sine(1.2, 1)),
    **{
        f"hp, {window}": (Hp(window=window, p=2.0), Waveform.sine(1.2, 1))
        for window in ("joglekar", "biolek", "prodromakis")
    },
    "vteam": (Vteam(), Waveform.sine(1, 1, cycles=2)),
    "yakopcic": (Yakopcic(), Waveform.sine(0.45, 0.01)),
    "knowm": (Knowm(preset="xyce"), Waveform.sine(0.5, 0.01)),
    "stanford": (Stanford(), Waveform.sine(2, 1e-5, series_resistance=100)),
    "asu": (Asu(), Waveform.sine(2, 1e-2, series_resistance=1e3)),
    "messaris": (Messaris(), Waveform.sine(1.2, 1e-3)),
}
PAIRS = ("gated-shapes", "gated-ground", "passive", "overlap")  # of a cell and a neuron
# Whole cases for the pairs; less of the two on which ngspice would take many minutes.
DURATIONS = dict.fromkeys(PAIRS, 0.4) | {"two-layers": 0.07, "retrigger": 0.02}
WIDTHS = {"100ns": 1e-7, "1us": 1e-6, "1ms": 1e-3}
LOOP_LIMIT, X_LIMIT = 3e-3, 5e-3
CIRCUITS = {
    **{
        name: CASES / name / "experiment.toml"
        for name in ("one-neuron", "suppression", "ties", "two-layers", "retrigger", "pulses")
    },
    **{
        name: CASES.parent / "family" / name / "experiment.toml"
        for name in (*PAIRS, "spike-shapes", "two-kinds")
    },
    **{
        f"wires-{name}": CASES.parent / "wires" / name / "experiment.toml"
        for name in ("driven", "driven-shapes", "gated")
    },
    **{name: name for name in ("one-pattern-hp", "one-pattern-knowm", "one-pattern-yakopcic")},
}


def loop_error(name: str) -> float:
    """The RMS difference of the currents over their RMS, in the loop of that `name`."""
    device, waveform = LOOPS[name]
    ours, theirs = (
        drive(device, waveform, 0.3).current,
        ngspice.device_current(device, waveform, 0.3),
    )
    return float(np.linalg.norm(ours - theirs) / np.linalg.norm(ours))


def first_part(name: str, duration: float, changes: dict | None = None) -> CircuitResult:
    """The first `duration` of the circuit of that `name`, with some `changes` to its keys."""
    experiment = memsnn.load_experiment(CIRCUITS[name], changes)
    stimulus = experiment.stimulus.between(0, min(duration, experiment.stimulus.end))
    return memsnn.simulate_circuit(experiment.circuit, stimulus, seed=experiment.seed)


def sped_up(width: float, frames: int = 25) -> CircuitResult:
    """So many `frames` of the published circuit, with every time scaled to pulses of `width`."""
    scale = width / 1e-3
    changes = {
        "stimulus.frame_time": 10e-3 * scale,
        "layer.0.feedback.tau_s": width,
        "layer.0.feedback.tau_r": 20e-3 * scale,
        "layer.0.neuron.c_int": 45e-6 * scale,
        "layer.0.device.mu_v": 1e-14 / scale,
    }
    return first_part("one-neuron", frames * 10e-3 * scale, changes)


def with_short_feedback(width: float, duration: float = 0.25) -> CircuitResult:
    """A `duration` of a `1r` layer whose rows stay slow, while its feedback pulses last `width`."""
    changes = {
        "layer.0.feedback.points": [[0, -0.6], [width, -0.6], [width, 1.2], [2 * width, 1.2]],
        "layer.0.device.k_p": 0.1 / width,
        "layer.0.device.k_n": 0.05 / width,
    }
    return first_part("overlap", duration, changes)


RUNS: dict[str, Callable[[], CircuitResult]] = {
    **{name: partial(first_part, name, DURATIONS.get(name, 0.25)) for name in CIRCUITS},
    **{f"sped-up-{name}": partial(sped_up, width) for name, width in WIDTHS.items()},
    **{f"feedback-{name}": partial(with_short_feedback, width) for name, width in WIDTHS.items()},
}


def _loop_agrees(name: str) -> bool:
    error = loop_error(name)
    print(f"I-V loop of {name}: relative difference {error:.1e}", flush=True)
    return error < LOOP_LIMIT


def _circuit_agrees(name: str) -> bool:
    result = RUNS[name]()
    try:
        solutions, seconds = ngspice.solve_circuit(result)
    except RuntimeError as error:
        print(f"{name}: {error}", flush=True)
        return False
    found, count = errors(result, solutions), sum(map(len, result.spikes.values()))
    moved = np.abs(result.layers[0].x - result.initial_state.layers[0].x).max()
    print(
        f"{name}: {result.duration:g} s, {count} spikes, x moves by {moved:.2f}; worst "
        f"{found.time:.1e} s and {found.x:.1e} in x; ngspice took {seconds:.1f} s",
        flush=True,
    )
    return bool(count and np.isfinite(found.time) and found.x < X_LIMIT)


def main(*names: str) -> list[str]:
    """Check the loops and circuits with these `names`, or all; return those that disagree."""
    memsnn.use_compilation_cache()
    checks = dict.fromkeys(LOOPS, _loop_agrees) | dict.fromkeys(RUNS, _circuit_agrees)
    if unknown := set(names) - checks.keys():
        sys.exit(f"{', '.join(unknown)} is unknown; choose from {', '.join(checks)}")
    return [name for name in names or checks if not checks[name](name)]


if __name__ == "__main__":
    failed = main(*sys.argv[1:])
    sys.exit(f"ngspice disagrees on {', '.join(failed)}" if failed else 0)
