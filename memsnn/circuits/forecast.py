"""How long a run with wires will take, from a trial on its first pulses."""

import time
from collections.abc import Callable

import numpy as np

from memsnn.circuits.description import Circuit
from memsnn.errors import SimulationError
from memsnn.stimuli import Stimulus
from memsnn.stimuli.pulse_block import PulseBlock

LONG = 120.0  # seconds; a run that would take more gets a warning
_SLOWEST = 3e-5  # seconds for a device at one instant; no usual circuit is slower
_TRIAL = 2.0  # seconds

Advance = Callable[[list[PulseBlock]], object]


def long_run_warning(circuit: Circuit, stimulus: Stimulus, begin: Callable[[], Advance]) -> str:
    """What to tell of a long run of `circuit` under `stimulus`, or nothing.

    `begin` starts a trial, and gives the function that takes it through some blocks.
    """
    shapes = zip(circuit.layers, circuit.shapes(stimulus.rows), strict=True)
    devices = sum(rows * columns for layer, (rows, columns) in shapes if layer.has_wires)
    block = next(iter(stimulus.pulse_blocks()), None) if devices else None
    if block is None:
        return ""
    instants = np.unique(np.clip([block.stop, *block.on, *block.edges], block.start, block.stop))
    if _SLOWEST * devices * len(instants) * stimulus.end / block.stop < LONG:
        return ""
    try:
        seconds = _pace(begin(), block, instants) * stimulus.end
    except SimulationError:  # the run itself will meet it, and say where
        return ""
    if seconds < LONG:
        return ""
    amount = f"{seconds / 3600:.3g} hours" if seconds > 7200 else f"{seconds / 60:.0f} minutes"
    return (
        f"with wires around {devices:,} devices, this run will take about {amount}, to judge by a "
        "trial on its first pulses. A shorter stimulus, a smaller array or a higher solver.rtol "
        "takes less"
    )


def _pace(advance: Advance, block: PulseBlock, instants: np.ndarray) -> float:
    """The seconds that it takes for a second. The trial's parts double until one is long."""
    first, paces = 0, []
    while first < len(instants) - 1:
        last = min(2 * first + 2, len(instants) - 1)
        began = time.perf_counter()
        advance([block.between(instants[first], instants[last])])
        taken = time.perf_counter() - began
        paces.append((taken, instants[last] - instants[first]))
        # A part that compiles a kernel is long too, so the next must bear it out.
        if len(paces) > 2 and taken > _TRIAL and paces[-2][0] > _TRIAL / 4:
            break
        first = last
    return min(taken / lasted for taken, lasted in paces[-2:])
