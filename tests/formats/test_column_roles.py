"""Roles come from the user, the headings or the order, and never against the numbers."""

import numpy as np
import pytest

import memsnn
from memsnn import InputError, InputWarning
from memsnn.cli.reading import file_settings
from memsnn.formats.measurements import read_measurements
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
    train_lines,
)

pytestmark = pytest.mark.filterwarnings("error::memsnn.InputWarning")

LOOP = lines("{t},{v},{i}")
DOUBLE = lines(lambda k, t, v, i: f"{t},{v},{2 * i}")
WIDTH = {"pulse_width": "1 us"}
SECONDS = np.arange(0, 200, 10)
OHMS = 1e4 + 300 * SECONDS


@pytest.mark.parametrize(
    "text",
    [
        "t,V,I\ns,V,A\n" + LOOP,
        "Time (s),Voltage (V),Current (uA)\ns,V,-\n"
        + lines(lambda k, t, v, i: f"{t},{v},{1e6 * i}"),
        "TIME [MS],VOLTAGE [V],CURRENT [MA]\n"
        + lines(lambda k, t, v, i: f"{1e3 * t},{v},{1e3 * i}"),
        "Время (с);Напряжение (В);Ток (мА)\n"
        + lines(lambda k, t, v, i: f"{t};{v};{1e3 * i}").replace(".", ","),
        "start,stop\n0,1.2\n\ntime,V,I\n" + LOOP + "End of test\n",
        "# time voltage current\n" + lines("{t} {v} {i}"),
        "# time,voltage,current\n# s,V,mA\n" + lines(lambda k, t, v, i: f"{t},{v},{1e3 * i}"),
        "Time (s)  Bias Voltage (V)  Measured Current (A)\n" + lines("{t}  {v}  {i}"),
        "t,V,I\n# s,V,mA\n" + lines(lambda k, t, v, i: f"{t},{v},{1e3 * i}"),
        'Time - Plot 0,Voltage - Plot 0,"Current, mA - Plot 0"\n'
        + lines(lambda k, t, v, i: f"{t},{v},{1e3 * i}"),
        "时间,电压,电流\n" + LOOP,
        "\tPt\tT\tVf\tIm\tSig\n\t#\ts\tV vs. Ref.\tA\tV\n" + lines("\t{k}\t{t}\t{v}\t{i}\t{v}"),
        "0,1,2\n" + LOOP,
        "time/s,Ewe/V,I/A,T (K)\n" + lines("{t},{v},{i},29{k}"),
        "Time\tVoltage Current\n" + lines("{t}\t{v}\t{i}"),
        "# t,V,I\ns,V,A\n" + LOOP,
        "t,V,I_A,I_mA\n" + lines(lambda k, t, v, i: f"{t},{v},{i},{1e3 * i}"),
        "Timestamp,V,I\n" + lines("2024-01-02 10:00:{t:06.3f},{v},{i}"),
        "mode,t,V,I\n" + lines("sweep,{t},{v},{i}"),
        "t,Gate voltage (V),V,abs(I),I,Limit (A)\n"
        + lines(lambda k, t, v, i: f"{t},{k},{v},{abs(i)},{i},1"),
        "t,V1,I1,I2\n" + lines(lambda k, t, v, i: f"{t},{v},{i},{-i}"),
    ],
)
def test_headings(tmp_path, text):
    assert_loop(*read(tmp_path, text))


@pytest.mark.parametrize(
    "text",
    [
        "t,V,I\n" + LOOP + "t,V,I\n" + DOUBLE,
        "t,V,I\nRun 1\n" + LOOP + "Run 2\n" + DOUBLE,
        "t,V,I\n" + LOOP + DOUBLE,
        "t,V,I\n" + LOOP + "I (mA),V,t\n" + lines(lambda k, t, v, i: f"{2e3 * i},{v},{t}"),
        "# t,V,I\n" + LOOP + "# t,V,I (mA)\n" + lines(lambda k, t, v, i: f"{t},{v},{2e3 * i}"),
        "t,V,I,cycle\n" + LOOP.replace("\n", ",1\n") + DOUBLE.replace("\n", ",2\n"),
        "t,V1,I1,V2,I2\n" + lines(lambda k, t, v, i: f"{t},{v},{i},{v},{2 * i}"),
        "t,V,I,t,V,I\n" + lines(lambda k, t, v, i: f"{t},{v},{i},{t},{v},{2 * i}"),
        "Time,AI(1),AV(1),AI(2),AV(2)\n" + lines(lambda k, t, v, i: f"{t},{i},{v},{2 * i},{v}"),
    ],
)
def test_several_runs(tmp_path, text):
    first, second = read(tmp_path, text)
    assert_loop(first)
    assert_loop(second, gain=2)
    assert first.name != second.name


