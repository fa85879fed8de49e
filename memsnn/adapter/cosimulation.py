"""Analog layers and digital populations in one run.

Layers under the stimulus depend on nothing digital, so they run first. Layers that the network
does not hear run last. The others take turns with the network, one shortest delay at a time.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from memsnn.adapter.analog_side import AnalogSide
from memsnn.adapter.coupling import STIMULUS, chains_of, with_layer_inputs
from memsnn.checkpoints import NO_CHECKPOINTS, Checkpoints
from memsnn.circuits import CircuitResult, CircuitState, Layer, Recording, Solver
from memsnn.description import check_not_extended
from memsnn.digital import (
    Activity,
    Network,
    NetworkRecording,
    NetworkResult,
    NetworkState,
    Simulation,
)
from memsnn.digital.running.run import NetworkRun
from memsnn.errors import InputError, under_key
from memsnn.results import Composite
from memsnn.spikes import Spikes
from memsnn.stimuli import Stimulus


class CosimulationRecording(Recording, NetworkRecording):
    """What to keep of both sides."""


@dataclass(frozen=True, eq=False)
class CosimulationState:
    """Both sides' states, and for each chain the gate openings that are not over, from now."""

    network: NetworkState
    circuits: tuple[CircuitState, ...]
    openings: tuple[Spikes, ...]


@dataclass(frozen=True, eq=False, repr=False)
class CosimulationResult(Composite):
    """A result for each chain of layers that feed each other, and one for the network."""

    circuits: tuple[CircuitResult, ...]
    network: NetworkResult
    openings: tuple[Spikes, ...]
    wall_time: float

    def parts(self) -> tuple[CircuitResult | NetworkResult, ...]:
        return (*self.circuits, self.network)

    @property
    def spikes(self) -> dict[str, Spikes]:
        """Those of the layers, and then those that were recorded of the network."""
        analog = {name: train for each in self.circuits for name, train in each.spikes.items()}
        return analog | {
            name: train for name, train in self.network.spikes.items() if name not in analog
        }

    @property
    def state(self) -> CosimulationState:
        return CosimulationState(
            self.network.state, tuple(each.state for each in self.circuits), self.openings
        )

    def __repr__(self) -> str:
        parts = [repr(each).partition("\n")[2] for each in (*self.circuits, self.network)]
        return "\n".join(
            [f"{self.network.duration:g} s co-simulated in {self.wall_time:.3g} s", *parts]
        )


def cosimulate(
    layers: Sequence[Layer],
    network: Network,
    simulation: Simulation,
    stimulus: Stimulus | None = None,
    *,
    record: CosimulationRecording | None = None,
    solver: Solver | None = None,
    state: CosimulationState | None = None,
    progress: Callable[[float], None] | None = None,
    checkpoints: Checkpoints = NO_CHECKPOINTS,
) -> CosimulationResult:
    """Run layers, named layer0, layer1, ..., with a network whose projections may start at them.

    The run lasts as long as `simulation` says, or else as long as the stimulus. The network's seed
    serves both sides.
    """
    began, record, dt = time.perf_counter(), record or CosimulationRecording(), simulation.dt
    check_not_extended(simulation, Simulation, "simulation")
    check_not_extended(record, CosimulationRecording, "record")
    check_not_extended(solver, Solver, "solver")
    network = with_layer_inputs(network, layers)
    simulation, stimulus = with_one_length(simulation, stimulus and stimulus.seeded(network.seed))
    chains, steps = chains_of(layers, network, stimulus, dt), simulation.step_count
    if state is not None and len(state.circuits) != len(chains):
        raise InputError("is that of other layers", "state")
    if any(probe.layer >= len(layers) for probe in record.probes):
        raise InputError(
            f"names a layer that is not one of 0 to {len(layers) - 1}", "record.traces"
        )
    kept, needed = (
        record.senders(network),
        [each.source for each in chains if each.source != STIMULUS],
    )
    recorded = NetworkRecording(spikes=[*kept, *needed], variables=record.variables)
    network_run = NetworkRun(
        network, simulation, recorded, state.network if state else None, checkpoints
    )
    simulator = network_run.simulator
    sides = [
        AnalogSide(
            chain,
            network_run,
            stimulus.end if stimulus and chain.source == STIMULUS else steps * dt,
            record,
            solver,
            state.circuits[index] if state else None,
            state.openings[index] if state else None,
        )
        for index, chain in enumerate(chains)
    ]
    report = _Stages(progress, 1 + sum(not side.is_in_loop for side in sides))

    for side in sides:
        if stimulus and side.chain.source == STIMULUS:
            side.follow(stimulus, report.next(), checkpoints)
            side.send(side.run.spikes())
    activity = _take_turns(network_run, sides, steps, report.next(), checkpoints)
    for side in sides:
        if side.chain.source != STIMULUS and not side.is_in_loop:
            side.follow(side.pulses(), report.next(), checkpoints)

    digital = NetworkResult(
        **vars(replace(activity, spikes={name: activity.spikes[name] for name in kept})),
        network=network,
        simulation=simulation,
        recording=NetworkRecording(spikes=record.spikes, variables=record.variables),
        state=simulator.state,
        device=simulator.device,
        wall_time=time.perf_counter() - began,
    )
    circuits = tuple(
        side.run.result(stimulus if stimulus and side.chain.source == STIMULUS else side.pulses())
        for side in sides
    )
    unfinished = tuple(side.unfinished() for side in sides)
    return CosimulationResult(circuits, digital, unfinished, time.perf_counter() - began)


def with_one_length(
    simulation: Simulation, stimulus: Stimulus | None
) -> tuple[Simulation, Stimulus | None]:
    """Both, made to last equally long."""
    if stimulus is not None and simulation.steps is None and simulation.duration is None:
        simulation = simulation.replace(steps=math.ceil(stimulus.end / simulation.dt - 1e-9))
    with under_key("simulation"):
        end = simulation.step_count * simulation.dt
    if stimulus is not None and not math.isclose(stimulus.end, end, rel_tol=1e-12):
        has_duration = "duration" in type(stimulus).model_fields
        stimulus = stimulus.replace(duration=end) if has_duration else stimulus.between(0, end)
    return simulation, stimulus


def _take_turns(
    network_run: NetworkRun,
    sides: list[AnalogSide],
    steps: int,
    progress: Callable[[float], None],
    checkpoints: Checkpoints,
) -> Activity:
    looped = [side for side in sides if side.is_in_loop]
    turn = min((side.chain.delay_steps for side in looped), default=None)
    if saved := checkpoints.stored(NetworkRun.PART):
        for side, state in zip(looped, saved["looped"], strict=True):
            side.run.restore(state)
        for side in sides:
            side.hear(network_run.activity())
    while network_run.done < steps:
        for side in looped:
            side.advance(min(turn or steps, steps - network_run.done))
        piece = network_run.advance(turn)
        for side in sides:
            side.hear(piece)
        checkpoints.offer(
            NetworkRun.PART,
            lambda: (
                network_run.saved_state() | {"looped": [side.run.saved_state() for side in looped]}
            ),
        )
        progress(network_run.done / steps)
    return network_run.activity()


class _Stages:
    """Shares a progress function equally among stages."""

    def __init__(self, progress: Callable[[float], None] | None, count: int) -> None:
        self._progress, self._count, self._numbers = progress, count, iter(range(count))

    def next(self) -> Callable[[float], None]:
        number = next(self._numbers)
        return lambda share: (
            self._progress((number + share) / self._count) if self._progress else None
        )
