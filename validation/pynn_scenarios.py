"""PyNN's own system scenarios, run on memsnn from a checkout of PyNN 0.13.

python -m validation.pynn_scenarios CHECKOUT [pytest's options]
"""

import importlib
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

import memsnn.pynn

PASSING = 63


class OnMemsnn:
    """A pytest plugin that runs each scenario once, with memsnn as its simulator."""

    def __init__(self) -> None:
        self.outcomes: dict[str, bool] = {}

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self.outcomes[report.nodeid] = self.outcomes.get(report.nodeid, True) and report.passed


def main(checkout: str, *options: str) -> int:
    scenarios = Path(checkout).resolve() / "test" / "system" / "scenarios"
    sys.path.insert(0, str(scenarios.parents[1]))
    on_memsnn = pytest.mark.parametrize("sim", [pytest.param(memsnn.pynn, id="memsnn")])
    importlib.import_module("system.scenarios.fixtures").run_with_simulators = lambda *_: on_memsnn
    plugin = OnMemsnn()
    arguments = [str(scenarios), "-q", "--tb=line", "-p", "no:cacheprovider", *options]
    with TemporaryDirectory() as folder, chdir(folder):  # some scenarios leave files
        pytest.main(arguments, [plugin])
    passed = sum(plugin.outcomes.values())
    print(f"{passed} of {len(plugin.outcomes)} scenarios pass; {PASSING} should")
    return int(passed < PASSING)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