def test_runs_side_by_side_may_differ_in_length(tmp_path):
    text = "V,I,V,I\n" + lines(lambda k, t, v, i: f"{v},{i}," + (f"{v},{i}" if k < 13 else "--,--"))
    assert [len(each.readings) for each in read(tmp_path, text, period=1)] == [25, 13]


@pytest.mark.parametrize(
    ("header", "row", "conditions"),
    [
        ("Pulse Voltage(V),Read Voltage(V),Current(A)", "{p},0.1,{i}", {"period": "24 us"}),
        ("Vpulse,Iread", "{p},{i}", WIDTH | {"read_voltage": 0.1}),
        ("Voltage,Current", "{p},{i}", WIDTH | {"read_voltage": 0.1}),
        ("Voltage,Current,Resistance", "{p},{i},{r}", WIDTH),
        ("Voltage,Vread,Current", "{p},-0.1,-{i}", WIDTH),
        ("Pulse,Current (A)", "{k},{i}", TRAIN | {"read_voltage": 0.1}),
        ("Time,Voltage,Current", "{k},0.1,{i}", TRAIN),
        ("V,I,Vread,Iread", "{p},1e-3,0.1,{i}", WIDTH),
        ("V,I", "{p},1e-3\n0.1,{i}", WIDTH),
        ("", "{k} {g}", TRAIN | {"reading_unit": "S"}),
        ("", "{i}", TRAIN | {"reading_unit": "A", "read_voltage": 0.1}),
        ("", "{p},0.1,{i}", WIDTH | {"columns": {"pulse": 1, "read-voltage": 2, "current": 3}}),
    ],
)
def test_trains(tmp_path, header, row, conditions):
    assert_train(*read(tmp_path, f"{header}\n{train_lines(row)}", **conditions))


def test_repeats_and_several_reads(tmp_path):
    rows = train_lines(lambda k, p, g, i, r: f"{p},1e-06,1.0e+02,-0.1,{-0.99 * i},{-1.01 * i}")
    (found,) = read(tmp_path, "# pulse_v,pulse_width,num_applied,meas_v,i_0,i_1\n" + rows)
    assert_train(found, seconds=2400e-6)
    assert found.repeats.tolist() == [100] * 24
    rows = train_lines(lambda k, p, g, i, r: f"{10 * k + 10},{p},{g}")
    assert_train(*read(tmp_path, "Pulse number,V,G\n" + rows, **WIDTH), seconds=240e-6)


@pytest.mark.parametrize(
    ("header", "row", "volts"),
    [
        ("# resistance (ohms),current (A),time (s)", "{r},{i},{t}", 0.2),
        ("Time,Voltage,Current", "{t},0.2,{i}", 0.2),
        ("Time,R", "{t},{r}", 0.1),
    ],
)
def test_retention(tmp_path, header, row, volts):
    (found,) = read(tmp_path, f"{header}\n" + lines(row, t=SECONDS + 5, r=OHMS, i=0.2 / OHMS))
    assert (found.quantity, found.read_voltage) == ("retention", pytest.approx(volts))
    np.testing.assert_allclose(found.readings, 1 / OHMS)
    np.testing.assert_array_equal(found.waveform.times, SECONDS)


def test_a_column_tells_devices_apart(tmp_path):
    rows = lines(lambda k, t, r: f"a7,{t},{r}\nb2,{t},{2 * r}", t=SECONDS, r=OHMS)
    found = read(tmp_path, "device,t,R\n" + rows)
    assert [(each.device, 1 / each.readings[0]) for each in found] == [("a7", 1e4), ("b2", 2e4)]


