"""The [data] table of a circuit, and the samples that it names."""

from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, PlainValidator, StrictBool, StrictInt, StrictStr, model_validator

from memsnn.errors import InputError, under_key, warn
from memsnn.formats.mnist import find_files
from memsnn.formats.samples import SampleSets, read_samples
from memsnn.limits import MAX_FRAMES
from memsnn.parameters import Booleans, parameter
from memsnn.stimuli import Images, Patterns, Samples
from memsnn.stimuli.samples import mixed_order, sorted_classes
from memsnn.studies.experiments.data import Data

FILE_KEYS = ("path", "labels", "test_path", "test_labels")
SOURCES = ("path", "samples", "patterns")
"""Each of these keys gives the training samples in its own way."""

_NEEDS = {"labels": "path", "test_labels": "test_path"}


class Splits(NamedTuple):
    """The samples to train on and to label the neurons with, and those to test on."""

    train: Samples
    test: Samples


def _stack(patterns: Any) -> Booleans:
    try:
        return Patterns(patterns=patterns).patterns
    except InputError as error:
        raise InputError(error.reason, error.key.removeprefix("patterns").lstrip(".")) from None


class LabelledData(Data):
    """Where the samples are, and how many are shown. Without a source, it is MNIST."""

    path: StrictStr | None = Field(
        default=None, description="A folder or a file of samples; MNIST is downloaded if omitted"
    )
    train: int = parameter(
        4000,
        "",
        "Number of images to learn from, in shuffled passes",
        at_least=0,
        at_most=MAX_FRAMES,
    )
    labels: StrictStr | None = Field(
        default=None, description="The file of the labels, if `path` does not hold them"
    )
    label_column: StrictStr | StrictInt | None = Field(
        default=None,
        description="Heading or number of a table's column of labels, if it is not headed `label` "
        "or `class`",
    )
    test_path: StrictStr | None = Field(
        default=None,
        description="A folder or a file of samples to test on, if not a part of `path`",
    )
    test_labels: StrictStr | None = Field(
        default=None, description="The file of the test labels, if `test_path` does not hold them"
    )
    holdout: int = parameter(
        0,
        "",
        "Number of the last training samples to keep apart and test on instead; a source without "
        "test samples holds out a sixth by default",
        at_least=0,
    )
    patterns: Annotated[Booleans, PlainValidator(_stack)] | None = Field(
        default=None,
        description="Drawings or their files, each a class of its own, in place of `path`",
    )
    flip: float = parameter(
        0.0, "", "Chance that a pixel is inverted, drawn for each showing", at_least=0, at_most=1
    )
    white: float | None = parameter(
        None, "", "The value of full brightness; the largest in the data if omitted", above=0
    )
    invert: StrictBool = Field(default=False, description="Swap dark and bright, as for black ink")
    samples: Samples | None = Field(
        default=None, description="In Python, `Images` or `Recordings` in place of `path`"
    )
    test_samples: Samples | None = Field(
        default=None, description="In Python, `Images` or `Recordings` in place of `test_path`"
    )

    @model_validator(mode="after")
    def _sources_agree(self) -> Self:
        given = {key for key, value in self.entries().items() if value is not None}
        given -= set() if self.holdout else {"holdout"}
        rivals = (SOURCES, ("test_path", "test_samples", "holdout"), ("patterns", "holdout"))
        for keys in ([key for key in each if key in given] for each in rivals):
            if len(keys) > 1:
                raise InputError(f"give either this or {keys[1]}, not both", keys[0])
        for key, needed in _NEEDS.items():
            if key in given and needed not in given:
                raise InputError(f"needs {needed}", key)
        if "label_column" in given and not given & {"path", "test_path"}:
            raise InputError("needs path", "label_column")
        return self

    @property
    def has_test_source(self) -> bool:
        """Whether the test samples have a source of their own."""
        return self.test_path is not None or self.test_samples is not None

    @property
    def most_for_training(self) -> int:
        """How many training samples can come to be shown."""
        return max(self.train, self.calibration)

    def as_read(self, train: Any, test: Any) -> Self:
        """Return the same data, with the `train` and `test` samples in place of any files."""
        train = Samples.from_table(train)
        source = {"samples": train}
        if self.patterns is not None:
            source = {"patterns": train.entries()["values"]}
        files = dict.fromkeys((*FILE_KEYS, "label_column"))
        return self.replace(**files | source, test_samples=test, holdout=0, invert=False)

    def splits(self) -> Splits:
        """Read the samples, check that they suit each other, and return `train` and `test`."""
        train, test = self._training_source()
        if self.patterns is None:
            train = _mixed(train)
        if self.has_test_source:
            test = self._test_source()
        elif self.holdout or test is None:
            train, test = self._held_out(train)
        if self.patterns is None:
            train = train.take(slice(self.most_for_training))
        return self.matched(train, test)

    def with_test_of_its_own(self, train: Samples) -> Splits:
        """Read only the test samples, and return them with the given samples to `train` on."""
        return self.matched(train, self._test_source(), is_train_ready=True)

    def matched(self, train: Samples, test: Samples, is_train_ready: bool = False) -> Splits:
        """Return `train` and `test` with one list of classes, one shape and one brightness scale.

        `is_train_ready` says that `train` has been through this before.
        """
        test = _mixed(test).take(slice(self.test))
        key = "test_path" if self.test_path else "test_samples" if self.test_samples else "path"
        if isinstance(train, Images) and isinstance(test, Images):
            if train.rows == test.rows and 1 in (len(train.shape), len(test.shape)):
                test = test.replace(values=test.values.reshape(-1, *train.shape))
            train, test = self._scaled(train, test, is_train_ready)
        elif isinstance(train, Images) == isinstance(test, Images):
            for name in ("white", "invert"):
                if getattr(self, name):
                    raise InputError("applies to images, not to recordings", name)
        if type(train) is not type(test) or train.shape != test.shape:
            reason = (
                f"the test samples are {size_of(test)}, but those for training {size_of(train)}"
            )
            raise InputError(reason, key)
        seen, asked = ({each.classes[k] for k in np.unique(each.labels)} for each in (train, test))
        if not seen & asked:
            reason = f"the test samples have the labels {_few(asked)}, but the others {_few(seen)}"
            raise InputError(reason, key)
        if asked - seen:
            warn(f"no training sample has the label {_few(asked - seen)}, so its tests must fail")
        classes = sorted_classes([*train.classes, *test.classes])
        return Splits(train.with_classes(classes), test.with_classes(classes))

    def _training_source(self) -> SampleSets:
        if self.patterns is not None:
            drawn = Images(values=self.patterns, labels=np.arange(len(self.patterns)))
            return SampleSets(drawn, drawn)
        if self.samples is not None:
            return SampleSets(self.samples)
        with under_key("path"):
            path = self.path or find_files(None)[0].parent
            with_sixth = max(self.most_for_training * 6 // 5 + 1, 6 * self.test)
            # A holdout comes from the end of all samples, however few of them are trained on.
            most = None if self.holdout else with_sixth, self.test
            return read_samples(path, labels=self.labels, label_column=self.label_column, most=most)

    def _test_source(self) -> Samples:
        if self.test_samples is not None:
            return self.test_samples
        with under_key("test_path"):
            found = read_samples(
                str(self.test_path),
                labels=self.test_labels,
                label_column=self.label_column,
                most=(self.test, self.test),
            )
        return found.train if found.test is None else found.test

    def _held_out(self, samples: Samples) -> tuple[Samples, Samples]:
        border = len(samples) - (self.holdout or max(len(samples) // 6, 1))
        if border < 1:
            reason = f"leaves none of the {len(samples):,} samples to train on"
            raise InputError(reason, "holdout" if self.holdout else "path")
        return samples.take(slice(border)), samples.take(slice(border, None))

    def _scaled(self, train: Images, test: Images, is_train_ready: bool) -> tuple[Images, Images]:
        whites = sorted([train.white, test.white])
        if self.white is None and whites[1] > 4 * whites[0]:
            raise InputError(
                f"the training samples reach {train.white:g} and the test samples {test.white:g}; "
                "bring them to one scale, or set white if they are on one"
            )
        white = self.white or whites[1]
        test = test.replace(white=white)
        train = train if is_train_ready else train.replace(white=white)
        if not self.invert:
            return train, test
        return train if is_train_ready else train.inverted(), test.inverted()


def size_of(samples: Samples) -> str:
    """The kind and the size of some `samples`, for a message."""
    shape = samples.shape if isinstance(samples, Images) else samples.shape[:2]
    return f"{samples.model_name} of {' x '.join(map(str, shape))} pixels"


def _mixed(samples: Samples) -> Samples:
    order = mixed_order(samples.labels)
    return samples if np.all(np.diff(order) > 0) else samples.take(order)


def _few(names: set[str]) -> str:
    listed = sorted_classes(list(names))
    return ", ".join(listed[:6]) + (", ..." if len(listed) > 6 else "")
