"""Event files of other tools. They are packed here bit by bit, from the makers' descriptions."""

import gzip
import pickle
import struct

import numpy as np
import pytest

from memsnn import Events, InputError, InputWarning, read_events, write_events
from memsnn.formats.mnist import read_mnist
from memsnn.formats.samples import read_samples

COUNT = np.arange(200)
X, Y, P, T = 7 * COUNT % 120, 11 * COUNT % 100, COUNT // 3 % 2, 5 * COUNT**3  # 39 s
TONIC = [("x", "<i2"), ("y", "<i2"), ("t", "<i8"), ("p", "?")]


def read(tmp_path, content, **options):
    (tmp_path / "misleading.bin").write_bytes(content)
    return read_events(tmp_path / "misleading.bin", **options)


def check(events, size, start=0):
    found = [events.x, events.y, events.polarity, np.rint(1e6 * events.time)]
    np.testing.assert_array_equal(found, [X, Y, P, T + start])
    assert (events.width, events.height) == size


def aedat2(chip, addresses, times, end=b""):
    header = b"#!AER-DAT2.0\r\n# Timestamps tick: 1 us\r\n" + (chip and b"# AEChip: %s\r\n" % chip)
    return header + end + np.column_stack([addresses, times % 2**32]).astype(">u4").tobytes()


def dat(header=b"% Data file containing CD events.\n% Version 2\n% Height 240\n% Width 304\n"):
    words = np.column_stack([T + 70, X | Y << 14 | P << 28])
    return header + b"\x0c\x08" + words.astype("<u4").tobytes()


def evt2(start):
    t = T + start
    words = np.column_stack([8 << 28 | t >> 6, P << 28 | t % 64 << 22 | X << 11 | Y])
    return words.astype("<u4").tobytes()


def evt3(start):
    t = T + start
    words = [8 << 12 | (t >> 12) % 4096, 6 << 12 | t % 4096, Y, 2 << 12 | P << 11 | X]
    return np.column_stack(words).astype("<u2").tobytes()


def saved(tmp_path, array=None, **arrays):
    path = tmp_path / ("a.npz" if arrays else "a.npy")
    np.savez_compressed(path, **arrays) if arrays else np.save(path, array)
    return path.read_bytes()


def table(time=T, polarity=P, fields=TONIC):
    return np.array(list(zip(X, Y, time, polarity, strict=True)), fields)


def test_aedat_2_from_a_dvs128_across_a_wrap_of_its_clock(tmp_path):
    addresses, times = (127 - Y) << 8 | (127 - X) << 1 | 1 - P, T + 2**32 - 1000
    check(
        read(tmp_path, aedat2(b"ch.unizh.ini.jaer.chip.retina.DVS128", addresses, times)),
        (128, 128),
    )
    with pytest.warns(InputWarning, match="names no chip"):
        check(read(tmp_path, aedat2(b"", addresses, times)), (128, 128))


def test_aedat_2_from_a_davis_leaves_out_frames_and_triggers(tmp_path):
    addresses = (259 - Y) << 22 | (345 - X) << 12 | P << 11
    mixed, times = np.insert(addresses, [5, 9], [1 << 31 | 77, 1 << 10]), np.insert(T, [5, 9], 0)
    with pytest.warns(InputWarning, match="2 triggers and samples"):
        check(read(tmp_path, aedat2(b"a.Davis346red", mixed, times + 10**9)), (346, 260))
    with pytest.raises(InputError, match="give width and height"):
        read(tmp_path, aedat2(b"", addresses, T))
    check(read(tmp_path, aedat2(b"", addresses, T), width=346, height=260), (346, 260))


@pytest.mark.parametrize("end", [b"", b"#End Of ASCII Header\r\n"])
def test_an_address_that_looks_like_a_line_of_the_header(tmp_path, end):
    content = aedat2(b"DAVIS240C", [140 << 22 | 165 << 12], np.array([5]), end)
    assert content[-8:-6] == b"#\n"
    events = read(tmp_path, content)
    assert (*events.x, *events.y) == (74, 39)


