"""Each instrument's layout gives the numbers that went into it."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from memsnn import InputError, InputWarning, MeasurementReader
from memsnn.formats.measurements import Record, read_measurements
from tests.formats.instruments import (
    AMPERES,
    SIEMENS,
    TIMES,
    TRAIN,
    VOLTS,
    assert_loop,
    assert_train,
    lines,
    read,
    save_workbook,
)

pytestmark = pytest.mark.filterwarnings("error::memsnn.InputWarning")

BUFFER = "Style,Standard\nAppend Mode,1\nCapacity,100000\nCount,25\nBase Time Seconds,1600000000\n"
LVM = """LabVIEW Measurement\t
Writer_Version\t2
Separator\tTab
Time\t10:45:47.03
***End_of_Header***\t
\t
"""
SEGMENT = "Channels\t2\nY_Unit_Label\t{}\nX_Dimension\tTime\nDelta_X\t{}\n***End_of_Header***\n"
CHANNELS = "X_Value\tVoltage\tCurrent\tComment\n"
LOOPS = {
    "clarius text": (
        "clarius",
        "Time\tAI\tAV\tI\tID\tVSET\n"
        + lines(
            lambda k, t, v, i: f"{t}\t{i}\t{v}\t{abs(i)}\t" + (f"{i / 3}\t" if k else "#REF\t1")
        ),
    ),
    "clarius with both terminals": (
        "clarius",
        "Time,CathodeI,CathodeV,AnodeI,AnodeV\n" + lines(lambda k, t, v, i: f"{t},{-i},0,{i},{v}"),
    ),
    "buffer": (
        "source-meter",
        BUFFER
        + "Reading,Unit,Range Digits,Math,Origin,Value,Unit,Source Limit,Relative Time\n"
        + lines("{i},Amp DC,0.001,F,Main,{v},Volt DC,F,{t}"),
    ),
    "buffer past midnight": (
        "source-meter",
        BUFFER
        + "Reading,Unit,Value,Unit,Date,Time,Fractional Seconds\n"
        + lines(
            lambda k, t, v, i: (
                f"{i},Amp DC,{v},Volt DC,01/02/2024,"
                f"{'23:59:59' if t < 1 else '00:00:00'},{t % 1:.2f}"
            )
        ),
    ),
    "buffer of a 2600": (
        "source-meter",
        "Index,Reading,Source Value,Timestamp\n" + lines("{k},{i},{v},{t}"),
    ),
    "buffer of a 2400": ("source-meter", lines("{v:+E},{i:+E},+9.910000E+37,{t:+E},+1.9E+04")),
    "prefixed": (
        "table",
        "Item,Smu1.Time[1][1],Smu1.V[1][1],Smu1.I[1][1],Smu2.V[1][1],Smu2.I[1][1],\n"
        + lines("{k},{t},{v},{i},0,1e-12,"),
    ),
    "channels of a meter": (
        "table",
        "Repeat,Point,CH1 Voltage,CH1 Current,CH1 Time\n" + lines("1,{k},{v},{i},{t}"),
    ),
    "named meter": (
        "table",
        "Model,2450\n\nIndex,SMU-1 Time (s),SMU-1 Voltage (V),SMU-1 Current (A)\n"
        + lines("{k},{t},{v},{i}"),
    ),
    "pulse unit": ("table", "VMeasCh1\tIMeasCh1\tTimeOutput\n" + lines("{v}\t{i}\t{t}")),
    "current probe": ("oscilloscope", "x-axis,1,2\nsecond,Volt,Ampere\n" + lines("{t},{v},{i}")),
    "labview": (
        "labview",
        LVM + SEGMENT.format("Volts\tAmps", "0.05") + CHANNELS + lines("{t}\t{v}\t{i}"),
    ),
    "labview without times": (
        "labview",
        LVM
        + (
            SEGMENT.format("V\tmA", "0.05")
            + "X_Value\tUntitled\tUntitled 1\tComment\n"
            + lines(lambda k, t, v, i: f"\t{v}\t{1e3 * i}")
        ).replace(".", ","),
    ),
    "labview with a time for each": (
        "labview",
        LVM
        + SEGMENT.format("Volts\t\tAmps", "0.05")
        + "X_Value\tDev1/ai0\tX_Value\tDev1/ai1\tComment\n"
        + lines("{t}\t{v}\t{t}\t{i}"),
    ),
    "labview with a segment for each sample": (
        "labview",
        LVM + lines(SEGMENT.format("V\tA", 1) + CHANNELS + "{t}\t{v}\t{i}"),
    ),
    "origin": (
        "origin",
        "\tA(X)\tB(Y)\tC(Y)\nLong Name\tTime\tVoltage\tCurrent\nUnits\ts\tV\tµA\nComments\t\t\t3\n"
        + lines(lambda k, t, v, i: f"{k + 1}\t{t}\t{v}\t{1e6 * i}"),
    ),
    "origin without labels": (
        "table",
        "A\tB\tC\nTime\tVoltage\tCurrent\nms\tV\tmA\n\tsample b\tsample b\n"
        + lines(lambda k, t, v, i: f"{1e3 * t}\t{v}\t{1e3 * i}"),
    ),
    "on its side": (
        "rows",
        "".join(
            f"{name};{';'.join(map(str, values))}\n"
            for name, values in (("t", TIMES), ("U / V", VOLTS), ("I / mA", 1e3 * AMPERES))
        ),
    ),
}
PROBED = {"t": TIMES, "drive": VOLTS, "drop": 1e3 * AMPERES}
SCOPES = {
    "keysight": "x-axis,1,2\nsecond,Volt,Volt\n" + lines("{t:+E},{drive:+E},{drop:+E}", **PROBED),
    "tektronix": "Model,MSO2024\nSample Interval,0.05,0.05\nRecord Length,25,25\nTIME,CH1,CH2\n"
    + lines("{t},{drive},{drop}", **PROBED),
    "tektronix beside its settings": lines(
        lambda k, t, drive, drop: ",".join(
            ["Record Length,25", f"Source,CH{n}", ","][min(k, 2)] + f",,{t},{volts},"
            for n, volts in ((1, drive), (2, drop))
        ),
        **PROBED,
    ),
    "rigol": "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-6e-01,5e-02\n"
    + lines("{k},{drive},{drop},", **PROBED),
    "pico": "Time,CH1,CH2\n(ms),(V),(mV)\n\n"
    + lines(lambda k, t, drive, drop: f"{1e3 * t},{drive},{1e3 * drop}", **PROBED),
}


@pytest.mark.parametrize("kind", LOOPS)
def test_a_loop_is_recognised_and_read(tmp_path, kind):
    reader, text = LOOPS[kind]
    (found,) = read(tmp_path, text)
    assert_loop(found)
    assert f"25 points, by the reader {reader}\n" in found.source


@pytest.mark.parametrize("kind", SCOPES)
def test_an_oscilloscope_needs_its_probes_named(tmp_path, kind):
    with pytest.raises(InputError, match=r"--column voltage=\d+ --column resistor_voltage=\d+"):
        read(tmp_path, SCOPES[kind], series_resistance=1e3)
    columns = {"voltage": "CH1", "resistor_voltage": "CH2"}
    (found,) = read(tmp_path, SCOPES[kind], columns=columns, series_resistance=1e3)
    assert_loop(found)
    assert found.waveform.series_resistance == 1e3


def test_probes_over_the_device_or_swapped(tmp_path):
    text = lines("{t},{v},{own}", t=TIMES, v=VOLTS, own=VOLTS - 1e3 * AMPERES)
    columns = {"time": 1, "voltage": 2, "device_voltage": 3}
    assert_loop(*read(tmp_path, text, columns=columns, series_resistance=1e3))
    with pytest.raises(InputError, match="give --series-resistance"):
        read(tmp_path, text, columns=columns)
    swapped = {"voltage": "CH2", "resistor_voltage": "CH1"}
    with pytest.raises(InputError, match="swapped"):
        read(tmp_path, SCOPES["rigol"], columns=swapped, series_resistance=1e3)


def clarius_run(gain):
    points = zip(TIMES.tolist(), (gain * AMPERES).tolist(), VOLTS.tolist(), strict=True)
    return [["Time", "AI", "AV", "RESISTANCE"], *([*point, "#REF"] for point in points)]


def clarius_settings(run, limit, mode="Voltage Linear Sweep"):
    return [
        ["====="],
        [run],
        ["Device Terminal", "B", "A"],
        ["Instrument", "SMU2", "SMU1"],
        ["Name", "BV", "AV"],
        ["Operation Mode", "Voltage Bias", mode],
        ["Number of Points", "N/A", "25"],
        ["Compliance", "0.1", limit],
    ]


@pytest.mark.parametrize("suffix", [".xlsx", ".xls"])
def test_clarius_runs_come_in_order_with_their_own_compliance(tmp_path, suffix):
    settings = clarius_settings("Run10", "0.001") + clarius_settings("Run9", "0.0005")
    sheets = {"Run10": clarius_run(2), "Calc": [], "Settings": settings, "Run9": clarius_run(1)}
    path = save_workbook(tmp_path / f"runs{suffix}", sheets)
    first, second = read_measurements([path])
    assert_loop(first)
    assert_loop(second, gain=2)
    assert (first.waveform.compliance, second.waveform.compliance) == (5e-4, 1e-3)
    assert_loop(*read_measurements([path], sheet="Run10"), gain=2)
    with pytest.raises(InputError, match="Run9"):
        read_measurements([path], sheet="Settings")


def test_a_forced_current_is_refused(tmp_path):
    sheets = {"Data": clarius_run(1), "Settings": clarius_settings("", "2", "Current Sweep")}
    with pytest.raises(InputError, match="forces a current"):
        read_measurements([save_workbook(tmp_path / "forced.xlsx", sheets)])
    with pytest.raises(InputError, match="forces a current"):
        read(tmp_path, "Reading,Unit,Value,Unit\n" + lines("{v},Volt DC,{i},Amp DC"), period=1)


def test_a_sheet_that_is_passed_over_is_reported(tmp_path):
    loop = [["t", "V", "I"], *np.c_[TIMES, VOLTS, AMPERES].tolist()]
    path = save_workbook(tmp_path / "book.xlsx", {"Sizes": [[1, 2], [3, 5]], "Loop": loop})
    with pytest.warns(InputWarning, match=r"\(Sizes\).*not read"):
        assert_loop(*read_measurements([path]))


@pytest.mark.parametrize(
    ("variables", "gains"),
    [
        ({"rep1": np.c_[TIMES, VOLTS, AMPERES]}, [1]),
        ({"rows": np.array([TIMES, VOLTS, AMPERES])}, [1]),
        ({"I_uA": 1e6 * AMPERES, "V": VOLTS, "t": TIMES, "operator": "someone"}, [1]),
        ({"data": {"time": TIMES, "voltage": VOLTS, "current": AMPERES}}, [1]),
        ({"t": TIMES, "V": VOLTS, "I": np.c_[AMPERES, 2 * AMPERES]}, [1, 2]),
        ({f"rep{k}": np.c_[TIMES, VOLTS, k * AMPERES] for k in (1, 2)}, [1, 2]),
    ],
)
def test_matlab(tmp_path, variables, gains):
    savemat(tmp_path / "data.mat", variables)
    for found, gain in zip(read_measurements([tmp_path / "data.mat"]), gains, strict=True):
        assert_loop(found, gain)
        assert ("variables not read: operator" in found.source) == ("operator" in variables)


def test_matlab_in_hdf5_and_cut_short(tmp_path):
    path = tmp_path / "data.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        file["loop"] = np.array([TIMES, VOLTS, AMPERES])
    path.write_bytes(b"MATLAB 7.3 MAT-file".ljust(512) + path.read_bytes()[512:])
    assert_loop(*read_measurements([path], sheet="loop"))
    savemat(path, {"loop": np.c_[TIMES, VOLTS, AMPERES]})
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="cannot be read as a MATLAB file"):
        read_measurements([path])


def test_a_train_to_a_row(tmp_path):
    def rows(downs):
        up, down = (", ".join(map(str, each)) for each in (SIEMENS[:12], SIEMENS[12:][:downs]))
        return f"(cell 1,1) tup: 0.001, tdown: 0.001\nGup, {up}\nGdown, {down}\n"

    whole, shorter = read(tmp_path, rows(12) + rows(10), **TRAIN)
    assert_train(whole)
    np.testing.assert_array_equal(shorter.readings, SIEMENS[:22])
    assert "12 positive and 10 negative" in shorter.source
    assert "not read: lines 1, 4" in shorter.source


def test_a_users_reader_goes_before_ours(tmp_path):
    class Own(MeasurementReader):
        def recognises(self, path):
            return path == tmp_path / "data.csv"

        def read(self, path, conditions):
            return [Record({"time": TIMES, "voltage": VOLTS, "current": 2 * AMPERES})]

    (found,) = read(tmp_path, LOOPS["clarius text"][1])
    assert_loop(found, gain=2)
    assert "voltage: -1.2 to 1.2 V" in found.source


def test_an_error_of_ours_keeps_its_traceback(tmp_path, monkeypatch):
    savemat(tmp_path / "data.mat", {"loop": np.c_[TIMES, VOLTS, AMPERES]})
    monkeypatch.setattr("memsnn.formats.measurements.matlab._leaves", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        read_measurements([tmp_path / "data.mat"])
