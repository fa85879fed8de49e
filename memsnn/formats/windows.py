"""An STDP window from a table, as drawn, measured or written by `memsnn window`."""

from pathlib import Path

import numpy as np

from memsnn.errors import InputError
from memsnn.formats.tables import read_columns
from memsnn.parameters import Floats

_PLAIN = {"delay": "s", "change": ""}
_OURS = {"delay": "s", "initial_state": "", "state_change": "", "conductance_change": "S"}


def read_window(path: Path, state: float) -> tuple[Floats, Floats]:
    """The delays and the changes of x in the file at `path`; of our own, those from this `state`."""
    named = {"delay": "s", "state_change": ""}
    table = read_columns(path, _PLAIN, named, _OURS, _OURS | {"wanted": ""}, unheaded=[_PLAIN])
    if "initial_state" not in table:
        delays, changes = table.values()
        return delays, changes
    if not (own := np.isclose(table["initial_state"], state)).any():
        listed = ", ".join(f"{each:g}" for each in np.unique(table["initial_state"]))
        raise InputError(f"{path} has windows from x = {listed}, but none from {state:g}")
    return table["delay"][own], table["state_change"][own]
