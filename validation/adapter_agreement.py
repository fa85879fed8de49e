"""Frame agreement between trained circuits and their digital models, over seeds.

python -m validation.adapter_agreement [NAME ...]
"""

import sys
from dataclasses import replace

import numpy as np

import memsnn
from memsnn.circuits import CircuitResult
from memsnn.metrics.agreement import agreement
from memsnn.studies.comparison import Comparison

SEEDS = range(10)
SQUARE_PULSES = "square-pulses"
LEAST_AGREEMENT = 0.99  # of the exact model at 10 us
MOST_BY_CHANCE = 0.9  # of a model with shuffled conductances


def train_square_pulses(seed: int) -> CircuitResult:
    """A `1r` virtual-ground layer that has learned three patterns, drawn from `seed`."""
    layer = memsnn.Layer(
        columns=4,
        cell="1r",
        inhibit="5 ms",
        device={"model": "soft-bounds"},
        pre={"v_open": "0.6 V"},
        feedback={
            "points": [[0, -0.6], ["10 us", -0.6], ["10 us", 1.2], ["20 us", 1.2]],
            "v_rest": 0,
        },
        neuron={
            "input": "virtual-ground",
            "r_int": "1 MOhm",
            "c_int": "20 nF",
            "v_th": "2 V",
            "refractory": "5 ms",
        },
        homeostasis={"step": "5 mV", "target_rate": "10 Hz"},
    )
    stimulus = memsnn.load_experiment("three-patterns").stimulus
    return memsnn.simulate_circuit(memsnn.Circuit(layers=[layer]), stimulus, seed=seed)


def shuffled_agreement(trained: CircuitResult, found: Comparison) -> float:
    """A control: that of the model of `trained` with shuffled rows, in the comparison `found`."""
    shuffled = np.random.default_rng(0).permuted(trained.layers[0].conductance, axis=0)
    wrong = replace(trained, layers=(replace(trained.layers[0], conductance=shuffled),))
    model = memsnn.to_network(wrong, found.summary["dt_s"], stimulus=found.analog.stimulus)
    spikes = memsnn.simulate_network(model.network, model.simulation).spikes
    frame_time, frames = found.summary["frame_time_s"], found.summary["frames"]
    return agreement(found.analog.spikes, spikes, frame_time, frames, frame_time).frame_agreement


def _train(name: str, seed: int) -> CircuitResult:
    if name == SQUARE_PULSES:
        return train_square_pulses(seed)
    return memsnn.load_experiment(name, {"seed": seed}).run().result


def main(*names: str) -> int:
    """Print the agreement of the circuits with these `names`, and return how many fall short."""
    memsnn.use_compilation_cache()
    misses = 0
    for name in names or ("one-pattern", "three-patterns", SQUARE_PULSES):
        runs = [_train(name, seed) for seed in SEEDS]
        for target in ("conductance-lif", "blifat"):
            found = [memsnn.compare(run, target=target) for run in runs]
            for dt in (dt for dt in found[0].by_dt if round(1e6 * dt) in (1000, 100, 10)):
                shares = [each.by_dt[dt].frame_agreement for each in found]
                error = np.median([each.by_dt[dt].median_timing_error_s for each in found])
                print(
                    f"{name}, {target}, {1e6 * dt:g} us: agreement {min(shares):.3f} to "
                    f"{max(shares):.3f}, median timing error {1e6 * error:.0f} us",
                    flush=True,
                )
            if target == "conductance-lif":
                control = list(map(shuffled_agreement, runs, found))
                print(f"{name}, shuffled: agreement {min(control):.3f} to {max(control):.3f}")
                misses += min(shares) < LEAST_AGREEMENT - 1e-9 or max(control) > MOST_BY_CHANCE
    return misses


if __name__ == "__main__":
    sys.exit(bool(main(*sys.argv[1:])))
