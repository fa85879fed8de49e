"""An STDP window from a table, as drawn, measured or written by `memsnn window`."""

from pathlib import Path

import numpy as np

from memsnn.errors import InputError
from memsnn.formats.tables import read_columns
from memsnn.parameters import Floats

_PLAIN = {"delay": "s", "change": ""}
_OURS = {"delay": "s", "state_change": ""}
_STATE = {"initial_state": ""}


def read_window(path: Path, state: float) -> tuple[Floats, Floats]:
    """The delays and the changes of x at `path`, from this `state` if it has several."""
    # The first layout that fits is taken, so those with the state must come first.
    table = read_columns(path, _OURS | _STATE, _PLAIN | _STATE, _OURS, _PLAIN, unheaded=[_PLAIN])
    delays, changes, *states = table.values()
    if not states or not len(delays):
        return delays, changes
    if not (own := np.isclose(states[0], state)).any():
        listed = ", ".join(f"{each:g}" for each in np.unique(states))
        raise InputError(f"{path} has windows from x = {listed}, but none from {state:g}")
    return delays[own], changes[own]
