import sys

import numpy as np
import openpyxl
import pytest

from memsnn.errors import InputError
from memsnn.formats.tables import read_columns, read_matrix

ANY = (None, None)
PULSES = {"row": "", "start": "s", "stop": "s"}
SPIKES = ({"step": "", "neuron": ""}, {"time": "s", "neuron": ""})
TWO_PULSES = {"row": [3, 0], "start": [0.0041, 0.5], "stop": [0.02, 1.5]}


@pytest.fixture
def save(tmp_path):
    def write(content):
        if isinstance(content, str):
            path = tmp_path / "table.CSV"
            path.write_text(content, encoding="utf-8")
        elif isinstance(content, np.ndarray):
            path = tmp_path / "table.NPY"
            with path.open("wb") as file:
                np.save(file, content)
        else:
            path = tmp_path / "table.XLSX"
            book = openpyxl.Workbook()
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        return path

    return write


def as_lists(columns):
    assert all(values.dtype == np.float64 for values in columns.values())
    return {name: values.tolist() for name, values in columns.items()}


@pytest.mark.parametrize(
    "content",
    [
        "0.5,-1.0,2.0\n0.25,4.0,0.001",
        "0,5;−1;2\n0,25;4;1E-3\n",
        "0,5\t-1\t2\n0,25\t4\t0,001\n",
        "0,5 -1 2\n0,25 4 0,001\n",
        "# a b c\n 5.0e-01  -1.0e+00 2\n 2.5e-01   4.0e+00 1e-3 # last\n",
        '"0,5","-1","2"\n"0,25", "4","0,001"\n',
        "sep=|\n0.5|-1|2\n0.25|4|0.001\n",
        "States; run 3\n\na,b,c,\n0.5,-1,2,\n,,,\n0.25,4,0.001,\n\n",
        "Run 3\n0.5 -1 2\n0.25 4 0.001\n",
        ",,\n,0.5,-1,2\n,0.25,4,0.001\n",
        ",0,1,2\n0,0.5,-1,2\n1,0.25,4,0.001\n",
        "0,1,2\n0.5,-1.0,2.0\n0.25,4.0,0.001\n",
        '"","V1","V2","V3"\n"1",0.5,-1,2\n"2",0.25,4,0.001\n',
        '"V1" "V2" "V3"\n"1" 0.5 -1 2\n"2" 0.25 4 0.001\n',
        "gate,a,b,c\nleft,0.5,-1,2\nright,0.25,4,0.001\n",
        {"notes": [["by day"]], "x": [[], [None, 0.5, -1, 2], [None, 0.25, "4", 0.001]]},
        {"x": [[None, 0, 1, 2], [0, 0.5, -1, 2], [1, 0.25, 4, 0.001]]},
        np.array([[0.5, -1, 2], [0.25, 4, 0.001]], dtype=">f8"),
    ],
)
@pytest.mark.parametrize("shape", [ANY, (2, 3)])
def test_forms_of_one_matrix(save, content, shape):
    assert read_matrix(save(content), shape).tolist() == [[0.5, -1, 2], [0.25, 4, 0.001]]


