"""Labelled samples: grey images, or the recordings of an event camera."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PlainValidator, StrictStr, model_validator

from memsnn.description import Model
from memsnn.errors import InputError, under_key
from memsnn.limits import MAX_ROWS
from memsnn.parameters import Floats, Integers, parameter
from memsnn.stimuli.camera import Events

MAX_CLASSES = 4096


class Samples(Model):
    """Samples of one size, each with a label. Labels may be whole numbers or names.

    They are kept as indices into `classes`, which lists the labels that occur, in order.
    """

    choice_key = "kind"

    labels: Integers = parameter(..., "", "The class of each sample", at_least=0)
    classes: tuple[StrictStr, ...] = Field(
        default=(), description="The name of each class; by default the labels that occur"
    )

    @classmethod
    def _arranged(cls, values: dict[str, Any]) -> dict[str, Any]:
        if "labels" not in values or "classes" in values:
            return values
        with under_key("labels"):
            names = label_names(values["labels"])
        classes = sorted_classes(names.tolist())
        return values | {"labels": _indices(names, classes), "classes": classes}

    @model_validator(mode="after")
    def _labels_fit(self) -> Self:
        if np.ndim(self.labels) != 1 or len(self.labels) != len(self):
            raise InputError(f"there are {np.size(self.labels):,} labels for {len(self):,} samples")
        if self.labels.max() >= len(self.classes):
            reason = f"{self.labels.max()} is not one of 0 to {len(self.classes) - 1}"
            raise InputError(reason, "labels")
        if len(self.classes) > MAX_CLASSES:
            reason = f"name {len(self.classes):,} classes, and the limit is {MAX_CLASSES:,}"
            raise InputError(reason, "labels")
        if self.rows > MAX_ROWS:
            raise InputError(f"a sample needs {self.rows:,} rows, and the limit is {MAX_ROWS:,}")
        return self

    @abstractmethod
    def __len__(self) -> int: ...

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]:
        """The shape of one sample. Its values, in order, go to the rows of a circuit."""

    @abstractmethod
    def take(self, which: slice | Integers) -> Self:
        """Return the samples that `which`, a slice or an array of indices, picks."""

    @property
    def rows(self) -> int:
        """The number of rows that a circuit needs for one sample."""
        return math.prod(self.shape)

    def with_classes(self, classes: Sequence[str]) -> Self:
        """Return these samples, with their labels counted in a longer list of `classes`."""
        if tuple(classes) == self.classes:
            return self
        labels = _indices(np.array(self.classes), classes)[self.labels]
        return self.replace(labels=labels, classes=classes)

    def __repr__(self) -> str:
        size = " x ".join(map(str, self.shape))
        return f"{type(self).__name__}({len(self):,} of {size}, in {len(self.classes)} classes)"

    __str__ = __repr__


def label_names(labels: Any) -> NDArray[np.str_]:
    """A list of `labels`, which are whole numbers or text, as text."""
    given = np.asarray(labels)
    if given.ndim != 1 or not given.size:
        raise InputError(f"expected one label for each sample, but the shape is {given.shape}")
    if given.dtype.kind == "f":
        if not (is_whole := np.isfinite(given) & (given == np.round(given))).all():
            raise InputError(f"{given[is_whole.argmin()]} is neither a whole number nor a name")
        given = given.astype(np.int64)
    if given.dtype.kind == "S":
        return np.char.decode(given, errors="replace")
    return given.astype(str)


def sorted_classes(names: Sequence[str]) -> tuple[str, ...]:
    """The different `names`: numbers by their value, and then words."""

    def place(name: str) -> tuple[float, str]:
        return float(name) if name.removeprefix("-").isdecimal() else math.inf, name

    return tuple(sorted(set(names), key=place))


def mixed_order(labels: NDArray[Any]) -> Integers:
    """An order in which `labels` are not sorted by class. It is theirs, if they are mixed already.

    A circuit carries charge from one sample into the next, so sorted samples would flatter it.
    """
    shares = np.unique(labels, return_counts=True)[1] / len(labels)
    by_chance = (len(labels) - 1) * (1 - shares @ shares)
    order, random = np.arange(len(labels)), np.random.default_rng(0)
    while np.count_nonzero(labels[order][1:] != labels[order][:-1]) < 0.7 * by_chance:
        order = random.permutation(len(labels))
    return order


def _indices(names: NDArray[np.str_], classes: Sequence[str]) -> Integers:
    found, places = np.unique(names, return_inverse=True)
    index = {name: number for number, name in enumerate(classes)}
    return np.array([index[name] for name in found.tolist()])[places]


def _frozen(given: Any, dtype: type) -> NDArray[Any]:
    """Read-only, and not copied if it is so already: a data set is large."""
    values = np.asarray(given)
    if values.dtype != dtype or values.flags.writeable:
        values = values.astype(dtype)
        values.setflags(write=False)
    return values


def _brightness(given: Any) -> NDArray[Any]:
    try:
        values = np.asarray(given)
    except ValueError:
        raise InputError("all images must have the same size") from None
    if values.dtype.kind not in "biuf":
        raise InputError("expected an array of numbers")
    if values.ndim == 4 and 1 in (values.shape[1], values.shape[3]):  # a single colour channel
        values = values.squeeze(3 if values.shape[3] == 1 else 1)
    if values.ndim not in (2, 3) or not values.size:
        raise InputError(
            f"expected samples by pixels, or by height and width, but the shape is {values.shape}"
        )
    low, high = values.min(), values.max()
    if not 0 <= low <= high <= np.finfo(np.float32).max:
        raise InputError(
            f"must be finite and not negative, but reach from {low:g} to {high:g}; "
            "shift them so that 0 is dark"
        )
    is_bytes = high <= 255 and (values.dtype.kind != "f" or np.all(values == np.round(values)))
    return _frozen(values, np.uint8 if is_bytes else np.float32)


class Images(Samples):
    """Labelled grey images, or any other lists of values that are not negative."""

    model_name = "images"

    values: Annotated[NDArray[Any], PlainValidator(_brightness)] = Field(
        description="The brightness, as samples by pixels or as samples by height by width"
    )
    white: float = parameter(
        ..., "", "The value of full brightness; the largest value if omitted", above=0
    )

    @classmethod
    def _arranged(cls, values: dict[str, Any]) -> dict[str, Any]:
        if "values" in values and "white" not in values:
            with under_key("values"):
                checked = _brightness(values["values"])
            values = values | {"values": checked, "white": float(checked.max()) or 1.0}
        return super()._arranged(values)

    @model_validator(mode="after")
    def _white_is_brightest(self) -> Self:
        if self.values.max() > np.float32(self.white):
            raise InputError(f"is {self.white:g}, but a value is {self.values.max():g}", "white")
        return self

    def __len__(self) -> int:
        return len(self.values)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape[1:]

    def take(self, which: slice | Integers) -> Self:
        return self.replace(values=self.values[which], labels=self.labels[which])

    def inverted(self) -> Self:
        """Return the images with dark and bright swapped."""
        return self.replace(values=np.float32(self.white) - self.values)


class Recordings(Samples):
    """Labelled recordings of one event camera, end to end in flat lists. Make them with `of`."""

    model_name = "recordings"

    address: Annotated[NDArray[Any], PlainValidator(lambda given: _frozen(given, np.uint16))] = (
        Field(description="The row of each event, as in `Events.address`")
    )
    microseconds: Annotated[
        NDArray[Any], PlainValidator(lambda given: _frozen(given, np.uint32))
    ] = Field(description="The time of each event from the start of its recording, in microseconds")
    bounds: Integers = parameter(
        ...,
        "",
        "Index of each recording's first event, and then the number of all events",
        at_least=0,
    )
    width: int = parameter(..., "", "Width of the camera's field, in pixels", at_least=1)
    height: int = parameter(..., "", "Height of the camera's field, in pixels", at_least=1)

    @classmethod
    def of(cls, recordings: Sequence[Events], labels: Any) -> Self:
        """Return the `recordings` to the nearest microsecond, with one of the `labels` for each."""
        if len({(each.width, each.height) for each in recordings}) != 1:
            raise InputError("expected one or more recordings, all of one size")
        return cls(
            address=np.concatenate([each.address for each in recordings]),
            microseconds=np.concatenate([microseconds_of(each) for each in recordings]),
            bounds=np.cumsum([0, *map(len, recordings)]),
            width=recordings[0].width,
            height=recordings[0].height,
            labels=labels,
        )

    @model_validator(mode="after")
    def _lists_fit(self) -> Self:
        if not self.address.shape == self.microseconds.shape == (self.bounds[-1],):
            raise InputError("address and microseconds must be as long as the last of the bounds")
        if np.any(np.diff(self.bounds) < 0) or self.address.max(initial=0) >= self.rows:
            raise InputError("bounds must not fall, and each address must be one of the rows")
        return self

    def __len__(self) -> int:
        return np.size(self.bounds) - 1

    @property
    def shape(self) -> tuple[int, ...]:
        return self.width, self.height, 2

    def events(self, chosen: Integers) -> tuple[Integers, Integers, Floats]:
        """List the events of some recordings.

        Args:
            chosen: The indices of the recordings.

        Returns:
            For each event, its recording's place in `chosen`, its row, and its time in seconds.
        """
        place, number = repeated(self.bounds[chosen + 1] - self.bounds[chosen])
        events = self.bounds[chosen][place] + number
        return place, self.address[events].astype(np.int64), self.microseconds[events] / 1e6

    def take(self, which: slice | Integers) -> Self:
        chosen = np.arange(len(self))[which]
        if np.array_equal(chosen, np.arange(len(self))):
            return self
        parts = [slice(*self.bounds[index : index + 2]) for index in chosen]
        return self.replace(
            address=np.concatenate([self.address[part] for part in parts]),
            microseconds=np.concatenate([self.microseconds[part] for part in parts]),
            bounds=np.cumsum([0, *np.diff(self.bounds)[chosen]]),
            labels=self.labels[chosen],
        )


def microseconds_of(recording: Events) -> NDArray[np.uint32]:
    """The times of a `recording`, as `Recordings` keeps them."""
    ticks = np.rint(recording.time * 1e6)
    if ticks.max(initial=0) >= 2**32:
        raise InputError(f"a recording lasts {recording.end:g} s, and a sample at most 4,294 s")
    return ticks.astype(np.uint32)


def repeated(counts: Integers) -> tuple[Integers, Integers]:
    """Each index as often as `counts` says, and beside it the numbers 0, 1, ... of its repeats."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - np.repeat(np.cumsum(counts) - counts, counts)
