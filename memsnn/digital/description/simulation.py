"""How a network is run, and what is kept of the run."""

from functools import cached_property
from inspect import isclass
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import Field, StrictBool, StrictStr, model_validator

from memsnn.description import Description
from memsnn.digital.base_backend import BaseBackend
from memsnn.digital.description.clock import to_steps
from memsnn.digital.description.drawn import wiring_of
from memsnn.digital.description.elements import Group, Handler, Population
from memsnn.digital.description.network import Network
from memsnn.digital.description.projection import Projection
from memsnn.errors import InputError, suggestion, under_key
from memsnn.limits import MAX_DURATION, MAX_RECORDED_VALUES, MAX_STEPS, MAX_THREADS
from memsnn.parameters import Floats, Integers, parameter


class Simulation(Description):
    """The step, the length and the backend of a network's run."""

    dt: float = parameter(1e-3, "s", "Length of a step", above=0)
    steps: int | None = parameter(
        None, "", "Length of the run, in steps", at_least=1, at_most=MAX_STEPS
    )
    duration: float | None = parameter(
        None,
        "s",
        "Length of the run as a time, to the nearest step, in place of `steps`",
        above=0,
        at_most=MAX_DURATION,
    )
    threads: int | None = parameter(
        None,
        "",
        "Number of threads; if omitted, 1, or one for each core on `multi-threaded`",
        at_least=1,
        at_most=MAX_THREADS,
    )
    backend: StrictStr | None = Field(
        default=None,
        description="What runs the network: `single-threaded`, `multi-threaded` or `event`; by "
        "default it follows from `threads`",
    )
    learning: StrictBool = Field(
        default=True, description="Whether weights may change; false locks every projection"
    )
    resets: Floats | None = parameter(
        None,
        "s",
        "For the `event` backend, the times at which all but the weights start afresh",
        at_least=0,
    )

    @classmethod
    def _arranged(cls, values: dict[str, Any]) -> dict[str, Any]:
        if isclass(given := values.get("backend")):
            with under_key("backend"):
                return values | {"backend": BaseBackend.named(given).kind_name}
        return values

    @model_validator(mode="after")
    def _options_fit(self) -> Self:
        if not self.is_clocked:
            for key in ("dt", "steps", "threads"):
                if getattr(self, key) != Simulation.model_fields[key].default:
                    raise InputError(f"does not apply to the {self.backend} backend", key)
            return self
        if self.resets is not None:
            self._require_backend()
            raise InputError("applies only to the event backend; use Simulator.reset", "resets")
        if self.steps is not None and self.duration is not None:
            raise InputError("give either steps or duration, not both", "duration")
        if self.duration is not None and to_steps(self.duration, self.dt) < 1:
            raise InputError(f"is less than half a step of {self.dt:g} s", "duration")
        return self

    @cached_property
    def backend_kind(self) -> type[BaseBackend]:
        """The backend's class. It is kept, so that a worker process that is sent this loads it."""
        usual = "multi-threaded" if (self.threads or 1) > 1 else "single-threaded"
        with under_key("backend"):
            return BaseBackend.named(self.backend or usual)

    @property
    def is_clocked(self) -> bool:
        """Whether its backend advances in steps of `dt`, rather than from event to event."""
        try:
            return self.backend is None or self.backend_kind.is_clocked
        except InputError:  # a stored run opens without the backend that ran it
            return True

    def _require_backend(self) -> None:
        """What a clock would refuse may suit a backend that is missing, so that is told first."""
        _ = self.backend_kind

    @property
    def step_count(self) -> int:
        """The length of the run in steps, whether it was given as `steps` or as `duration`."""
        if not self.is_clocked:
            raise InputError("must be a clocked one here", "backend")
        if self.steps is None and self.duration is None:
            self._require_backend()
            raise InputError("needs steps or duration")
        return self.steps or to_steps(self.duration, self.dt)