@pytest.mark.parametrize(
    ("content", "shape", "expected"),
    [
        ("TRUE,false\nFalse,True\n", ANY, [[1, 0], [0, 1]]),
        ('States\n""\n０．５\n', ANY, [[0.5]]),
        ("0,1\n1,0\n", ANY, [[0, 1], [1, 0]]),
        ("0,1,2\n1,0,1\n", ANY, [[1, 0, 1]]),
        ("0,1,2\n1,0,1\n", (2, 3), [[0, 1, 2], [1, 0, 1]]),
        ("0\n0.5\n", (1, 1), [[0.5]]),
        ("0\n0.5\n", (2, 1), [[0], [0.5]]),
        ("x\n0,5\n1\n0,25\n", (None, 1), [[0.5], [1], [0.25]]),
        ("0,5\n0,25\n", (None, 2), [[0, 5], [0, 25]]),
        ("sep=,\n0,5\n0,25\n", ANY, [[0, 5], [0, 25]]),
        ("sep=;\n0,5\n0,25\n", ANY, [[0.5], [0.25]]),
        (",0\n0,5\n1,7\n", (2, 1), [[5], [7]]),
        ("1,0.5\n2,0.5\n3,0.7\n", (3, 1), [[0.5], [0.5], [0.7]]),
        ("1.0,0.5\n2,0.5\n3,0.7\n", ANY, [[1, 0.5], [2, 0.5], [3, 0.7]]),
        ("1,0,1\n" * 250, ANY, [[1, 0, 1]] * 250),
        (np.array([1, 2]), ANY, [[1], [2]]),
        (np.array([1, 2]), (None, 2), [[1, 2]]),
    ],
)
def test_matrices_that_could_be_read_two_ways(save, content, shape, expected):
    assert read_matrix(save(content), shape).tolist() == expected


@pytest.mark.parametrize(
    ("content", "shape", "message"),
    [
        ("1,O,1\n0,1,1\n", ANY, "line 1, column 2: 'O'"),
        ("x,1\n0,1\n", ANY, "line 1, column 1: 'x'"),
        *[(f"{typo}\n0.5\n", ANY, "line 1, column 1") for typo in ("O.5", "0.5x", "NaN", "TRU")],
        ("about 0.7\n0.5\n", ANY, "line 1, column 1"),
        ("a,b,c\n1,1,\n0,1,\n", ANY, "line 2, column 3"),
        ("#N/A,1\n0,1\n", ANY, "line 1, column 1: '#N/A'"),
        (",0,1\n1,1,0\n1,0,0\n", ANY, "line 1, column 1: the cell is empty"),
        ('0.5\n""\n0.7\n', ANY, "line 2, column 1: the cell is empty"),
        ("1,0,1\n\n1,0\n1,1,1\n", ANY, "line 3, column 3: expected 3 cells, found 2"),
        ("1,0,1\n" * 200 + "1,inf,1\n", ANY, "line 201, column 2: 'inf'"),
        ("1,1_0\n", ANY, "'1_0'"),
        ('1,0\n1,"0\n1,1\n', ANY, "line 2: cannot split"),
        ("0,5\n0,25\n", ANY, "line 1: '0,5' may be one number or two"),
        ("25,000\t1\n", ANY, "decimals or thousands"),
        ("1.250;0,5\n", ANY, "decimals or thousands"),
        ("0,1,2\n5,0,3\n", ANY, "may be column numbers"),
        ("0,0.5\n1,0.5\n2,0.7\n", ANY, "may be row numbers"),
        ("0,1\n1,1\n", (None, 1), "2 columns; expected 1"),
        ("1,0,1\n1,1,1\n", (3, 2), "looks transposed"),
        ("x\n0.5\n", (2, 1), "line 1 was taken for a header"),
        ("", ANY, "no numbers"),
        ({"a": [[1]], "b": [[2]]}, ANY, "several sheets"),
        (np.zeros((2, 3, 4)), ANY, r"\(2, 3, 4\)"),
        (np.array([[1, np.nan]]), ANY, "row 1, column 2: nan"),
        (np.array([{}]), ANY, "not a .npy file of numbers"),
        (np.array([1j]), ANY, "complex"),
    ],
)
def test_refused_matrices(save, content, shape, message):
    with pytest.raises(InputError, match=f"table.*{message}"):
        read_matrix(save(content), shape)


def test_images_are_flattened_and_keep_their_type(save):
    matrix = read_matrix(save(np.eye(4, dtype=bool).reshape(4, 2, 2)), flatten=True)
    np.testing.assert_array_equal(matrix, np.eye(4, dtype=bool), strict=True)


