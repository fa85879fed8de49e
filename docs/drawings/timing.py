"""How a row's pulse and the feedback together program a device, simulated for both cells."""

import numpy as np
from matplotlib.figure import Figure

from memsnn import Circuit, Layer, Probe, Pulses, Recording, simulate_circuit
from memsnn.plots.style import colour, panels

_DURATION, _INTERVAL = 20e-3, 1e-5
_ROWS = {"A": colour(0), "B": colour(3)}
_DEVICE = {"model": "soft-bounds", "k_p": 300, "k_n": 300}  # slow, so that its steps can be seen
_NEURON = {"input": "virtual-ground", "r_int": "10 MOhm", "v_th": "0.3 V", "refractory": "20 ms"}
_GATED = Layer(
    columns=1,
    initial_state=0.5,
    device=_DEVICE,
    neuron=_NEURON | {"c_int": "1.2 nF"},
    feedback={"v_plus": 1.2, "v_minus": -1.2, "v_rest": 0.2, "tau_s": "1.5 ms", "tau_r": "18 ms"},
)
_BARE = Layer(
    columns=1,
    cell="1r",
    initial_state=0.5,
    device=_DEVICE,
    neuron=_NEURON | {"c_int": "3.6 nF"},
    pre={"v_open": 0.6},
    feedback={"points": [[0, -0.6], [1.5e-3, -0.6], [1.5e-3, 1.2], [3e-3, 1.2]], "v_rest": 0},
)
_PULSES = Pulses(row=[0, 1], start=[1e-3, 11e-3], stop=[10e-3, 19e-3], rows=2, duration=_DURATION)


def timing() -> Figure:
    figure, axes = panels(5, 2, (10, 7.6), sharex=True, height_ratios=[1, 1, 1.3, 2, 1.5])
    for column, layer in zip(axes.T, (_GATED, _BARE), strict=True):
        _draw(column, layer)
    figure.align_ylabels()
    return figure


def _draw(axes: np.ndarray, layer: Layer) -> None:
    record = Recording(traces=[Probe(rows=[0, 1], interval=_INTERVAL)], snapshot_interval=_INTERVAL)
    result = simulate_circuit(Circuit(layers=[layer]), _PULSES, record=record)
    trace, states = result.traces[0], result.layers[0].snapshots[:, :, 0]
    ms, feedback, rows = 1e3 * trace.times, trace.feedback, trace.row_voltage
    across = rows * feedback if layer.is_gated else rows - feedback
    on_rows, on_neuron, on_feedback, on_devices, on_states = axes

    on_rows.set_title(f'cell = "{layer.cell}"', family="monospace", weight="bold")
    on_rows.set_ylabel("row is open" if layer.is_gated else "row, P (V)")
    on_rows.set_yticks([0, rows.max()])
    on_neuron.plot(ms, trace.v, color=colour(2))
    on_neuron.axhline(layer.neuron.v_th, color="grey", linestyle=":")
    on_neuron.text(20, layer.neuron.v_th - 0.02, "threshold", color="grey", ha="right", va="top")
    on_neuron.set(ylabel="neuron, V (V)", ylim=(-0.02, 0.34))
    on_feedback.plot(ms, feedback, color=colour(1))
    on_feedback.set(ylabel="feedback, F (V)", ylim=(-1.4, 1.4))
    on_devices.axhspan(layer.device.v_n, layer.device.v_p, color="0.93")
    on_devices.text(0.2, -0.9, "x does not\nmove here", color="grey", va="bottom")
    on_devices.set(ylabel="device, u (V)", ylim=(-1.4, 1.4))
    on_states.set(ylabel="state, x", xlabel="time (ms)", xlim=(0, 20), xticks=range(0, 21, 5))

    for row, (name, shade) in enumerate(_ROWS.items()):
        style = {"color": shade, "linestyle": ("-", "--")[row]}
        for panel, values in ((on_rows, rows), (on_devices, across), (on_states, states)):
            panel.plot(ms, values[:, row], **style)
        on_rows.text((3, 17.3)[row], rows.max() / 2, f"row {name}", color=shade, ha="center")
        last = states[-1, row]
        verb, side = ("strengthened", -1) if last > states[0, row] else ("weakened", 1)
        on_states.text(8, last + 0.06 * side, f"{name} is {verb}", color=shade, va="center")
        moving = ms[1:][np.diff(states[:, row]) != 0]
        for panel in axes:
            panel.axvspan(moving[0], moving[-1], color=shade, alpha=0.13, linewidth=0)
