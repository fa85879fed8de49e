import numpy as np
import pytest
from PIL import Image

import memsnn
from memsnn import InputError, InputWarning, read_samples
from memsnn.formats.mnist import CHECKSUMS
from memsnn.studies.experiments.classifier import LabelledData

VALUES = np.random.default_rng(0).integers(0, 256, (12, 3, 3), np.uint8)
LABELS = np.array([2, 10, 1] * 4, np.uint8)


def idx(values):
    header = bytes([0, 0, 8, values.ndim]) + np.array(values.shape, ">u4").tobytes()
    return header + values.tobytes()


def content(samples):
    """Its samples with their labels, in any order."""
    names = [samples.classes[label] for label in samples.labels]
    return sorted(zip(names, samples.values.tolist(), strict=True))


def expected(which=slice(None)):
    return sorted(zip(map(str, LABELS[which]), VALUES[which].tolist(), strict=True))


def table(header, row, delimiter=","):
    lines = [row(k, str(LABELS[k]), list(map(str, VALUES[k].ravel()))) for k in range(12)]
    return "".join(delimiter.join(cells) + "\n" for cells in [header, *lines] if cells)


PIXELS = [f"pixel{k}" for k in range(9)]
TABLES = {
    "named": (table(["Label", *PIXELS], lambda k, label, values: [label, *values]), None),
    "numbered pixels": (
        table([*map(str, range(9)), "target"], lambda k, label, values: [*values, f"{label}.0"]),
        None,
    ),
    "pixels out of order": (
        table([*PIXELS[::-1], "kind"], lambda k, label, values: [*values[::-1], label], ";"),
        "kind",
    ),
    "no header": (table([], lambda k, label, values: [*values, label], "\t"), -1),
    "title": ("My digits\n\n" + table([], lambda k, label, values: [label, *values]), 0),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table(tmp_path, name):
    text, column = TABLES[name]
    (tmp_path / "a.csv").write_text(text, encoding="utf-16")
    train, test = read_samples(tmp_path / "a.csv", label_column=column)
    assert (content(train), train.classes, test) == (expected(), ("1", "2", "10"), None)


def test_a_table_with_an_index_and_a_split(tmp_path):
    def row(k, label, values):
        return [str(k), ["train", "Test", "valid"][(k > 7) + (k > 10)], label, *values]

    (tmp_path / "a.csv").write_text(table(["", "split", "class", *PIXELS], row))
    with pytest.warns(InputWarning, match="column 1 .* not used|1 rows are marked neither"):
        train, test = read_samples(tmp_path / "a.csv")
    assert (content(train), content(test)) == (expected(slice(8)), expected(slice(8, 11)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n4,5,6\n", "set label_column"),
        ("label,a,b\n1,2,3\n4,5\n", "line 3, column 3: expected 3 cells"),
        ("label,a,b\n1,2,3\n,5,6\n", "line 3, column 1: the label is missing"),
        ("label,a,b\n0.5,2,3\n", "'0.5' is neither a whole number nor a name"),
        ("label,a,b\ncat,2,3\nCat,2,3\n", "'Cat' and 'cat'"),
        ("label,a,b\n1,2,3\n2,2,3\nTotal,4,6\n", "all labels are numbers but 'Total'"),
        ("label,a,b\n1,-2,3\n", "not negative"),
        ("n,label,a\n1,1,7\n2,1,7\n3,0,7\n4,0,7\n", "look like row numbers"),
    ],
)
def test_tables_that_are_refused(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_samples(tmp_path / "a.csv")


def test_arrays(tmp_path):
    np.savez(
        tmp_path / "a.npz",
        x_train=VALUES[:9],
        y_train=LABELS[:9],
        x_test=VALUES[9:],
        y_test=LABELS[9:],
    )
    assert list(map(content, read_samples(tmp_path / "a.npz"))) == [
        expected(slice(9)),
        expected(slice(9, 12)),
    ]
    np.savez(tmp_path / "b.npz", images=VALUES, labels=LABELS[:, None], notes=[1])
    with pytest.warns(InputWarning, match="notes are not used"):
        assert content(read_samples(tmp_path / "b.npz").train) == expected()
    np.savez(tmp_path / "c.npz", VALUES, LABELS)
    with pytest.raises(
        InputError, match="holds arr_0, arr_1; expected the arrays images and labels"
    ):
        read_samples(tmp_path / "c.npz")
    (tmp_path / "a.npz").write_bytes((tmp_path / "a.npz").read_bytes()[:200])
    with pytest.raises(InputError, match=r"not a \.npz file"):
        read_samples(tmp_path / "a.npz")


@pytest.mark.parametrize("name", ["labels.npy", "labels.csv", "row.txt", "labels-idx1-ubyte"])
def test_labels_in_a_file_of_their_own(tmp_path, name):
    np.save(tmp_path / "images.npy", VALUES.reshape(12, 9).astype(float))
    np.save(tmp_path / "labels.npy", LABELS)
    np.savetxt(tmp_path / "labels.csv", LABELS, header="digit", comments="")
    np.savetxt(tmp_path / "row.txt", [LABELS], "%d")
    (tmp_path / "labels-idx1-ubyte").write_bytes(idx(LABELS))
    assert (
        content(read_samples(tmp_path / "images.npy", labels=tmp_path / name).train) == expected()
    )
    np.save(tmp_path / "images.npy", VALUES[:11])
    with pytest.raises(InputError, match="12 labels for 11 samples"):
        read_samples(tmp_path / "images.npy", labels=tmp_path / name)


def test_idx_files(tmp_path):
    for name, values in zip(
        CHECKSUMS, [VALUES[:9], LABELS[:9], VALUES[9:], LABELS[9:]], strict=True
    ):
        (tmp_path / name).write_bytes(idx(values))
    assert list(map(content, read_samples(tmp_path))) == [
        expected(slice(9)),
        expected(slice(9, 12)),
    ]
    (tmp_path / "t10k-labels-idx1-ubyte").write_bytes(idx(LABELS))
    with pytest.raises(InputError, match=r"labels of shape \(12,\) do not suit"):
        read_samples(tmp_path)


def test_folders_of_images(tmp_path):
    for k, (values, label) in enumerate(zip(VALUES, LABELS, strict=True)):
        folder = tmp_path / ("Training" if k < 9 else "test") / str(label)
        folder.mkdir(parents=True, exist_ok=True)
        forms = [Image.fromarray(values).convert("RGB"), Image.fromarray(values * np.uint16(257))]
        forms[k % 2].save(folder / f"{k}.PNG")
    (folder / ".DS_Store").touch()
    (folder / "notes.txt").touch()
    with pytest.warns(InputWarning, match=r"1 files are not used, such as .*notes\.txt"):
        train, test = read_samples(tmp_path)
    assert (content(train), content(test)) == (expected(slice(9)), expected(slice(9, 12)))
    (folder / "notes.txt").unlink()
    assert list(map(len, read_samples(tmp_path, most=(4, 2)))) == [4, 2]
    Image.new("L", (4, 3)).save(folder / "wide.png")
    with pytest.raises(InputError, match=r"wide\.png has 4 x 3 pixels"):
        read_samples(tmp_path)


def test_recordings_with_an_index(tmp_path):
    recordings = [
        memsnn.Events(
            x=[k, 33 * k], y=[1, 2], polarity=[0, 1], time=[0.1, 0.2], width=34, height=34
        )
        for k in range(2)
    ]
    for k, events in enumerate(recordings):
        memsnn.write_events(events, tmp_path / f"{k}.bin")
    (tmp_path / "index.csv").write_text("file,label\n0.bin,left\n1.bin,right\n")
    assert read_samples(tmp_path).train == memsnn.Recordings.of(recordings, ["left", "right"])
    (tmp_path / "1.bin").unlink()
    with pytest.raises(InputError, match="line 3, column 1: there is no file"):
        read_samples(tmp_path)


def test_the_real_recordings(public_data):
    with pytest.warns(InputWarning, match="md5 are not used"):
        train, test = read_samples(public_data("events/nmnist"))
    assert (len(train), len(test), train.shape) == (70, 20, (34, 34, 2))
    assert (train.labels[0], train.bounds[1], train.microseconds[0]) == (5, 4681, 893)


def test_sorted_samples_are_mixed_before_some_are_held_out():
    samples = memsnn.Images(values=np.arange(120)[:, None], labels=np.arange(120) // 40)
    train, test = LabelledData(samples=samples).splits()
    assert (len(train), len(test), set(test.labels)) == (100, 20, {0, 1, 2})
    assert sorted([*train.values.ravel(), *test.values.ravel()]) == list(range(120))
    assert np.array_equal(test.labels, test.values.ravel() // 40)
    inverted = LabelledData(samples=samples, holdout=20, invert=True, white=200).splits()
    assert np.array_equal(inverted.test.values, 200 - test.values)


@pytest.mark.parametrize(
    ("values", "labels", "message"),
    [
        (VALUES[:, :2], LABELS, "images of 2 x 3 pixels, but those for training images of 3 x 3"),
        (VALUES / 255, LABELS, "bring them to one scale"),
        (VALUES, LABELS + 20, "have the labels 21, 22, 30, but the others 1, 2, 10"),
    ],
)
def test_test_samples_must_suit_the_others(values, labels, message):
    data = LabelledData(
        samples=memsnn.Images(values=VALUES, labels=LABELS),
        test_samples=memsnn.Images(values=values, labels=labels),
    )
    with pytest.raises(InputError, match=message):
        data.splits()


def test_a_row_of_totals_is_no_sample(tmp_path):
    (tmp_path / "a.csv").write_text("label,a,b\ncat,0.5,1\ndog,1,0\ncat,0,1\nTotal,1.5,2\n")
    with pytest.raises(InputError, match="the last row, 'Total', is no sample"):
        read_samples(tmp_path / "a.csv")
