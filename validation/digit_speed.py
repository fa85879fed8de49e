"""Training `mnist-circuit` beside Brian2 C++, and the time and memory of the whole command.

python -m validation.digit_speed [--data FOLDER] [--images N] [--no-whole]

It fails if training is under 10 times as fast as Brian2's, or if Brian2's model does not learn.
Brian2 reports the processor time of its loop, so ours is processor time too, of all threads.
"""

import argparse
import sys
import tempfile
import time
from dataclasses import replace
from typing import Any

import numpy as np

import memsnn
from memsnn.circuits import CircuitResult
from memsnn.stimuli import Presentation
from memsnn.studies.experiments.classifier.testing import HeldCircuit
from validation.harness import machine, run_peer, run_python

DT = 1e-4
LEAST_RATIO = 10
LARGEST_GAP = 0.05  # in accuracy; early in training, two runs differ by a point or two


def brian2_job(trained: CircuitResult) -> dict[str, Any]:
    """The same devices, initial state and pulses."""
    layer, shown = trained.circuit.layers[0], trained.stimulus
    assert isinstance(shown, Presentation)
    assert layer.homeostasis is not None
    assert layer.inhibit == layer.neuron.refractory
    device, level = layer.device.entries(), layer.read_level
    (_, first), (middle, _), (_, second), (end, _) = layer.feedback.corners
    rising, falling = level - first - device["v_p"], device["v_n"] + second
    pulses = [
        (block.row[block.on >= block.start].astype(np.int32), block.on[block.on >= block.start])
        for block in shown.pulse_blocks()
    ]
    return {
        "dt": DT,
        "duration": shown.end,
        "sample_time": shown.frame_time,
        "pulse_width": shown.coding.width,
        "row": np.concatenate([row for row, _ in pulses]),
        "on": np.concatenate([on for _, on in pulses]),
        "x0": trained.initial_state.layers[0].x,
        "i_on": level / device["r_on"],
        "i_off": level / device["r_off"],
        "a_plus": device["k_p"] * np.expm1(rising / device["v_0"]) * middle,
        "a_minus": device["k_n"] * np.expm1(falling / device["v_0"]) * (end - middle),
        "hold": layer.inhibit,
        "rise": layer.homeostasis.step,
        "fall": layer.homeostasis.step * layer.homeostasis.target_rate,
        **{key: device[key] for key in ("beta_p", "beta_n")},
        **{key: layer.neuron.entries()[key] for key in ("r_int", "c_int", "v_th")},
    }


def compare_training(changes: dict[str, Any], images: int) -> list[str]:
    """Print both sides' time and accuracy after so many `images`, and return what was missed."""
    few = {"data.curve_interval": 0, "data.calibration": 3000, "data.holdout": 2000}
    experiment = memsnn.load_experiment("mnist-circuit", changes | few | {"data.train": images})
    run = experiment.run()  # this also compiles the solver
    trained, exam = run.result.training, experiment.exam(run.result.splits)
    began = time.process_time()
    again = memsnn.simulate_circuit(trained.circuit, trained.stimulus, seed=experiment.seed)
    own_seconds = time.process_time() - began
    peer = run_peer("brian2_digits", **brian2_job(trained))

    def accuracy(**values: Any) -> float:
        state = replace(trained.initial_state.layers[0], **values)
        held = HeldCircuit.of(experiment.layer, [state], experiment.seed, experiment.solver)
        found = exam.evaluate(held.respond)
        return found.accuracy[found.readout.best_vote]

    ours, theirs = run.summary["accuracy"], accuracy(x=peer["x"], threshold=peer["threshold"])
    sides = {
        "memsnn": (own_seconds, len(again.layers[0].spikes), ours),
        f"Brian2 {peer['version']}": (peer["run_s"], peer["spike_count"], theirs),
    }
    print(f"{images:,} images; held-out accuracy before training {(before := accuracy()):.1%}")
    for name, (seconds, spikes, share) in sides.items():
        print(
            f"{name}: {1e3 * seconds / images:.3g} ms and {spikes / images:.2f} spikes an image, "
            f"accuracy {share:.1%}"
        )
    ratio = peer["run_s"] / own_seconds
    print(f"memsnn trains {ratio:.1f} times as fast; on the clock it took {again.wall_time:.3g} s")
    checks = {
        f"training is under {LEAST_RATIO} times as fast": ratio >= LEAST_RATIO,
        "Brian2's model does not learn": theirs > before + LARGEST_GAP,
        "the two do not learn alike": abs(ours - theirs) <= LARGEST_GAP,
    }
    return [miss for miss, holds in checks.items() if not holds]


def time_whole_command(changes: dict[str, Any]) -> None:
    with tempfile.TemporaryDirectory() as out:
        settings = [f"--set={key}={value}" for key, value in changes.items()]
        whole = run_python("-m", "memsnn", "run", "mnist-circuit", "--out", out, *settings)
    print(f"memsnn run mnist-circuit: {whole.seconds:.0f} s, at most {whole.peak_mb:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", help="the folder of MNIST's four files")
    parser.add_argument("--images", type=int, default=6000)
    parser.add_argument("--no-whole", action="store_true", help="leave out the whole command")
    arguments = parser.parse_args()
    print(machine())
    source = {"data.path": arguments.data} if arguments.data else {}
    if not arguments.no_whole:  # first, since a child's peak memory starts at its parent's size
        time_whole_command(source)
    sys.exit("; ".join(compare_training(source, arguments.images)) or None)
