"""The digit circuit in Brian2: C++ standalone, with event-driven synapses.

A row's edge adds or removes its currents, so no synapse is visited between events. The neurons are
integrated exactly, and a spike programs its column by the closed form of the two square pulses.
The rows' edges are worked out beforehand, which is not timed.

Runs in the peers' environment: python brian2_digits.py JOB.npz RESULT.npz
"""

import sys
import tempfile
import time

import brian2 as b2
import numpy as np

NEURONS = """
dv/dt = (r_int * current - v) / (r_int * c_int * second) : 1 (unless refractory)
current : 1
level : 1
"""
ON_EDGE = "current_post += sign_pre * (i_off + (i_on - i_off) * x)"
ON_SPIKE = """
risen = log(exp(beta_p * x) + beta_p * a_plus) / beta_p
fallen = 1 - log(exp(beta_n * (1 - x)) + beta_n * a_minus) / beta_n
is_open = int(sign_pre > 0)
moved = clip(is_open * risen + (1 - is_open) * fallen, 0, 1)
current_post += is_open * (i_on - i_off) * (moved - x)
x = moved
"""


def edges_of(row: np.ndarray, on: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows and steps at which a row opens or closes. Pulses that touch become one."""
    order = np.lexsort((on, row))
    row, on = row[order], on[order]
    is_apart = (np.diff(row) > 0) | (np.diff(on) > width)
    opens, closes = np.append(True, is_apart), np.append(is_apart, True)
    return np.append(row[opens], row[closes]), np.append(on[opens], on[closes] + width)


def simulate(job: dict[str, np.ndarray], folder: str) -> dict[str, object]:
    b2.set_device("cpp_standalone", directory=folder, build_on_run=False)
    values = {key: float(value) for key, value in job.items() if value.ndim == 0}
    dt = values.pop("dt")
    b2.defaultclock.dt = dt * b2.second
    size, columns = job["x0"].shape

    steps = np.rint(job["on"] / dt).astype(np.int64)
    row, step = edges_of(job["row"], steps, round(values["pulse_width"] / dt))
    rows = b2.SpikeGeneratorGroup(size, row, step * dt * b2.second, when="start")
    rows.variables.add_array("sign", size=size)  # 1 while a row is open, and else -1
    rows.sign = -1
    toggles = b2.Synapses(rows, rows, on_pre="sign_post = -sign_post")
    toggles.connect(j="i")
    toggles.pre.when = "after_start"

    neurons = b2.NeuronGroup(
        columns,
        NEURONS,
        threshold="v >= level",
        reset="v = 0; level += rise",
        refractory=values["hold"] * b2.second,
        method="exact",
    )
    neurons.level = values["v_th"]
    # The thresholds fall so slowly that once an image is often enough.
    neurons.run_regularly(
        "level = clip(level - fall * sample_time, v_th / 10, inf)",
        dt=values["sample_time"] * b2.second,
    )
    devices = b2.Synapses(rows, neurons, "x : 1", on_pre=ON_EDGE, on_post=ON_SPIKE)
    devices.pre.when = "before_groups"
    devices.connect()
    devices.x = job["x0"].ravel()
    # Inhibition lasts as long as the refractory time, so Brian2's own mechanism serves for both.
    rivals = b2.Synapses(neurons, neurons, on_pre="v_post = 0; lastspike_post = t")
    rivals.connect("i != j")
    spikes = b2.SpikeMonitor(neurons)
    network = b2.Network(rows, toggles, neurons, devices, rivals, spikes)
    network.run(values["duration"] * b2.second, namespace=values)

    began = time.perf_counter()
    b2.device.build(directory=folder, run=False)
    build_s = time.perf_counter() - began
    b2.device.run(with_output=False)
    return {
        "x": np.asarray(devices.x).reshape(size, columns),
        "threshold": np.asarray(neurons.level),
        "spike_count": len(spikes.t),
        "run_s": b2.device._last_run_time,  # the step loop alone
        "build_s": build_s,
        "version": b2.__version__,
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        np.savez(sys.argv[2], **simulate(dict(np.load(sys.argv[1])), folder))
