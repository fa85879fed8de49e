"""A memristor as a subcircuit, and a bench for one."""

from collections.abc import Iterable, Iterator
from textwrap import wrap

import numpy as np

from memsnn.devices import Device, Waveform
from memsnn.devices.imperfections import Imperfections
from memsnn.errors import InputError
from memsnn.formats.spice.expressions import expression, number, parameter_name
from memsnn.parameters import Floats

_BENCH_OPTIONS = ".options method=gear reltol=1e-4 vntol=1e-9 abstol=1e-14 chgtol=1e-16 itl4=100"
_BENCH_STEPS = 10_000


def subcircuit(
    name: str,
    device: Device,
    imperfections: Imperfections,
    stopping_time: float,
    *,
    is_gated: bool = True,
    is_reversed: bool = False,
    is_wired: bool = False,
) -> Iterator[str]:
    """A `device` with its `imperfections`, as the subcircuit `name`.

    If it `is_gated`, it sees the node `column` while `row` is 1 V; else it lies between the two.
    It is turned round if it `is_reversed`. Its current flows into `sum`, `x` holds its state, and
    `free` is 0 if it cannot move. x settles on a bound in `stopping_time`, since an abrupt stop
    has no implicit solution. If it `is_wired`, its current leaves the node that feeds it, and `sum`
    is its other terminal.
    """
    low, high = map(number, device.bounds)
    defaults = (
        f"{parameter_name(key)}={float(np.ravel(getattr(device, key))[0])!r}"
        for key in device.real_parameters()
    )
    yield f".subckt {name} row column x sum params: x0=0 free=1 {' '.join(defaults)}"
    yield f"Bheld held 0 V={{min(max(v(x), {low}), {high})}}"
    state, across = "v(held)", "v(column)" if is_gated else "(v(row) - v(column))"
    feed = ("column" if is_gated else "row") if is_wired else "0"
    across = f"(v({feed}) - v(sum))" if is_wired else across
    across = f"(0 - {across})" if is_reversed else across
    if imperfections.r_access or imperfections.i_max:
        inner = expression(device, "current", state, "v(inner)")
        yield "* This source vanishes where `inner` is the voltage that the device itself gets."
        yield f"Binner inner 0 I={{{_excess(inner, across, imperfections)}}}"
        across = "v(inner)"
    current, rate = (expression(device, method, state, across) for method in ("current", "rate"))
    if is_gated:
        current, rate = (f"(v(row) > 0.5 ? {each} : 0)" for each in (current, rate))
    yield f"Bsum {f'sum {feed}' if is_reversed else f'{feed} sum'} I={{{current}}}"
    if imperfections.retention_time is not None:
        rest = np.interp(imperfections.retention_state, (0, 1), device.bounds)
        rate += f" + ({number(rest)} - v(x)) / {number(imperfections.retention_time)}"
    down, up = (f"({bound} - v(x)) / {number(stopping_time)}" for bound in (low, high))
    yield f"Bstate 0 x I={{free * min(max({rate}, {down}), {up})}}"
    yield "Cstate x 0 1 ic={x0}"
    yield ".ends"


def _excess(current: str, applied: str, imperfections: Imperfections) -> str:
    loop = f"v(inner) - {applied}"
    if imperfections.r_access:
        loop += f" + {number(imperfections.r_access)} * {current}"
    if imperfections.i_max is None:
        return loop
    # Far below the limit its branch is nearly flat, and would throw Newton's method off.
    share = f"{current} / {number(imperfections.i_max)}"
    return f"{share} > 0.5 ? max({loop}, {share} - 1) : {loop}"


def piecewise_linear(times: Floats, values: Floats, edge: float) -> str:
    """A source through `times` and `values`. Two samples at one time become a ramp of `edge`."""
    ramps = np.minimum(edge, np.diff(times, append=np.inf) / 2)
    ramped = times + ramps * np.append(False, np.diff(times) == 0)
    points = zip(ramped.tolist(), values.tolist(), strict=True)
    return f"PWL({' '.join(f'{time!r} {value!r}' for time, value in points)})"


def deck(lines: Iterable[str]) -> str:
    """The `lines` as a file's text, with the long elements continued."""
    folded = (
        line
        if line[:1] not in "BVX."
        else "\n+ ".join(wrap(line, 98, break_long_words=False, break_on_hyphens=False))
        for line in lines
    )
    return "\n".join(folded) + "\n"


def device_netlist(device: Device, waveform: Waveform, x0: float = 0.5) -> str:
    """Write the test bench of `memsnn.devices.drive` as a netlist for ngspice.

    Args:
        device: The model, with one number for each parameter.
        waveform: The source's voltage and any series resistor. It must have no compliance.
        x0: The state at the start.

    Returns:
        The text of the netlist, with which ngspice prints the time, the source's voltage, the
        current and x.
    """
    if waveform.compliance is not None:
        raise InputError("cannot be written to a netlist; use a series_resistance", "compliance")
    times = waveform.times - waveform.times[0]
    step = float(times[-1]) / _BENCH_STEPS
    in_series = Imperfections(r_access=waveform.series_resistance)
    return deck(
        [
            "memsnn: one device on the bench",
            *subcircuit("device", device, in_series, step / 100),
            f"Vsource source 0 {piecewise_linear(times, waveform.voltages, step / 1000)}",
            f"Emount u 0 source 0 {device.polarity}",
            "Vone one 0 1",
            "Vmeter meter 0 0",
            f"Xdevice one u x meter device x0={float(x0)!r}",
            f"Bcurrent current 0 V={{{number(device.polarity)} * i(Vmeter)}}",
            _BENCH_OPTIONS,
            f".tran {step!r} {float(times[-1])!r} 0 {step!r} uic",
            ".print tran v(source) v(current) v(x)",
            ".end",
        ]
    )