class Sampling(NamedTuple):
    """A monitor in the terms of a backend."""

    element: str
    variable: str
    indices: Integers
    mean: bool
    first: int
    last: int
    every: int

    def steps(self, start: int, stop: int) -> range:
        """Those that are due from `start` up to `stop`."""
        skipped = max(0, -((self.first - start) // self.every))
        return range(self.first + skipped * self.every, min(stop, self.last + 1), self.every)


class Monitor(Description):
    """Samples one variable of some neurons or synapses, as it stands at the end of a step."""

    element: StrictStr = Field(description="Name of the population or projection to sample")
    variable: StrictStr = Field(
        default="potential", description="The state variable to sample, or `weight`"
    )
    indices: Integers | None = parameter(
        None, "", "The neurons or synapses to sample; all if omitted", at_least=0
    )
    mean: StrictBool = Field(
        default=False, description="Keep only the mean over the sampled neurons or synapses"
    )
    start: float = parameter(0.0, "s", "Time of the first sample", at_least=0)
    stop: float | None = parameter(
        None, "s", "Time from which no samples are taken; the end of the run if omitted", above=0
    )
    interval: float | None = parameter(
        None, "s", "Time between samples; a step if omitted", above=0
    )

    def sampling(self, network: Network, dt: float) -> Sampling:
        """Return its indices and steps in a `network` whose step is `dt` seconds, for a backend."""
        with under_key("element"):
            element = network.find(self.element, (Population, Projection))
        if isinstance(element, Population):
            size, known = element.size, [*element.model.scopes()]
        else:
            size, known = (
                len(wiring_of(network, element.name)),
                ["weight", *network[element.name].model.scopes()],
            )
        if self.variable not in known:
            raise InputError(
                f"{self.variable!r} is unknown; {suggestion(self.variable, known)}", "variable"
            )
        indices = np.arange(size) if self.indices is None else np.ravel(self.indices)
        if not len(indices) or indices.max() >= size:
            raise InputError(
                f"must be some of the {size} that {element.name!r} has, from 0", "indices"
            )
        last = MAX_STEPS if self.stop is None else to_steps(self.stop, dt) - 1
        every = max(1, to_steps(self.interval or dt, dt))
        return Sampling(
            element.name, self.variable, indices, self.mean, to_steps(self.start, dt), last, every
        )


class NetworkRecording(Description):
    """What to keep of a network's run, besides the final state."""

    spikes: tuple[StrictStr, ...] | None = Field(
        default=None,
        description="Names of the elements whose spikes are kept; by default every population",
    )
    variables: tuple[Monitor, ...] | None = Field(
        default=None, description="The monitors, each of which samples one variable"
    )

    def senders(self, network: Network) -> list[str]:
        """Return the names of the elements of a `network` whose spikes are kept."""
        if self.spikes is None:
            return [each.name for each in network.populations]
        with under_key("record", "spikes"):
            return list({network.find(name, (Group, Handler)).name: None for name in self.spikes})

    def samplings(self, network: Network, dt: float) -> list[Sampling]:
        """Return what each monitor samples in a `network` whose step is `dt` seconds."""
        samplings = []
        for index, monitor in enumerate(self.variables or ()):
            with under_key("record", "variables", index):
                samplings.append(monitor.sampling(network, dt))
        return samplings


def check_volume(samplings: list[Sampling], start: int, stop: int) -> None:
    """Refuse more data than memory should hold."""
    check_recorded(
        sum(
            len(each.steps(start, stop)) * (2 if each.mean else len(each.indices) + 1)
            for each in samplings
        )
    )


def check_recorded(values: int) -> None:
    if values > MAX_RECORDED_VALUES:
        raise InputError(
            f"would hold {values:,} values, and the limit is {MAX_RECORDED_VALUES:,}; "
            "choose longer intervals, shorter windows or fewer indices",
            "record",
        )