def test_a_clock_that_is_set_back_is_reported(tmp_path):
    with pytest.warns(InputWarning, match="set back at event 2"):
        events = read(tmp_path, aedat2(b"DVS128", [2] * 4, np.array([10**7, 10**7 + 5, 0, 2])))
    assert events.time.tolist() == [0, 5e-6, 5e-6, 7e-6]


def test_dat_events_out_of_order_are_reported(tmp_path):
    with pytest.warns(InputWarning, match="1 events are out of order"):
        read(tmp_path, dat() + dat()[-16:-8])


def test_dat_with_and_without_a_size(tmp_path):
    check(read(tmp_path, dat()), (304, 240), start=70)
    check(read(tmp_path, dat(b"% Version 2\r\n% Place Z\xfcrich\r\n")), (120, 100), start=70)


@pytest.mark.parametrize(
    ("header", "body"),
    [
        (b"% evt 2.0\n% geometry 640x480\n", evt2(10**9)),
        (b"% format EVT2;width=640;height=480\n% end\n", evt2(0x0A25 << 6)),  # "%\n"
        (b"% evt 3.0\n% format EVT3;height=480;width=640\n% end\n", evt3(12_345)),
        (b"% format EVT3\n% geometry 640x480\n", evt3(2**24 - 100)),
    ],
    ids=["evt2", "evt2 that begins like text", "evt3", "evt3 just before a wrap"],
)
def test_raw(tmp_path, header, body):
    check(read(tmp_path, header + body), (640, 480))


def test_raw_with_vectors_triggers_a_ragged_start_and_no_named_encoding(tmp_path):
    words = [0x2005, 0x8001, 0x6002, 0x0003, 0x3810, 0x4801, 0x5002, 0xA001]
    content = b"% Date 2020-01-01\n" + np.array(words, "<u2").tobytes()
    with pytest.raises(InputError, match='format = "evt2" or "evt3"'):
        read(tmp_path, content)
    with pytest.warns(InputWarning) as said:
        events = read(tmp_path, content, format="evt3")
    assert (*events.x, *events.y, *events.polarity) == (16, 27, 29, 3, 3, 3, 1, 1, 1)
    assert ["first time stamp" in str(said[0].message), "1 triggers" in str(said[1].message)] == [
        1,
        1,
    ]


def test_raw_whose_low_time_wraps_alone(tmp_path):
    words = [0x8007, 0x6F00, 0x2001, 0x6010, 0x2002, 0x6800, 0x2003, 0x6000, 0x2004]
    with pytest.warns(InputWarning, match="12 bits"):
        events = read(tmp_path, b"% evt 3.0\n" + np.array(words, "<u2").tobytes())
    assert np.rint(1e6 * events.time).tolist() == [0, 0x110, 0x900, 0x1100]


def test_numpy_arrays(tmp_path):
    signed = [("x", ">f8"), ("y", ">f8"), ("ts", ">f8"), ("polarity", "i1")]
    check(read(tmp_path, saved(tmp_path, table(T + 9))), (120, 100), start=9)
    check(read(tmp_path, saved(tmp_path, table(T + 17 * 10**14, 2 * P - 1, signed))), (120, 100))
    check(read(tmp_path, saved(tmp_path, t=T, x=X, y=Y, p=P)), (120, 100))
    with pytest.warns(InputWarning, match="label is not read"):
        check(read(tmp_path, saved(tmp_path, events=table(), label=3)), (120, 100))
    with pytest.raises(InputError, match="whole microseconds"):
        read(tmp_path, saved(tmp_path, table(T / 1e6, P, signed)))
    bare = saved(tmp_path, np.column_stack([X, Y, P, T / 1e3]))
    with pytest.raises(InputError, match="no names"):
        read(tmp_path, bare)
    check(read(tmp_path, bare, format="dvs-gesture"), (128, 128))


