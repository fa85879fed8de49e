"""One loop and one train with invented numbers, and the means to save and check them."""

import numpy as np
import pytest

from memsnn.formats.measurements import read_measurements

VOLTS = np.round(0.2 * np.r_[0:6, 6:-6:-1, -6:1], 1)
TIMES = np.round(0.05 * np.arange(25), 2)
AMPERES = np.round(VOLTS * np.r_[[25e-6] * 5, [4e-4] * 13, [5e-5] * 7], 9)
PULSES = np.repeat([1.5, -1.5], 12)
SIEMENS = np.round(1e-4 * np.r_[1 - 0.7 * 0.75 ** np.arange(12), 0.8 ** np.arange(1, 13)], 9)
TRAIN = {"pulses": ["1.5 V", "-1.5 V"], "pulse_width": "1 us"}


def lines(row, **columns):
    """The `row` for each point of the loop, or of the `columns`."""
    columns = columns or {"t": TIMES, "v": VOLTS, "i": AMPERES}
    points = (dict(zip(columns, each, strict=True)) for each in zip(*columns.values(), strict=True))
    return "".join(
        (row(k=k, **point) if callable(row) else row.format(k=k, **point)) + "\n"
        for k, point in enumerate(points)
    )


def train_lines(row):
    return lines(row, p=PULSES, g=SIEMENS, i=0.1 * SIEMENS, r=1 / SIEMENS)


def read(folder, text, name="data.csv", **conditions):
    (folder / name).write_text(text, encoding="utf-8")
    return read_measurements([folder / name], **conditions)


def save_workbook(path, sheets):
    if path.suffix == ".xls":
        pytest.importorskip("xlrd")
        book = pytest.importorskip("xlwt").Workbook()
        for title, rows in sheets.items():
            sheet = book.add_sheet(title)
            for line, row in enumerate(rows):
                for column, cell in enumerate(row):
                    sheet.write(line, column, cell)
    else:
        book = pytest.importorskip("openpyxl").Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
    book.save(path)
    return path


def assert_loop(found, gain=1):
    assert found.quantity == "current"
    times = found.waveform.times
    np.testing.assert_allclose(times - times[0], TIMES, atol=1e-9)
    np.testing.assert_allclose(found.waveform.voltages, VOLTS, atol=1e-9)
    np.testing.assert_allclose(found.readings, gain * AMPERES, atol=1e-12)


def assert_train(found, seconds=24e-6):
    assert found.quantity == "conductance"
    np.testing.assert_allclose(found.readings, SIEMENS)
    np.testing.assert_array_equal(found.waveform.voltages[1::2], PULSES)
    assert found.waveform.times[-1] == pytest.approx(seconds)
