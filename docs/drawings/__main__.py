"""Writes the pictures into docs/figures: python -m docs.drawings"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

from docs import tutorial_steps
from docs.drawings import schematics
from docs.drawings.timing import timing

FIGURES = Path(__file__).parents[1] / "figures"
_FIRST_DIGITS = (90, 28, 1122, 200)  # the pixels of the first 54 neurons in mnist-circuit.png
_FROM_TUTORIAL = {
    "states": "trained/states_layer0.png",
    "confusion": "noisy/confusion.png",
    "map": "map.png",
    "steps": "compared/error_against_dt.png",
}


def follow_tutorial(folder: Path) -> None:
    tutorial_steps.write_files(folder)
    for arguments in tutorial_steps.commands("memsnn"):
        subprocess.run([sys.executable, "-m", "memsnn", *arguments], cwd=folder, check=True)
    for name, path in _FROM_TUTORIAL.items():
        shutil.copyfile(folder / path, FIGURES / f"tutorial-{name}.png")


if __name__ == "__main__":
    for draw in (schematics.crossbar, schematics.cells, schematics.neurons, timing):
        draw().savefig(FIGURES / f"{draw.__name__}.png")
    Image.open(FIGURES / "mnist-circuit.png").crop(_FIRST_DIGITS).save(FIGURES / "digits.png")
    with tempfile.TemporaryDirectory() as scratch:
        follow_tutorial(Path(scratch))
