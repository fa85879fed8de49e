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
    """What to keep of a co-simulation: the keys of `Recording` and of `NetworkRecording`."""


@dataclass(frozen=True, eq=False)
class CosimulationState:
    """All that a co-simulation needs in order to go on.

    Attributes:
        network: The state of the digital side.
        circuits: The state of each chain, which is a series of layers that feed each other.
        openings: For each chain, the openings of rows that are not over, in seconds from now.
    """

    network: NetworkState
    circuits: tuple[CircuitState, ...]
    openings: tuple[Spikes, ...]


@dataclass(frozen=True, eq=False, repr=False)
class CosimulationResult(Composite):
    """Both sides of a co-simulation.

    Attributes:
        circuits: The result of each chain, which is a series of layers that feed each other.
        network: The result of the digital side.
        openings: For each chain, the openings of rows that were not over at the end.
        wall_time: The seconds that the run took on the computer.
    """

    circuits: tuple[CircuitResult, ...]
    network: NetworkResult
    openings: tuple[Spikes, ...]
    wall_time: float

    def parts(self) -> tuple[CircuitResult | NetworkResult, ...]:
        return (*self.circuits, self.network)

    @property
    def spikes(self) -> dict[str, Spikes]:
        """The spikes of the layers, and those that were recorded of the network, by name."""
        analog = {name: train for each in self.circuits for name, train in each.spikes.items()}
        return analog | {
            name: train for name, train in self.network.spikes.items() if name not in analog
        }

    @property
    def state(self) -> CosimulationState:
        """The state at the end, from which another run can go on."""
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
    """Run analog layers and a digital network together, so that each can feed the other.

    The layers are named layer0, layer1, ..., and a projection may have one as its source. A
    `CoupledLayer` may have a part of the network as its own source.

    Args:
        layers: The analog layers. By default the stimulus feeds the first, and each feeds the next.
        network: The digital side. Its seed serves both sides.
        simulation: The network's step and backend. If it gives no length, the run lasts as long as
            the stimulus.
        stimulus: The input of the layers that are not fed by the network or by another layer.
        record: What to keep of both sides.
        solver: The accuracy and the limits of the analog side.
        state: An earlier result's `state` to go on from.
        progress: Called now and then with the share that is done, from 0 to 1.
        checkpoints: Is offered the states from which an interrupted run could go on. By default
            none is kept; `run_into` keeps them in a file.

    Returns:
        The results of the layers and of the network.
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
