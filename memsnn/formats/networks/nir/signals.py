"""What flows along an edge of a NIR graph: a linear function of earlier spikes."""

from dataclasses import dataclass, replace
from math import prod
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from memsnn.digital.connectors import AllToAll, Convolution, Pairs
from memsnn.digital.description.clock import to_steps
from memsnn.errors import InputError
from memsnn.limits import MAX_NEURONS, MAX_SYNAPSES
from memsnn.parameters import Floats


class Term(NamedTuple):
    source: str
    delay: int  # in steps
    matrix: Any  # sparse, outputs by the source's neurons
    is_bare: bool = False  # no weights have been met yet
    compact: dict[str, Any] | None = None  # the connector and weights, if one node made the matrix

    def synapses(self) -> dict[str, Any]:
        if self.compact:
            return self.compact
        entries = self.matrix.tocoo()
        return {"connect": Pairs(sources=entries.col, targets=entries.row), "weight": entries.data}


@dataclass(frozen=True)
class Signal:
    shape: tuple[int, ...]
    terms: tuple[Term, ...]
    biases: dict[int, Floats]
    """The constants that are added, by the steps after which they begin. One begins at 0."""

    @property
    def size(self) -> int:
        return len(self.biases[0])

    @classmethod
    def of(cls, source: str, shape: tuple[int, ...]) -> "Signal":
        if not 0 < (size := prod(shape)) <= MAX_NEURONS:
            raise InputError(
                f"{source!r} has the shape {shape}; the limit is {MAX_NEURONS:,} neurons"
            )
        term = Term(source, 0, sparse.eye_array(size, format="csr"), True)
        return cls(shape, (term,), {0: np.zeros(size)})

    def __add__(self, other: "Signal") -> "Signal":
        other.check_size(self.size)
        biases = _summed([*self.biases.items(), *other.biases.items()])
        return Signal(self.shape, self.terms + other.terms, biases)

    def check_size(self, size: int) -> None:
        if self.size != size:
            raise InputError(f"needs {size:,} values, but is given {self.size:,}")

    def mapped(
        self,
        matrix: Any,
        shape: tuple[int, ...],
        bias: Any = 0.0,
        compact: dict[str, Any] | None = None,
    ) -> "Signal":
        matrix = sparse.csr_array(matrix, dtype=float)
        self.check_size(matrix.shape[1])
        if np.size(bias) not in (1, matrix.shape[0]):
            raise InputError(
                f"has {np.size(bias):,} values for {matrix.shape[0]:,} outputs", "bias"
            )
        terms = tuple(
            Term(
                each.source,
                each.delay,
                matrix @ each.matrix,
                False,
                compact if each.is_bare else None,
            )
            for each in self.terms
        )
        biases = [(delay, matrix @ each) for delay, each in self.biases.items()]
        return Signal(shape, terms, _summed([*biases, (0, np.ravel(bias))]))


def _summed(biases: list[tuple[int, Floats]]) -> dict[int, Floats]:
    total: dict[int, Floats] = {}
    for delay, each in biases:
        total[delay] = total.get(delay, 0.0) + each
    return {delay: each for delay, each in total.items() if delay == 0 or each.any()}


def through(node: Any, signal: Signal, dt: float) -> Signal:
    """What a node without state makes of its input."""
    kind = type(node).__name__
    if kind in ("Input", "Output", "Identity"):
        return signal
    if kind == "Flatten":
        shape = signal.shape or (1,)
        first, last = (int(each) % len(shape) for each in (node.start_dim, node.end_dim))
        return replace(
            signal, shape=(*shape[:first], prod(shape[first : last + 1]), *shape[last + 1 :])
        )
    if kind in ("Linear", "Affine"):
        weight = np.asarray(node.weight, float)
        weight = weight.reshape(weight.shape[-2:])
        dense = {"connect": AllToAll(), "weight": weight.T}
        bias = node.bias if kind == "Affine" else 0.0
        return signal.mapped(weight, weight.shape[:1], bias, dense)
    if kind == "Scale":
        return signal.mapped(sparse.diags_array(_each(node.scale, signal)), signal.shape)
    if kind == "Delay":
        return _delayed(signal, to_steps(_each(node.delay, signal), dt))
    if kind in ("Conv1d", "Conv2d"):
        return _convolved(node, signal)
    if kind in ("SumPool2d", "AvgPool2d"):
        size = np.resize(node.kernel_size, 2)
        if len(signal.shape) < 2:
            raise InputError(f"needs an image, but is given the shape {signal.shape}")
        *planes, height, width = signal.shape
        plane = Convolution(
            image=[height, width], kernel=size, stride=node.stride, padding=node.padding
        )
        share = 1 / size.prod() if kind == "AvgPool2d" else 1.0
        matrix = sparse.kron(sparse.eye_array(prod(planes)), _matrix(plane, share, 1))
        return signal.mapped(matrix, (*planes, *plane.grid))
    raise InputError(f"{kind} nodes are not supported")