def test_missing_openpyxl_names_the_extra(save, monkeypatch):
    path = save({"x": [[1]]})
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r"memsnn\[excel\]"):
        read_matrix(path)


@pytest.mark.parametrize(
    "content",
    [
        "row,start_s,stop_s\n3,0.0041,0.02\n0,0.5,1.5\n",
        "3,0.0041,0.02\n0,0.5,1.5\n",
        "STOP_S,ROW,START_MS\n0.02,3,4.1\n1.5,0,500\n",
        "Pulses\nRow;start, ms;Stop [µs];start_note\n3;4,1;20000;v1.2\n0;500;1500000;\n",
        "row Start (ms) stop\n3 4.1 0.02\n0 500 1.5\n",
        "# stop_s,row,start_ms\n0.02 3 4.1\n1.5 0 500\n",
        ',row,start,stop,note\n0,3,0.0041,0.02,"a; b, c"\n1,0,0.5,1.5,trial 2\n',
        '"row" "start" "stop"\n"1" 3 0.0041 0.02\n"2" 0 0.5 1.5\n',
        {"x": [["row", "start_ms", "stop", "note"], [3, 4.1, 0.02], [0, 500, 1.5, "late"]]},
        np.array([[3, 0.0041, 0.02], [0, 0.5, 1.5]]),
        np.rec.fromrecords([(4.1, 0.02, 3), (500, 1.5, 0)], names="start_ms,stop_s,row"),
    ],
)
def test_forms_of_one_list_of_pulses(save, content):
    assert as_lists(read_columns(save(content), PULSES)) == TWO_PULSES


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("step,neuron\n4,2\n", {"step": [4], "neuron": [2]}),
        ("Neuron ID,time_ms\n2,4\n", {"time": [0.004], "neuron": [2]}),
        ("time (ms);neuron\n", {"time": [], "neuron": []}),
        ("# step neuron\n", {"step": [], "neuron": []}),
    ],
)
def test_the_header_chooses_the_layout(save, content, expected):
    assert as_lists(read_columns(save(content), *SPIKES)) == expected


@pytest.mark.parametrize(
    ("content", "layouts", "message"),
    [
        ("4,2\n", SPIKES, "step,neuron or time_s,neuron"),
        ("4,2\n", [PULSES], "without a header"),
        ("row,start_mV,stop\n1,2,3\n", [PULSES], "line 1: column 'start_mV': wrong unit"),
        ("row,start_s,start_ms,stop\n", [PULSES], "both give start"),
        ("row,end,begin\n1,2,3\n", [PULSES], "line 1: the header is"),
        ("# row,end,begin\n1,2,3\n", [PULSES], "line 1: the header is"),
        ("1,O.5,3\n1,2,3\n", [PULSES], "line 1, column 2"),
        ("row,start,stop\n1,0,5,0,7\n", [PULSES], "line 2, column 4"),
        ("row,start,stop,gain\n1,2,3\n", [PULSES], "line 2, column 4"),
        ("", [PULSES], "is empty"),
    ],
)
def test_refused_columns(save, content, layouts, message):
    with pytest.raises(InputError, match=f"table.*{message}"):
        read_columns(save(content), *layouts)


def test_a_column_in_a_wrong_unit_is_not_dropped_for_a_shorter_layout(tmp_path):
    (tmp_path / "edges.csv").write_text("source,target,weight (nS)\n0,1,2.5\n")
    ends = {"source": "", "target": ""}
    with pytest.raises(InputError, match="weight"):
        read_columns(tmp_path / "edges.csv", ends | {"weight": ""}, ends)


def test_a_row_of_totals_is_no_row_of_a_matrix(tmp_path):
    (tmp_path / "a.csv").write_text(",a,b\nr0,0.5,1\nr1,1,0\nTotal,1.5,1\n")
    with pytest.raises(InputError, match=r"line 4.*the row 'Total' is not data"):
        read_matrix(tmp_path / "a.csv")
