"""The circuit solver beside Brian2 and ngspice, with a figure of error against time.

python -m validation.circuit_speed

It fails if the large circuit runs less than 1,000 times as fast as the plain Brian2 model.
"""

import sys
from typing import NamedTuple

import numpy as np

import memsnn
from memsnn.devices import ThresholdDrift
from memsnn.plots.style import colour, panels
from validation import ngspice
from validation.harness import CASES, ROOT, machine, run_peer

FIGURE = ROOT / "docs" / "figures" / "error-against-time.png"
FRAMES = {"crossbar": 4000, "one-neuron": 1000}
PLAIN_FRAMES = 50  # of the crossbar: the plain model does the same work in every step
TIMED = 3.0  # seconds of whole runs, at least
LEAST_RATIO = 1000  # to the plain model, on the crossbar
JUDGED = 0.25  # seconds; learning amplifies any error after that


class UsersDevice(ThresholdDrift):
    """The same equations without their exact drift, so it takes the path of a user's model."""

    def rate(self, x, u):
        return super().rate(x, u)


class Timing(NamedTuple):
    frame_s: float
    times: np.ndarray
    neurons: np.ndarray


def loaded(case: str, count: int | None = None) -> memsnn.CircuitExperiment:
    """The case, repeated to `count` frames, or to the length of a run that learns."""
    experiment = memsnn.load_experiment(CASES / case / "experiment.toml")
    frames = np.resize(
        experiment.stimulus.frames, (count or FRAMES[case], experiment.stimulus.rows)
    )
    return experiment.replace(stimulus=experiment.stimulus.replace(frames=frames))


def reference(case: str) -> tuple[np.ndarray, np.ndarray]:
    return np.loadtxt(
        CASES / case / "expected_spikes.csv", delimiter=",", skiprows=1, usecols=(0, 2)
    ).T


def spike_error(case: str, found: Timing, until: float = np.inf) -> tuple[float, str]:
    """The worst before the spikes part from the reference, and where they do."""
    times, neurons = reference(case)
    count = np.searchsorted(times, until)
    shared = min(len(found.times), count)
    agreeing = int(np.append(found.neurons[:shared] != neurons[:shared], True).argmax())
    worst = np.abs(found.times[:agreeing] - times[:agreeing]).max(initial=0)
    return worst, "" if agreeing == count else f", then wrong from spike {agreeing + 1} of {count}"


def ours(case: str, rtol: float = 1e-7, general: bool = False) -> Timing:
    experiment = loaded(case)
    (layer,), solver = experiment.layer, memsnn.Solver(rtol=rtol)
    circuit = memsnn.Circuit(layers=[layer.replace(device=UsersDevice()) if general else layer])

    stimulus, times = experiment.stimulus, list[float]()
    memsnn.simulate_circuit(circuit, stimulus.between(0, 0.5), solver=solver)  # compiles
    while sum(times) < TIMED:
        result = memsnn.simulate_circuit(circuit, stimulus, solver=solver)
        times.append(result.wall_time)
    spikes = result.layers[0].spikes
    return Timing(float(np.median(times)) / stimulus.frame_count, spikes.times, spikes.neurons)


def brian2(case: str, dt: float, tuned: bool = False) -> Timing:
    experiment = loaded(case, PLAIN_FRAMES if case == "crossbar" and not tuned else None)
    stimulus, (layer,) = experiment.stimulus, experiment.layer
    peer = run_peer(
        "brian2_circuit",
        frames=stimulus.frames,
        frame_time=stimulus.frame_time,
        x0=layer.initial_state,
        dt=dt,
        tuned=tuned,
        alpha=layer.alpha,
        **{key: value for key, value in layer.device.entries().items() if value is not None},
        **{key: getattr(layer.neuron, key) for key in ("r_int", "c_int", "v_th")},
        **{key: value for key, value in layer.feedback.entries().items() if value is not None},
    )
    return Timing(peer["run_s"] / stimulus.frame_count, peer["times"], peer["neurons"])


def spice(case: str) -> Timing:
    experiment = loaded(case)
    result = memsnn.simulate_circuit(experiment.circuit, experiment.stimulus.between(0, 2))
    (solution,), seconds = ngspice.solve_circuit(result)
    return Timing(seconds / 200, solution.times, solution.neurons)


def report(case: str, name: str, found: Timing, general: Timing) -> float:
    """Print a row, and return memsnn's lead. It is timed anew, since the machine's speed drifts."""
    (worst, parting), beside = spike_error(case, found), ours(case)
    print(
        f"| {case} | {name} | {1e3 * found.frame_s:.4g} ms | {1e3 * beside.frame_s:.3g} ms "
        f"| {found.frame_s / beside.frame_s:,.0f} | {found.frame_s / general.frame_s:,.0f} "
        f"| {worst:.1e} s{parting} |",
        flush=True,
    )
    return found.frame_s / beside.frame_s


def draw(case: str, curves: dict[str, dict[str, Timing]]) -> None:
    figure, ((panel,),) = panels(1, 1, (7.5, 4.4))
    for index, (name, points) in enumerate(curves.items()):
        places = [(each.frame_s, spike_error(case, each, JUDGED)[0]) for each in points.values()]
        panel.loglog(*np.transpose(places), marker="os^D"[index], color=colour(index), label=name)
        for label, place in zip(points, places, strict=True):
            panel.annotate(
                label,
                place,
                xytext=(6, 3) if index != 2 else (-26, -10),
                textcoords="offset points",
                fontsize=8,
            )
    panel.set(xlabel="computing time for a 10 ms frame (s)", ylabel="worst spike error (s)")
    panel.set_title(f"64 x 1 circuit; errors over the first {JUDGED:g} s")
    panel.margins(0.1)
    panel.legend(frameon=False, loc="lower right")
    figure.savefig(FIGURE)


def main() -> str | None:
    print(machine())
    general = {case: ours(case, general=True) for case in FRAMES}
    for case, timing in general.items():
        report(case, "memsnn", ours(case), timing)
        report(case, "memsnn, general path", timing, timing)
    case = "crossbar"
    lead = report(case, "Brian2, 10 µs", brian2(case, 10e-6), general[case])
    report(case, "Brian2 tuned, 10 µs", brian2(case, 10e-6, tuned=True), general[case])
    case = "one-neuron"
    curves = {
        "memsnn": {
            f"rtol {rtol:.0e}".replace("-0", "-"): ours(case, rtol)
            for rtol in (1e-3, 1e-5, 1e-7, 1e-9)
        }
    }
    for name, tuned in (("Brian2", False), ("Brian2 tuned", True)):
        curves[name] = {"10 µs": brian2(case, 10e-6, tuned), "1 µs": brian2(case, 1e-6, tuned)}
        report(case, f"{name}, 1 µs", curves[name]["1 µs"], general[case])
    curves["ngspice"] = {"": spice(case)}
    report(case, "ngspice", curves["ngspice"][""], general[case])
    draw(case, curves)
    return None if lead >= LEAST_RATIO else f"the lead on plain Brian2 is under {LEAST_RATIO:,}"


if __name__ == "__main__":
    sys.exit(main())