def _each(values: Any, signal: Signal) -> Floats:
    values = np.asarray(values, float)
    if values.size == signal.size:
        return values.ravel()
    sizes = zip(values.shape[::-1], signal.shape[::-1], strict=False)
    if values.ndim > len(signal.shape) or any(own not in (1, size) for own, size in sizes):
        raise InputError(f"has the shape {values.shape}, but is given {signal.shape}")
    return np.broadcast_to(values, signal.shape).ravel()


def _delayed(signal: Signal, steps: Any) -> Signal:
    if steps.min() < 0:
        raise InputError("has a negative delay")
    if not np.ptp(steps):
        terms = [each._replace(delay=each.delay + int(steps[0])) for each in signal.terms]
    else:
        terms = [
            Term(
                each.source,
                each.delay + int(late),
                sparse.diags_array(1.0 * (steps == late)) @ each.matrix,
            )
            for late in np.unique(steps)
            for each in signal.terms
        ]
    biases = [
        (delay + int(late), each * (steps == late))
        for late in np.unique(steps)
        for delay, each in signal.biases.items()
    ]
    return Signal(signal.shape, tuple(terms), _summed([(0, np.zeros(signal.size)), *biases]))


def _convolved(node: Any, signal: Signal) -> Signal:
    weight, groups = np.asarray(node.weight, float), int(node.groups)
    dimensions = weight.ndim - 2

    def pair(values: Any, across: int = 1) -> Any:
        return np.resize(values, 2) if dimensions == 2 else np.array([across, np.ravel(values)[0]])

    weight = weight if dimensions == 2 else weight[:, :, None]
    channels, planes = weight.shape[:2]
    if channels % groups or np.shape(node.bias) not in ((), (1,), (channels,)):
        raise InputError(f"has {channels} channels, which its groups or its bias do not fit")
    kernel = np.zeros((channels, planes * groups, *weight.shape[2:]))
    for channel in range(channels):
        first = channel // (channels // groups) * planes
        kernel[channel, first : first + planes] = weight[channel]
    dilation, size = pair(node.dilation), np.array(weight.shape[2:])
    if isinstance(node.padding, str):
        reach = dilation * (size - 1) * (node.padding == "same")
        if np.any(reach % 2):
            raise InputError("'same' padding of an even kernel is not supported")
        padding = reach // 2
    else:
        padding = pair(node.padding, 0)
    image = signal.shape[-dimensions:] if len(signal.shape) > dimensions else node.input_shape
    if image is None:
        raise InputError(f"needs an image, but is given the shape {signal.shape}")
    connect = Convolution(
        image=[planes * groups, *pair(image)],
        kernel=size,
        stride=pair(node.stride),
        padding=padding,
        dilation=dilation,
        channels_first=True,
    )
    kernel = np.moveaxis(kernel, 0, -1)
    return signal.mapped(
        _matrix(connect, kernel, channels),
        (channels, *connect.grid[-dimensions:]),
        np.repeat(np.broadcast_to(node.bias, channels), prod(connect.grid)),
        {"connect": connect, "weight": kernel},
    )


def _matrix(connect: Convolution, weight: Any, channels: int) -> Any:
    ends = prod(connect.image.tolist()), channels * prod(connect.grid)
    if connect.count(*ends) > MAX_SYNAPSES:
        raise InputError(f"is past the limit of {MAX_SYNAPSES:,} synapses")
    edges = connect.wire(*ends, np.random.default_rng(0)).edges()
    return sparse.csr_array((edges.each(weight), (edges.targets, edges.sources)), shape=ends[::-1])
