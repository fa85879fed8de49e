"""The derivatives of a run's results, by values of its circuit."""

from collections.abc import Sequence

import numpy as np

from memsnn.circuits.description import Circuit, Layer
from memsnn.circuits.description.options import Solver
from memsnn.circuits.layer_run import lessons_of
from memsnn.circuits.solver.tangents import Nudged, PulseSlopes, Slopes, TangentSolver
from memsnn.circuits.starting import initial_state
from memsnn.devices.jax_setup import in_float64
from memsnn.spikes import Spikes
from memsnn.stimuli import Stimulus
from memsnn.stimuli.pulse_block import PulseBlock

# Error control sees only the values, and their derivatives are less exact.
_FINER, _FINEST = 10, 1e-11


@in_float64
def derivatives(
    circuit: Circuit,
    nudged: Sequence[tuple[Circuit, float]],
    stimulus: Stimulus,
    seed: int,
    solver: Solver,
) -> list[tuple[Spikes, Slopes]]:
    """Each layer's spikes and derivatives, when `circuit` runs from rest under `stimulus`.

    There is a direction for each circuit in `nudged`, in which one value differs by the step that
    stands beside it. `seed` and `solver` are those of the run.
    """
    solver = solver.replace(rtol=max(solver.rtol / _FINER, min(solver.rtol, _FINEST)))
    shapes, names = circuit.shapes(stimulus.rows), circuit.names
    start, *starts = (
        initial_state(each, shapes, seed, names) for each in (circuit, *(c for c, _ in nudged))
    )
    block, found = _as_one_block(stimulus, circuit.layers[0]), []
    moves = PulseSlopes(np.zeros((len(nudged), len(block.on))), np.zeros(len(nudged)))
    for index, (name, layer) in enumerate(zip(names, circuit.layers, strict=True)):
        if index and circuit.layers[index - 1].v_out <= 0 and not layer.has_row_spikes:
            block = PulseBlock(block.edges, block.row[:0], block.on[:0], block.off[:0])
        others = [
            Nudged(each.layers[index], state.layers[index], step)
            for (each, step), state in zip(nudged, starts, strict=True)
        ]
        run = TangentSolver(name, layer, start.layers[index], seed, solver, others, moves)
        spikes, _ = run.advance(block, lessons_of(layer, 0.0, stimulus.end), np.empty(0))
        found.append((spikes, run.slopes()))
        block = PulseBlock(block.edges, spikes.neurons, spikes.times, spikes.times, layer.tau_out)
        tails = [(each.layer.tau_out - layer.tau_out) / each.step for each in others]
        moves = PulseSlopes(found[-1][1].times, np.array(tails))
    return found


def _as_one_block(stimulus: Stimulus, layer: Layer) -> PulseBlock:
    """All pulses of `stimulus`. One that lasts through several blocks is cut at their ends."""
    edges, parts = [np.zeros(1)], []
    for block in stimulus.pulse_blocks():
        is_new = (block.on >= block.start) & (block.on < block.stop)
        kept = is_new if layer.has_row_spikes else slice(None)
        off = np.minimum(block.off + block.tail, block.stop)
        parts.append((block.row[kept], np.maximum(block.on, block.start)[kept], off[kept]))
        edges.append(block.edges[1:])
    row, on, off = map(np.concatenate, zip(*parts, strict=True))
    return PulseBlock(np.concatenate(edges), row, on, off)
