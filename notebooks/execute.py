"""Runs notebooks top to bottom: python notebooks/execute.py [--save] [NOTEBOOK ...]"""

import argparse
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import nbformat
from nbclient import NotebookClient

AT_ONCE = 2


def execute(path: Path, save: bool) -> str:
    began, notebook = time.perf_counter(), nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        NotebookClient(notebook, timeout=300, record_timing=False).execute(cwd=folder)
    if save:
        nbformat.write(notebook, path)
    return f"{path.name}: {time.perf_counter() - began:.0f} s"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path)
    parser.add_argument("--save", action="store_true", help="keep the new outputs")
    arguments = parser.parse_args()
    paths = arguments.notebooks or sorted(Path(__file__).parent.glob("*.ipynb"))
    with ProcessPoolExecutor(AT_ONCE) as pool:
        for line in pool.map(partial(execute, save=arguments.save), paths):
            print(line, flush=True)