@pytest.mark.parametrize(
    ("text", "conditions", "message"),
    [
        (train_lines("{k} {g}"), {"period": 1}, "counts the rows.*--pulses"),
        (train_lines("{p},0.1,{i}"), {}, "(?s)taken for time.*pulse_voltage=1.*read_voltage=2"),
        (train_lines("{p},{i}"), {"period": 1}, "does not sweep"),
        (train_lines("{p},{g}"), TRAIN, "not the readings after up and after down"),
        ("V,I\n" + train_lines("{p},{i}"), {"period": 1}, "does not sweep"),
        ("Vpulse,I\n" + train_lines("{p},{i}"), WIDTH, "give --read-voltage"),
        ("G\n" + train_lines("{g}"), {}, "--pulses"),
        ("Vpulse,Vread,I1,I2\n" + train_lines("{p},0.1,{i},{g}"), WIDTH, "differ too much"),
        ("V,R\n" + lines("{v},1{k}000"), {"period": 1}, "--pulse-width"),
        ("Reading,Source Value\n" + lines("{v},{i}"), {"period": 1}, "cannot tell"),
        ("t,G\n" + train_lines("{k},{g}"), {}, "unlike a retention"),
        ("V,G,pulse count\n" + train_lines("{p},{g},{k}0"), WIDTH, "or all so far"),
        ("V,G\n" + train_lines("{p},{g}").replace(str(SIEMENS[3]), "NaN"), WIDTH, "lose a pulse"),
        (lines("{i},{v}"), {"period": 1}, "(?s)would reach.*voltage=2 --column current=1"),
        (lines("{v},{i},{t}"), {}, "--column time=3 --column voltage=1 --column current=2"),
        (
            "t,U1 (V),U2 (V)\n" + lines(lambda k, t, v, i: f"{t},{1e3 * i},{v}"),
            {},
            "voltage=3 --column resistor_voltage=2",
        ),
        ("Pulse,PSC (nA)\n" + train_lines("{k},{g}"), {}, "--pulses UP,DOWN and --read-voltage"),
        (lines("{t},{g}", t=TIMES, g=1e-5 * (2 - TIMES)), {"period": 1}, "does not vanish"),
        (lines("{t},{v},{d}", t=TIMES, v=VOLTS, d=1e3 * AMPERES), {}, "resistor_voltage"),
        (LOOP, {"series_resistance": 1e5}, "cannot drive"),
        ("a,b,c\n" + LOOP, {}, "(?s)column 2 'b': -1.2 to 1.2.*--column ROLE=NAME"),
        ("t,V,I (A/cm2)\n" + LOOP, {}, "no unit for the current"),
        ("t,V,I (mA)\ns,V,uA\n" + LOOP, {}, "mA uA"),
        ("t,V,I,Current\n" + LOOP.replace("\n", ",1e-3\n"), {}, "could each be the current"),
        ("t,V,I\n" + LOOP.replace("0.25,", "error,"), {}, "line 7, column 1"),
        ("t,V,I\nabout " + LOOP, {}, "line 2, column 1"),
        (lines("{v},{i}").replace("-", "("), {"period": 1}, "not a finite number"),
        ("# I V t R\n" + LOOP, {}, "cannot tell"),
        ("GateV,GateI,DrainI\n" + lines("{v},0,{i}"), {"period": 1}, "transistor's gate"),
        ("t,V,I\n" + LOOP.replace("0.25,", ""), {}, "line 7"),
        ("t,V,I\n" + LOOP.replace("0.25,", "0,25,"), {}, "line 7"),
        ("t,V,I\n" + LOOP, {"columns": {"current": "AI"}}, "has no column 'AI'"),
        ("t,V,I\n" + LOOP, {"columns": {"current": 0}}, "counted from 1"),
        ("t,V,I\n" + LOOP, {"columns": {"current": 3, "voltage": "I"}}, "named twice"),
        ("t,V,I\n" + LOOP, {"columns": {"ampere": 3}}, "is no role"),
        ("t,V,I\n" + LOOP, {"sheet": "Run1"}, "no table of numbers called 'Run1'"),
        ("t,V,I\n" + LOOP, {"compliance": [1, 2]}, "give one for all files, or 1"),
    ],
)
def test_refusals(tmp_path, text, conditions, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **conditions)


def test_the_user_has_the_last_word(tmp_path):
    text = "t,V,I,Amplifier (V)\n" + lines(lambda k, t, v, i: f"{k},{v},7,{1e3 * i}")
    columns = {"current": "amplifier", "time": None}
    (found,) = read(tmp_path, text, columns=columns, current_unit="mA", period=1.25)
    assert_loop(found)
    assert "columns not used: 1 't', 3 'I'" in found.source


