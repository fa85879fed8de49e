"""PyNN's functions that set a simulation up, run it and end it."""

import math
from typing import Any

from pyNN import common
from pyNN.connectors import FixedProbabilityConnector
from pyNN.recording import get_io

from memsnn.digital import Network
from memsnn.errors import warn
from memsnn.pynn import simulator
from memsnn.pynn.populations import Population
from memsnn.pynn.projections import Projection
from memsnn.pynn.refusals import InvalidValue
from memsnn.pynn.simulator import state
from memsnn.pynn.synapses import StaticSynapse


def setup(
    timestep: float = 0.1,
    min_delay: float | str = "auto",
    *,
    max_delay: float | str = "auto",
    rng_seed: int = 0,
    threads: int | None = None,
    **others: Any,
) -> int:
    """Start afresh, with that `timestep`. Times are in ms, as everywhere in PyNN.

    Delays must lie from `min_delay` to `max_delay`. `rng_seed` chooses the random spikes, noise and
    failures, and `threads` is how many to use. `others`, the options of other backends, are listed.
    """
    if not 0 < timestep < math.inf:
        raise InvalidValue(f"must be above 0, but is {timestep}", "timestep")
    for key, limit in (("min_delay", min_delay), ("max_delay", max_delay)):
        if limit != "auto" and (isinstance(limit, str) or not limit >= timestep):
            raise InvalidValue(f'must be "auto", or at least the timestep, but is {limit!r}', key)
    common.setup(timestep, min_delay, max_delay=max_delay, **others)
    if others:
        warn(f"memsnn has no use for the options {', '.join(others)}")
    state.clear(timestep, min_delay, max_delay, rng_seed, threads)
    return state.mpi_rank


def end(compatible_output: bool = True) -> None:
    for population, variables, filename in state.write_on_end:
        population.write_data(get_io(filename), variables)
    state.write_on_end = []


def to_network() -> Network:
    """What has been built, with its present weights, to export. Spike sources are bare inputs."""
    state.pause()
    if any(each.cells for each in state.currents):
        warn("current sources are no part of the network, and stay behind")
    return state.network()


run, run_until = common.build_run(simulator)
run_for = run
reset = common.build_reset(simulator)
initialize = common.initialize
get_current_time, get_time_step, get_min_delay, get_max_delay, num_processes, rank = (
    common.build_state_queries(simulator)
)
create = common.build_create(Population)
connect = common.build_connect(Projection, FixedProbabilityConnector, StaticSynapse)
record = common.build_record(simulator)
