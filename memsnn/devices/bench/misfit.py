"""How far a model lies from measurements, and the way downhill."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from memsnn.devices.bench.driving import respond, stacked_sources
from memsnn.devices.bench.measurement import Measurement
from memsnn.devices.bench.read_range import read_range
from memsnn.devices.bench.space import Space
from memsnn.devices.bench.transient import Source
from memsnn.devices.device import Device
from memsnn.parameters import Booleans, Floats

READ_WEIGHT = 0.2  # a factor of e at low voltage costs as much as this relative error
FAILED = 1e3  # the residual where the model cannot be integrated
_TOLERANCE = 1e-5  # in x, while searching
_MOST_STEPS = 2000


class Descent(NamedTuple):
    """A point of the space for each measurement, and the mean of their squared misfits."""

    cost: float
    points: Floats


class Target:
    """One measurement, ready to be compared with a model many times.

    Its residuals are the errors over the norm of the readings, and then the errors of the
    logarithm in the read range. So each measurement weighs the same.
    """

    def __init__(self, measurement: Measurement, source: Source) -> None:
        self.measurement, self.source = measurement, source
        self.places = np.arange(len(measurement.waveform.times))[measurement.samples]
        low = read_range(measurement)
        shares = low.shares(len(measurement.readings))
        self._low, self._floor = np.flatnonzero(shares), low.precise
        self._weights = READ_WEIGHT * np.sqrt(shares[self._low])
        self._norm = np.linalg.norm(measurement.readings)
        # arcsinh is the logarithm above the noise, and has no pole below it.
        self._logarithms = np.arcsinh(measurement.readings[self._low] / self._floor)

    def residuals(self, modelled: Floats) -> Floats:
        """Those of the values `modelled` for each reading."""
        linear = (modelled - self.measurement.readings) / self._norm
        logarithmic = np.arcsinh(modelled[self._low] / self._floor) - self._logarithms
        found = np.append(linear, self._weights * logarithmic)
        return np.where(np.isnan(found), FAILED, found.clip(-FAILED, FAILED))

    def modelled(self, space: Space, values: Floats, times: Floats | None = None) -> Floats:
        """The readings with these `values` of the `space`, perhaps sampled at other `times`."""
        source = self.source if times is None else self.source._replace(times=jnp.asarray(times))
        return np.asarray(_modelled(values, *self._arguments(space, source)))[self.places]

    def jacobian(self, space: Space, point: Floats) -> Floats:
        """The derivatives of the residuals by the coordinates of a `point` of the `space`."""
        found = _with_slopes(space.values(point), *self._arguments(space, self.source))
        slopes, modelled = (np.asarray(each)[self.places] for each in found)
        scale = self._weights / np.hypot(modelled[self._low], self._floor)
        rows = np.vstack([slopes / self._norm, scale[:, None] * slopes[self._low]])
        return np.clip(np.nan_to_num(rows * space.slopes(point)), -1e9, 1e9)

    def _arguments(self, space: Space, source: Source) -> tuple[Any, ...]:
        each = self.measurement
        return space.device, source, each.read_voltage, space.keys, each.quantity


def targets_of(measurements: Sequence[Measurement]) -> list[Target]:
    """A target for each of the `measurements`. Those of one quantity share their compiled code."""
    found = {}
    for quantity in {each.quantity for each in measurements}:
        alike = [index for index, each in enumerate(measurements) if each.quantity == quantity]
        sources = stacked_sources([measurements[index].waveform for index in alike])
        for row, index in enumerate(alike):
            source = Source(*(None if part is None else jnp.asarray(part[row]) for part in sources))  # type: ignore[arg-type]
            found[index] = Target(measurements[index], source)
    return [found[index] for index in range(len(measurements))]


def readings_of(device: Device, quantity: str, x: Any, current: Any, read_voltage: Any) -> Any:
    """The `quantity` that an instrument shows of a `device` with this `x` and `current`.

    A conductance is that at the `read_voltage`.
    """
    if quantity == "current":
        return current
    low, high = device.bounds
    return (x - low) / (high - low) if quantity == "state" else device.conductance(x, read_voltage)


@partial(jax.jit, static_argnums=(4, 5, 6))
def _modelled(
    values: Array,
    device: Device,
    source: Source,
    read_voltage: float,
    keys: tuple[str, ...],
    quantity: str,
    has_tangents: bool = False,
) -> Array:
    device = device.model_copy(update=dict(zip(keys, values, strict=False)))
    x, _, current = respond(device, source, values[-1], _TOLERANCE, _MOST_STEPS, has_tangents)
    return readings_of(device, quantity, x, current, read_voltage)


@partial(jax.jit, static_argnums=(4, 5))
def _with_slopes(values: Array, *others: Any) -> tuple[Array, Array]:
    return jax.jacfwd(lambda values: (_modelled(values, *others, True),) * 2, has_aux=True)(values)


class Misfit:
    """The misfit of a model to several targets, each of which has a row in `points`.

    All targets share a parameter, unless `owners` gives its index a device's number for each.
    """

    def __init__(
        self, space: Space, targets: Sequence[Target], owners: dict[int, Any] | None = None
    ) -> None:
        self.space, self.targets, self.owners = space, targets, owners or {}

    def with_own(self, indices: Iterable[int], owners: Any) -> "Misfit":
        """The same, where each of the `owners` has its own parameters at these `indices` too."""
        return Misfit(self.space, self.targets, self.owners | dict.fromkeys(indices, owners))

    def residuals(self, values: Floats) -> Floats:
        """Those of all targets, each with its row of `values`; scaled so that costs are means."""
        pairs = zip(self.targets, values, strict=True)
        with np.errstate(all="ignore"):
            found = [each.residuals(each.modelled(self.space, row)) for each, row in pairs]
        return np.concatenate(found) / np.sqrt(len(self.targets))

    def cost(self, points: Floats) -> float:
        """The mean squared misfit at the `points`."""
        return float(np.sum(self.residuals(self.space.values(points)) ** 2))

    def unknowns(self, held: Booleans | None = None) -> Any:
        """For each coordinate of each target, the number of its unknown, or -1 if it is `held`."""
        count, size = len(self.targets), self.space.size
        labels = np.zeros((count, size), int)
        for index, own in (self.owners | {size - 1: np.arange(count)}).items():
            labels[:, index] = own
        labels += count * np.arange(size)
        moves = np.broadcast_to(True if held is None else ~held, labels.shape)
        numbers = np.full(labels.shape, -1)
        numbers[moves] = np.unique(labels[moves], return_inverse=True)[1]
        return numbers

    def jacobian(self, points: Floats, unknowns: Any) -> Floats:
        """The derivatives of the residuals at the `points` by the `unknowns`."""
        blocks = []
        for target, point, numbers in zip(self.targets, points, unknowns, strict=True):
            with np.errstate(all="ignore"):
                slopes = target.jacobian(self.space, point)
            blocks.append(block := np.zeros((len(slopes), unknowns.max() + 1)))
            block[:, numbers[numbers >= 0]] = slopes[:, numbers >= 0]
        return np.vstack(blocks) / np.sqrt(len(self.targets))

    def descend(
        self,
        points: Floats,
        evaluations: int,
        unknowns: Any = None,
        pull: tuple[Floats, Floats] | None = None,
        enough: float = 0.0,
    ) -> Descent:
        """Least squares in the `unknowns`, from the `points`, for at most so many `evaluations`.

        `pull` is a point and a stiffness for each coordinate, which draws the result to it without
        counting in its cost. The descent ends once the cost is below `enough`.
        """
        from scipy.optimize import least_squares

        unknowns = self.unknowns() if unknowns is None else unknowns
        moves = unknowns >= 0

        def gathered(table: Floats) -> Floats:
            vector = np.zeros(unknowns.max() + 1)
            vector[unknowns[moves]] = np.broadcast_to(table, points.shape)[moves]
            return vector

        def spread_out(vector: Floats) -> Floats:
            return np.where(moves, vector[unknowns], points)

        def residuals(vector: Floats) -> Floats:
            found = self.residuals(self.space.values(spread_out(vector)))
            if found @ found < enough:
                raise _Reached(Descent(float(found @ found), spread_out(vector)))
            return np.append(found, stiffness * (vector - home))

        def jacobian(vector: Floats) -> Floats:
            return np.vstack([self.jacobian(spread_out(vector), unknowns), np.diag(stiffness)])

        home, stiffness = map(gathered, pull or np.zeros((2, 1)))
        start = np.clip(gathered(points), 0, 1)
        try:
            with np.errstate(all="ignore"):  # parameters without effect make the problem singular
                found = least_squares(
                    residuals, start, jacobian, bounds=(0, 1), ftol=1e-6, max_nfev=evaluations
                )
        except _Reached as reached:
            return reached.args[0]
        return Descent(float(np.sum(found.fun[: -len(start)] ** 2)), spread_out(found.x))


class _Reached(Exception):
    """Ends a descent early; older versions of SciPy have no callback for that."""