REFUSED = {
    "cut dat": (dat()[:-3], "cut short"),
    "cut raw": (b"% evt 2.0\n" + evt2(0)[:-1], "cut short"),
    "cut aedat": (aedat2(b"DVS128", X, T)[:-2], "cut short"),
    "two raws in a row": (b"% evt 2.0\n" + 2 * evt2(0), "runs backwards"),
    "evt 2.1": (b"% evt 2.1\n" + evt2(0), "is in evt21"),
    "cochlea": (aedat2(b"a.CochleaAMS1c", X, T), "cochleaams1c"),
    "small field": (dat(b"% Height 20\n% Width 30\n"), "an event has x"),
    "gzip": (gzip.compress(dat()), "gzip archive"),
    "noise": (np.random.default_rng(0).bytes(500), "no known format"),
    "zeros": (bytes(500), "no known format"),
    "floats": (np.linspace(0, 1, 100).tobytes(), "no known format"),
    "integers": (COUNT.astype("<i4").tobytes(), "no known format"),
    "headless dat": (dat(b"")[2:], "no known format"),
    "headless evt2": (evt2(0), "no known format"),
    "headless evt3": (evt3(0), "no known format"),
    "pickle": (pickle.dumps(table()), "no known format"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_anything_else_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=REFUSED[name][1]):
        read(tmp_path, REFUSED[name][0])


def test_words_seconds_apart_are_still_recognised(tmp_path):
    events = Events(x=X, y=Y, polarity=P, time=2_345_678 * COUNT / 1e6, width=120, height=100)
    write_events(events, tmp_path / "e.bin")
    assert read_events(tmp_path / "e.bin") == events


def test_row_240_marks_an_overflow_unless_the_field_has_it(tmp_path):
    content = bytes([1, 2, 0, 0x1F, 0x40, 0, 240, 0, 0, 0, 3, 4, 0, 0, 100])
    events = read(tmp_path, content)
    assert (*events.time, events.width, events.height) == (8000e-6, 8292e-6, 28, 28)
    assert read(tmp_path, content, height=256).y.tolist() == [2, 240, 4]
    assert len(read(tmp_path, content + bytes([0, 241, 0, 0, 101]))) == 4
    with pytest.warns(InputWarning, match="give the height"):
        read(tmp_path, content + bytes([0, 239, 1, 0, 0]))


def test_a_folder_of_such_recordings_is_a_data_set(tmp_path):
    for label in ("car", "street"):
        (tmp_path / label).mkdir()
        (tmp_path / label / "0.dat").write_bytes(dat(b"% Version 2\n"))
    assert len(read_samples(tmp_path).train.microseconds) == 400


def idx_files(folder, label, parts=("train", "t10k"), suffix=""):
    folder.mkdir(parents=True, exist_ok=True)
    pack = gzip.compress if suffix else bytes
    for part in parts:
        images, labels = struct.pack(">4I", 0x803, 1, 2, 2), struct.pack(">2IB", 0x801, 1, label)
        (folder / f"{part}-images-idx3-ubyte{suffix}").write_bytes(pack(images + bytes(4)))
        (folder / f"{part}-labels-idx1-ubyte{suffix}").write_bytes(pack(labels))


@pytest.mark.parametrize(
    ("sets", "outcome"),
    [
        ([("MNIST/raw", 1), ("FashionMNIST/raw", 9)], "FashionMNIST/raw, MNIST/raw"),
        ([("MNIST", 1, ["train"]), ("KMNIST", 9, ["t10k"])], "KMNIST, MNIST"),
        ([("", 1), ("", 9, ["train"], ".gz")], "train-labels-idx1-ubyte.gz"),
        ([("MNIST/raw", 1), ("MNIST/raw", 1, ["train"], ".gz"), ("copy", 1)], None),
        ([("train", 1, ["train"]), ("test", 1, ["t10k"])], None),
        ([("", 1), ("fashion", 9)], None),
    ],
)
def test_several_data_sets_in_one_folder_are_refused_by_name(tmp_path, sets, outcome):
    for name, *rest in sets:
        idx_files(tmp_path / name, *rest)
    if outcome:
        with pytest.raises(InputError, match=f"several data sets .*{outcome}"):
            read_mnist(tmp_path)
    else:
        assert [each.labels[0] for each in read_mnist(tmp_path)] == [1, 1]
