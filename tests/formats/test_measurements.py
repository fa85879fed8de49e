import numpy as np
import pytest

from memsnn import InputError, InputWarning
from memsnn.formats.measurements import read_measurements
from memsnn.formats.tables import read_matrix

VOLTS, AMPERES = [0, 0.5, 1, -0.5, -1], [0, 1e-4, 3e-4, -2e-4, -1e-4]
EXPORT = """\ufeffSetupTitle, "SET
TestParameter, Channel.Unit, {units}
TestParameter, Channel.IName, Ib, Ia
TestParameter, Channel.VName, Vb, Va
TestParameter, Channel.Func, CONST, VAR1
TestParameter, Measurement.Primary.Compliance, 0.0003
Dimension1, 5, 5, 5
DataName, Ib, Va, Ia
""" + "".join(f"DataValue, {-i}, {v}, {i}\n" for v, i in zip(VOLTS, AMPERES, strict=True))


@pytest.fixture
def read(tmp_path):
    def read(*texts, **conditions):
        paths = [tmp_path / f"{number}.csv" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding="utf-8")
        return read_measurements(paths, **conditions)

    return read


@pytest.mark.parametrize(
    ("header", "row", "conditions"),
    [
        ("", "{t},{v},{i}", {}),
        ("", "{v}\t{ua}", {"period": 5, "current_unit": "µA"}),
        ("I (uA);t [s];V", "{ua};{t};{v}", {"current_unit": "mA"}),
        ("Time,Voltage (V),Current,Resistance", "{t},{v},{ua},7", {"current_unit": "uA"}),
        ("V1,I1", "{v},{i}", {"period": "5 s"}),
    ],
)
@pytest.mark.filterwarnings("ignore::memsnn.InputWarning")  # of a counting time, or a second unit
def test_tables(read, header, row, conditions):
    points = enumerate(zip(VOLTS, AMPERES, strict=True))
    rows = [row.format(t=t, v=v, i=i, ua=round(1e6 * i)) for t, (v, i) in points]
    (found,) = read("\n".join([header, *rows]), **conditions)
    assert found.waveform.times.tolist() == [0, 1, 2, 3, 4]
    assert (found.waveform.voltages.tolist(), found.readings.tolist()) == (VOLTS, AMPERES)


@pytest.mark.parametrize("change", [np.abs, np.negative])
def test_the_currents_sign_is_restored(read, change):
    text = "\n".join(f"{v},{i}" for v, i in zip(VOLTS, change(AMPERES), strict=True))
    with pytest.warns(InputWarning, match="sign"):
        assert read(text, period=1)[0].readings.tolist() == AMPERES


def test_easyexpert_records_and_swapped_probes(read):
    forward, swapped = (EXPORT.format(units=units) for units in ("SMU2, SMU1", "SMU1, SMU2"))
    with pytest.warns(InputWarning, match="1.csv: its probes are swapped"):
        found = read(forward + forward[1:], swapped, period=[1, 2])
    assert [each.readings[2] for each in found] == [3e-4, 3e-4, -3e-4]
    assert [each.waveform.times[1] for each in found] == [0.2, 0.2, 0.4]
    assert found[0].waveform.compliance == 3e-4


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ("Measurement.Port.SeriesResistor, NONE, 1MOHM", "", r"series resistor is on \(1MOHM\)"),
        ("Measurement.Primary.PowerCompliance, 0.002", "", "power compliance of 0.002 W"),
        ("", "Measurement.Primary.Compliance, 0.1", "line 15: no data follow these settings"),
    ],
)
def test_easyexpert_settings_that_are_not_used(read, before, after, message):
    export = EXPORT.format(units="SMU2, SMU1")[1:]
    with pytest.warns(InputWarning, match=message):
        (found,) = read(f"TestParameter, {before}\n{export}TestParameter, {after}\n", period=1)
    assert found.waveform.compliance == 3e-4


def test_pulse_trains(read):
    pulses = {"pulses": ["1 V", "-2 V"], "pulse_width": "1 us"}
    for text, more in [
        ("1,4\n2,2\n5,1", pulses | {"reading_unit": "uS"}),
        ("pulse,G (uS)\n1,1\n2,2\n3,5\n4,4\n5,2\n6,1", pulses),
        ("V,width (us),R (kOhm)\n1,1,1000\n1,1,500\n1,1,200\n-2,1,250\n-2,1,500\n-2,1,1000", {}),
    ]:
        (found,) = read(text, **more)
        assert found.readings == pytest.approx(1e-6 * np.array([1, 2, 5, 4, 2, 1]))
        assert found.waveform.voltages[1::2].tolist() == [1, 1, 1, -2, -2, -2]
        assert found.waveform.times[-1] == pytest.approx(6e-6)


@pytest.mark.parametrize(
    ("text", "conditions", "message"),
    [
        ("0,0\n1,0.1\n2,0.2\n1,0.1", {}, "--period"),
        ("0,0\n1,10\n2,20\n1,10", {"period": 1}, "--current-unit"),
        ("t,V,I\n0,0,0\n2,1,0.1\n1,2,0.2\n3,1,0.1", {}, "times: must not fall"),
        ("0,0\n1,0.1\n2,0.2\n1,0.1", {"period": 1, "compliance": 0.01}, "past the compliance"),
        (EXPORT.rsplit("DataValue", 1)[0], {"period": 1}, "5 rows should follow, but 4 do"),
    ],
)
def test_mistakes(read, text, conditions, message):
    with pytest.raises(InputError, match=message):
        read(text, **conditions)


def test_the_public_b1500_cycle(public_data):
    paths = [public_data(f"iv/b1500_cycleA_{part}.csv") for part in ("1_reset", "2_set")]
    with pytest.warns(InputWarning, match="reset.csv: its probes are swapped"):
        reset, set_ = read_measurements(paths, period=1)
    for sweep, volts, ohms in [(reset, -0.1, [1308, 12765]), (set_, 0.1, [12642, 1409])]:
        at_read = np.isclose(sweep.waveform.voltages, volts)
        assert volts / sweep.readings[at_read] == pytest.approx(ohms, abs=1)
    assert (reset.waveform.compliance, set_.waveform.compliance) == (2e-3, 1e-3)


def test_the_other_public_files(public_data):
    for name, rows, reach in [("read_only", 10, 0.4), ("reset_negative", 202, -2)]:
        (sweep,) = read_measurements([public_data(f"iv/b1500_{name}.csv")], period=1)
        assert (len(sweep.readings), max(sweep.waveform.voltages, key=abs)) == (rows, reach)
    path = public_data("iv/relaxation_techC_excerpt.tsv")
    np.testing.assert_array_equal(read_matrix(path), np.loadtxt(path))
    path = public_data("iv/conductance_map_esgnn.xlsx")
    assert read_matrix(path, sheet="input weight").shape == (50, 8)
    assert read_matrix(path, sheet="hidden weight")[0, 0] == pytest.approx(8.37548)
    path = public_data("iv/pulse_updown_gong.csv")
    (train,) = read_measurements([path], pulses=[1, -1], pulse_width=1e-6)
    assert len(train.readings) == 2000
