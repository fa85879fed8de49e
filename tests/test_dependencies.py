import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parent.parent


def imported_packages():
    for path in (ROOT / "memsnn").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (each.name.partition(".")[0] for each in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def test_every_package_that_we_import_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    listed = project["dependencies"] + project["optional-dependencies"]["pynn"]
    declared = {re.match(r"[\w-]+", each)[0].lower() for each in listed}
    providers = packages_distributions()
    outside = set(imported_packages()) - sys.stdlib_module_names - {"memsnn"}
    assert {providers[name][0].lower().replace("_", "-") for name in outside} - declared == set()
