import csv
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import memsnn
from memsnn import Events, InputError, read_events, write_events

WORDS = ["000e8123d1", "1b000123d2"]


def listed(events):
    ticks = np.rint(events.time * 1e6).astype(int)
    return [
        tuple(map(int, row)) for row in zip(events.x, events.y, events.polarity, ticks, strict=True)
    ]


@pytest.mark.parametrize(
    "content",
    [
        b"000e8123d1\n1b000123d2\n",
        b"000E8123D1\r\n1B000123D2",
        b"000e8123d11b000123d2",
        b"00 0e 81 23 d1 1b 00 01 23 d2\n\n",
        b"# left, then right\n0x000e8123d1, 0x1b000123d2\n",
        b"000e8123d11b0001\n23d2\n",
        "000e8123d1\n1b000123d2".encode("utf-16"),
        "000e8123d1\n1b000123d2".encode("utf-8-sig"),
        bytes.fromhex("".join(WORDS)),
    ],
)
def test_the_published_word_in_every_spelling(tmp_path, content):
    (tmp_path / "e.bin").write_bytes(content)
    events = read_events(tmp_path / "e.bin")
    assert listed(events) == [(0, 14, 1, 74705), (27, 0, 0, 74706)]
    assert events.address.tolist() == [29, 1512]
    assert events.rows == 1568


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"000e8123d1\n1b000123g2\n000e8123d1\nab", "line 2"),
        (b"000e8123d\n11b000123d2\n", "line 1"),
        (b"x,y,p,t\n1,2,1,30\n", "line 1"),
        (bytes.fromhex("".join(WORDS))[:-1], "cut short"),
        (b"", "no events"),
        (b"#!AER-DAT2.0\r\n", "no events"),
        (b"#!AER-DAT3.1\r\n", "AEDAT 3.1"),
        (b"10,20,1,12345\n11,20,0,12346\n", "table of decimal numbers"),
        (b"#!AER-DAT4.0\r\nrubbish", "damaged"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, content, message):
    (tmp_path / "e.bin").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_events(tmp_path / "e.bin")


def test_time_wraps_but_slight_disorder_is_no_wrap(tmp_path):
    ticks = [2**23 - 10, 5, 2**23 - 2, 7, 6_000_000, 3_000_000]
    (tmp_path / "e.hex").write_text("".join(f"0000{tick:06x}\n" for tick in ticks))
    found = [row[3] - 2**23 for row in listed(read_events(tmp_path / "e.hex"))]
    assert found == [-10, 5, -2, 7, 6_000_000, 2**23 + 3_000_000]


@given(
    st.lists(st.tuples(*[st.integers(0, top) for top in (255, 255, 1, 8_000_000)]), min_size=1),
    st.sampled_from(["hex", "binary"]),
)
def test_what_is_written_is_read(tmp_path_factory, rows, format):
    x, y, polarity, gaps = np.array(rows).T
    events = Events(x=x, y=y, polarity=polarity, time=np.cumsum(gaps) / 1e6, width=256, height=256)
    path = tmp_path_factory.mktemp("aer") / "events.bin"
    write_events(events, path, format=format)
    assert read_events(path, format=format, width=256, height=256) == events


def test_what_a_word_cannot_hold_is_refused(tmp_path):
    events = Events(x=[0, 1], y=[0, 0], polarity=[0, 1], time=[0, 9], width=300, height=1)
    with pytest.raises(InputError, match="silence"):
        write_events(events, tmp_path / "e.bin")
    with pytest.raises(InputError, match="up to 255"):
        write_events(events.replace(x=[0, 256], time=[0, 1]), tmp_path / "e.bin")
    assert not list(tmp_path.iterdir())


def test_every_nmnist_recording_matches_its_index(public_data):
    folder = public_data("events/nmnist")
    assert listed(read_events(folder / "00001.bin"))[:3] == [
        (18, 16, 1, 893),
        (20, 17, 1, 1060),
        (17, 9, 0, 2443),
    ]
    for row in csv.DictReader((folder / "index.csv").read_text().splitlines()):
        events = read_events(folder / row["file"])
        found = [len(events), events.polarity.sum(), listed(events)[-1][3], events.width]
        assert found == [*(int(row[key]) for key in ("events", "on_events", "t_last_us")), 34]


def test_aedat(public_data, tmp_path):
    path = public_data("events/sample.aedat4")
    events = read_events(path)
    assert (len(events), events.width, events.height) == (111_954, 320, 240)
    assert listed(events)[:2] == [(154, 204, 0, 0), (149, 206, 0, 3)]
    assert events.binned(10).rows == 2 * 32 * 24
    with pytest.raises(InputError, match="binning"):
        next(events.blocks())
    (tmp_path / "cut.aedat4").write_bytes(path.read_bytes()[:500_000])
    with pytest.raises(InputError, match="cut short"):
        read_events(tmp_path / "cut.aedat4")


def test_a_missing_extra_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "aedat", None)
    (tmp_path / "e.aedat4").write_bytes(b"#!AER-DAT4.0\r\n")
    with pytest.raises(InputError, match=r"memsnn\[events\]"):
        read_events(tmp_path / "e.aedat4")


def test_events_drive_a_circuit_as_their_pulses_do(tmp_path):
    events = memsnn.Trajectories(passes=1, width=4, height=4, radius=1.5, seed=1).recording()
    write_events(events, tmp_path / "e.hex")
    (tmp_path / "c.toml").write_text(
        '[stimulus]\nkind = "events"\nfile = "e.hex"\nwidth = 4\nheight = 4\n'
        'pulse_width = "10 ms"\n[[layer]]\ncolumns = 1\ninitial_state = 0.9\n'
    )
    experiment = memsnn.load_experiment(tmp_path / "c.toml")
    row = 2 * (4 * events.x + events.y) + events.polarity
    pulses = memsnn.Pulses(row=row, start=events.time, stop=events.time + 0.01, rows=32)
    run = experiment.run()
    assert len(spikes := run.result.layers[0].spikes)
    assert spikes == experiment.replace(stimulus=pulses).run().result.layers[0].spikes
    run.save(tmp_path / "run")
    assert memsnn.load_run(tmp_path / "run").experiment == experiment