def test_what_is_left_out_is_reported(tmp_path):
    text = "t,V,I\n" + lines(lambda k, t, v, i: f"{t},{v},{9.91e37 if k == 3 else i}")
    with pytest.warns(InputWarning, match="want of a reading: 1, from line 5"):
        (found,) = read(tmp_path, text, period=1)
    np.testing.assert_array_equal(found.readings, np.delete(AMPERES, 3))
    assert "options not used: --period" in found.source
    rising = "G\n" + lines("{g}", g=SIEMENS[:12])
    with pytest.warns(InputWarning, match="--up-pulses"):
        read(tmp_path, rising, **TRAIN)


def test_settings_for_each_file(tmp_path):
    paths = [tmp_path / name for name in ("a.csv", "b.csv", "c.csv")]
    paths[0].write_text("t,V,I\n" + LOOP)
    paths[1].write_text("t,x,y\n" + lines(lambda k, t, v, i: f"{t},{v},{1e3 * i}"))
    paths[2].write_text("G\n" + train_lines("{g}"))
    typed = file_settings(
        3,
        ["voltage=,x,", "current=,3,"],
        compliance="1mA,none,none",
        current_unit="A,mA,",
        device="A,B,B",
        pulses=",,,,1.5V,-1.5V",
        pulse_width="1us",
        up_pulses=",,12",
    )
    written = {
        "columns": [None, {"voltage": "x", "current": 3}, None],
        "compliance": [1e-3, None, None],
        "current_unit": [None, "mA", None],
        "device": ["A", "B", "B"],
        "pulses": [None, None, [1.5, -1.5]],
        "pulse_width": 1e-6,
    }
    for settings in (typed, written):
        first, second, third = read_measurements(paths, **settings)
        assert_loop(first)
        assert_loop(second)
        assert_train(third)
        assert (first.waveform.compliance, second.waveform.compliance) == (1e-3, None)
        assert (first.device, third.device) == ("A", "B")


def test_the_command_prints_what_it_read_before_it_fits(cli, tmp_path):
    (tmp_path / "loop.csv").write_text("t,a1,b1\n" + LOOP)
    command = ["fit", "loop.csv", "--model", "hp", "--free", "nothing"]
    status, printed = cli(*command)
    assert status != 0
    assert "--column ROLE=NAME" in printed
    status, printed = cli(*command, "--column", "voltage=a1", "--column", "current=3")
    line = "  voltage: column 2 'a1', taken to be in V, -1.2 to 1.2 V"
    assert "options not used" not in printed
    assert printed.index("a sweep of 25 points") < printed.index(line) < printed.index("nothing")


def test_a_map_in_one_column_needs_its_order(tmp_path):
    (tmp_path / "map.csv").write_text("".join(f"{k}0000.0\n" for k in range(3, 11)))

    def ohms(source):
        (tmp_path / "run.toml").write_text(
            '[stimulus]\nkind = "patterns"\nepochs = 5\npatterns = ["#.#."]\n'
            f"[[layer]]\ncolumns = 2\ninitial_resistance = {source}\n"
        )
        return 1e-4 / memsnn.load_experiment(tmp_path / "run.toml").layer[0].initial_conductance

    with pytest.raises(InputError, match='order = "rows"'):
        ohms('"map.csv"')
    by_rows, by_columns = (
        ohms(f'{{file = "map.csv", order = "{o}"}}') for o in ("rows", "columns")
    )
    np.testing.assert_allclose(by_rows, [[3, 4], [5, 6], [7, 8], [9, 10]])
    np.testing.assert_allclose(by_columns, [[3, 7], [4, 8], [5, 9], [6, 10]])


def test_the_public_relaxation_table(public_data):
    path = public_data("iv/relaxation_techC_excerpt.tsv")
    with pytest.raises(InputError, match="7 columns are without a header"):
        read_measurements([path])
    found = read_measurements([path], columns={"device": 1, "time": 2, "resistance": 3})
    table = np.loadtxt(path)
    assert sum(len(each.readings) for each in found) == len(table)
    np.testing.assert_allclose(found[0].readings, table[table[:, 0] == table[0, 0], 3])
