"""What the benchmarks share: the peers' environment, timing, and the machine's description."""

import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np

from memsnn.cores import usable_cores

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases" / "analog"
PEERS_PYTHON = ROOT / ".venv-peers" / "bin" / "python"


class Process(NamedTuple):
    seconds: float
    peak_mb: float
    output: str


def run_peer(script: str, /, **job: Any) -> dict[str, Any]:
    """Run validation/peers/SCRIPT.py in the peers' environment, with arrays in and out."""
    if not PEERS_PYTHON.exists():
        sys.exit("the peers are not installed; run `make peers`")
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder, "job.npz"), Path(folder, "result.npz")
        np.savez(given, **job)
        script_path = ROOT / "validation" / "peers" / f"{script}.py"
        subprocess.run([PEERS_PYTHON, script_path, given, found], check=True)
        return {key: value[()] for key, value in np.load(found).items()}


def unmet(claims: dict[str, Any]) -> list[str]:
    """The names of the `claims` that are false."""
    return [name for name, holds in claims.items() if not holds]


def finish(missed: list[str]) -> NoReturn:
    """End a check, with a failure if anything was `missed`."""
    sys.exit(f"failed: {'; '.join(missed)}" if missed else None)


def median_seconds(action: Callable[[], object], repeats: int = 7) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def run_python(*arguments: object, **environment: str) -> Process:
    """Time a fresh interpreter, and read its peak resident memory."""
    began = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | environment, cwd=ROOT
    ) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return Process(time.perf_counter() - began, usage.ru_maxrss / unit, output)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    name = model[1] if model else platform.processor()
    return f"{name}, {usable_cores()} cores, Python {platform.python_version()}"
