"""No cache may give what other code computed, and a damaged one mends itself."""

import os
import shutil
import subprocess
import sys
import types
import warnings
from pathlib import Path

import jax
import numba
import numpy as np
import pytest

import memsnn
from memsnn.code_hash import CodeHash
from memsnn.compilation import cache_folder, remembered
from memsnn.numba_cache import kept_on_disk


def test_an_entry_is_kept_until_it_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("MEMSNN_CACHE", str(tmp_path))
    assert remembered("key", lambda: b"first") == remembered("key", lambda: b"second") == b"first"
    (entry,) = (tmp_path / "traced").iterdir()
    entry.write_bytes(entry.read_bytes()[:-1])
    assert remembered("key", lambda: b"third") == b"third"
    assert remembered("other key", lambda: b"fourth") == b"fourth"


def test_jax_replaces_a_damaged_entry():
    def compiled_anew():
        def entry_to_damage(x):
            return 3 * x

        return jax.jit(entry_to_damage)(np.arange(3)).tolist()

    assert memsnn.Device  # which sets JAX up
    compiled_anew()
    (entry,) = (cache_folder() / "jax").glob("*entry_to_damage*-cache")
    os.truncate(entry, 100)
    with warnings.catch_warnings(action="error"):
        assert compiled_anew() == [0, 3, 6]
    assert entry.stat().st_size > 100


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_numba_replaces_a_damaged_entry(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def hits():
        double = kept_on_disk(numba.njit(lambda x: 2 * x))
        assert double(4) == 8
        return len(double.stats.cache_hits)

    assert hits() == 0
    os.truncate(next(tmp_path.rglob(f"*.{suffix}")), 40)
    assert [hits(), hits()] == [0, 1]


# The circuit's solver takes too long to trace, so a device's current stands in for it.
SCRIPT = """
import sys, pathlib
import memsnn
from memsnn.compilation import remembered
from memsnn.devices import Hp
from memsnn.digital import neurons

for file, old, new in zip(*[iter(sys.argv[1:])] * 3):
    text = pathlib.Path(file).read_text()
    assert old in text
    pathlib.Path(file).write_text(text.replace(old, new))
current = remembered("key", lambda: b"%f" % Hp().current(1.0, 100.0), "devices")
cell = memsnn.Population(name="cell", size=1, model=neurons.Threshold())
result = memsnn.simulate_network(memsnn.Network(populations=[cell]), memsnn.Simulation(steps=3))
print(float(current), len(result.spikes["cell"]))
"""


def test_a_bundled_model_that_is_edited_between_import_and_the_first_run(tmp_path):
    source = Path(memsnn.__file__).parent
    shutil.copytree(source, tmp_path / "memsnn")

    def run(*edits):
        places = {"MEMSNN_CACHE": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path)}
        environment = {k: v for k, v in os.environ.items() if not k.startswith("JAX_")} | places
        command = [sys.executable, "-c", SCRIPT, *edits]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    device = ("memsnn/devices/models/linear_drift.py", "return u / self", "return 2 * u / self")
    neuron = ("memsnn/digital/neurons/threshold.py", "return ", "return True or ")
    assert run(*device, *neuron) == ["1.0", "0"]
    assert run() == ["2.0", "3"]
    assert len(list((tmp_path / "cache/traced").iterdir())) == 1


MODEL = """
import numpy as np
from functools import partial
from scipy.interpolate import interp1d

GAIN, TABLE, UNUSED = 2, {"k": np.array([1.0, 2.0])}, 0
CURVE = interp1d([0, 1], [0, 5])

def helper(x, offset=0.5):
    return GAIN * x + offset + CURVE(x)

class Mixin:
    bounds = (0, 1)

class Model(Mixin):
    scaled = partial(helper, offset=7)

    @property
    def speed(self):
        return [TABLE["k"] * n for n in (1, 3)]
"""


def hash_of(text):
    module = types.ModuleType("in_a_notebook")
    exec(text, vars(module))
    return CodeHash(module.Model).text


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("= 2,", "= 3,"),
        ("2.0]", "2.5]"),
        ("[0, 5]", "[0, 6]"),
        ("=0.5", "=0.6"),
        ("x + offset", "x - offset"),
        ("(0, 1)", "(0, 2)"),
        ("=7", "=8"),
        ("(1, 3)", "(1, 4)"),
    ],
)
def test_the_hash_of_a_class_follows_all_that_it_names(old, new):
    assert hash_of(MODEL.replace(old, new)) != hash_of(MODEL)


def test_but_not_comments_or_what_it_leaves_unused():
    assert hash_of("# a note\n\n" + MODEL.replace("}, 0", "}, 1")) == hash_of(MODEL)


def test_a_patch_to_a_bundled_model_changes_its_hash(monkeypatch):
    from memsnn.devices import Hp

    before = CodeHash(Hp, with_ours=True).text
    monkeypatch.setattr("memsnn.devices.models.hp._power", lambda base, exponent: base)
    assert CodeHash(Hp, with_ours=True).text != before


LEAK = 1.0


def test_a_constant_of_a_users_device_that_changes_between_two_calls(monkeypatch):
    monkeypatch.setattr(jax, "clear_caches", memsnn.devices.device._conductance.clear_cache)

    class Leaky(memsnn.Device):
        def current(self, x, u):
            return LEAK * u

        def rate(self, x, u):
            return 0 * u

    assert Leaky().conductances(np.zeros(1), 0.5) == 1
    monkeypatch.setitem(globals(), "LEAK", 2.0)
    assert Leaky().conductances(np.zeros(1), 0.5) == 2
    monkeypatch.setitem(globals(), "LEAK", 1.0)
    assert Leaky().conductances(np.zeros(1), 0.5) == 1
