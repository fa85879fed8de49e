"""What an editor knows of the public names."""

from pathlib import Path

from mypy import api

import memsnn
from memsnn.examples import bundled

SNIPPET = """
from typing import assert_type

import memsnn
from memsnn import CircuitExperiment, Experiment, Run
from memsnn.circuits import CircuitResult
from memsnn.circuits.result import LayerResult
from memsnn.digital import NetworkResult

run = memsnn.load_experiment("one-pattern").run()
assert_type(run.result.layers[0], LayerResult)
assert_type(run.experiment.run(), Run[CircuitResult])
assert_type(memsnn.load_experiment("a.toml", kind=CircuitExperiment), CircuitExperiment)
assert_type(memsnn.load_experiment("a.toml"), Experiment[object])
assert_type(memsnn.load_run("a", kind=memsnn.NetworkExperiment).result, NetworkResult)
assert_type(memsnn.load_run("a"), Run[object])
assert_type(memsnn.run_into(memsnn.load_experiment("two-layers"), "a"), Run[CircuitResult])
memsnn.plots.state_maps(run), memsnn.plots.raster(run), memsnn.to_network(run)
memsnn.learning_curves(run), memsnn.compare(run)
memsnn.export(run, "a.csv")
memsnn.export("a", "a.csv")  # type: ignore[arg-type]
"""


def test_runs_and_results_have_concrete_types(tmp_path, monkeypatch):
    monkeypatch.chdir(Path(__file__).parent.parent)  # for the settings and the cache
    lines = [
        f"assert_type(memsnn.load_experiment({name!r}), "
        f"memsnn.{type(memsnn.load_experiment(name)).__name__})"
        for name in bundled()
    ]
    (tmp_path / "snippet.py").write_text(SNIPPET + "\n".join(lines))
    report, _, status = api.run([str(tmp_path / "snippet.py")])
    assert status == 0, report
