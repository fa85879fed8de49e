"""Ways to damage a file. Each is a label, and a function that does it to the file at a path."""

import json
from functools import partial, reduce
from operator import getitem

import h5py
import numpy as np

GONE, GROUP = "gone", "a group"
JSON_VALUES = [
    GONE,
    None,
    True,
    -1,
    0,
    0.5,
    10**30,
    "",
    "text",
    [],
    [1],
    ["a"],
    [[1], []],
    {},
    {"a": 1},
]
HDF5_VALUES = {
    GONE: None,
    GROUP: None,
    "nothing": lambda old: h5py.Empty("f"),
    "text": lambda old: "text",
    "texts": lambda old: np.array([b"a", b"\xff"]),
    "zero": lambda old: 0,
    "half": lambda old: 0.5,
    "pair": lambda old: np.array([1, 2]),
    "empty": lambda old: np.empty(0),
    "shorter": lambda old: np.ravel(old)[1:],
    "deeper": lambda old: np.stack([old, old]),
    "column": lambda old: np.reshape(old, (-1, 1)),
    "negative": lambda old: np.full(np.shape(old), -1),
    "large": lambda old: np.full(np.shape(old), 2**40),
    "nan": lambda old: np.full(np.shape(old), np.nan),
    "records": lambda old: np.zeros(np.shape(old), "i4,f4"),
}


def damages(path):
    """To the structure if the file has one that we know, and to its bytes in any case."""
    structural = _of_hdf5(path) if h5py.is_hdf5(path) else []
    structural += _of_json(path) if path.suffix in (".json", ".jsonl") else []
    # HDF5 itself can crash or hang on scrambled bytes, which no Python code can catch.
    return structural + _of_bytes(path, cuts_only=h5py.is_hdf5(path))


def _of_hdf5(path):
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        places = [(name, None) for name in names]
        places += [(name, key) for name in ("/", *names) for key in file[name].attrs]
    return [
        (f"{name} {key or ''}: {how}", partial(change_hdf5, name=name, key=key, how=how))
        for name, key in places
        for how in HDF5_VALUES
    ]


def change_hdf5(path, name, key, how):
    """Replace the member `name`, or its attribute `key`."""
    with h5py.File(path, "r+") as file:
        home, entry = (file, name) if key is None else (file[name].attrs, key)
        old = home[entry][()] if isinstance(home[entry], h5py.Dataset) else home[entry]
        old = old if isinstance(old, np.ndarray | np.number) else np.ones(2)
        del home[entry]
        if how == GROUP:
            owner = file if key is None else file[name]
            (owner if isinstance(owner, h5py.Group) else owner.parent).create_group(entry)
        elif how != GONE:
            home[entry] = HDF5_VALUES[how](old)


def _of_json(path):
    def places(value, keys):
        inner = enumerate(value[:3]) if isinstance(value, list) else ()
        for key, item in value.items() if isinstance(value, dict) else inner:
            yield (*keys, key)
            yield from places(item, (*keys, key))

    return [
        (f"{keys}: {value!r}", partial(_change_json, keys=keys, value=value))
        for keys in places(_documents(path), ())
        for value in JSON_VALUES
    ]


def _documents(path):
    text = path.read_text(encoding="utf-8")
    return [json.loads(each) for each in (text.splitlines() if path.suffix == ".jsonl" else [text])]


def _change_json(path, keys, value):
    documents = _documents(path)
    home = reduce(getitem, keys[:-1], documents)
    if value == GONE:
        del home[keys[-1]]
    else:
        home[keys[-1]] = value
    path.write_text("\n".join(map(json.dumps, documents)), encoding="utf-8")


def _of_bytes(path, cuts_only):
    size = path.stat().st_size
    starts = np.unique(np.linspace(0, size - 1, 8 if cuts_only else 60).astype(int))
    edits = [(b"", size)] + ([] if cuts_only else [(b"", 3), (b"\xff", 1), (b"\0", 1), (b"x ", 0)])
    return [
        (
            f"{scrap} at {start} for {length}",
            partial(_splice, start=start, length=length, scrap=scrap),
        )
        for start in starts
        for scrap, length in edits
    ]


def _splice(path, start, length, scrap):
    content = path.read_bytes()
    path.write_bytes(content[:start] + scrap + content[start + length :])
