"""The [data] keys that every experiment on labelled input has."""

from pydantic import Field, StrictStr

from memsnn.description import Description
from memsnn.errors import under_key
from memsnn.formats.experiments.document import Table
from memsnn.formats.experiments.references import References
from memsnn.limits import MAX_FRAMES
from memsnn.parameters import parameter


class Data(Description):
    """How many of MNIST's images are used.

    The last sixth of the training images is kept apart, to calibrate the read-outs.
    """

    path: StrictStr | None = Field(
        default=None, description="Folder of MNIST's four IDX files; they are downloaded if omitted"
    )
    train: int = parameter(
        4000,
        "",
        "Number of images to learn from, drawn with replacement",
        at_least=0,
        at_most=MAX_FRAMES,
    )
    calibration: int = parameter(
        10_000, "", "Most images with which the neurons are labelled after training", at_least=2
    )
    test: int = parameter(10_000, "", "Most images on which the accuracy is measured", at_least=1)
    curve_interval: int = parameter(
        250,
        "",
        "Training images between two points of the learning curve; 0 gives no curve",
        at_least=0,
    )
    curve_images: int = parameter(
        500,
        "",
        "Images that label the neurons at each point of the learning curve, and as many that "
        "test them",
        at_least=2,
    )


def with_absolute_paths(document: Table, references: References, *keys: str) -> Table:
    """The `document`, in which the `keys` of [data] name the files that `references` finds."""
    if not isinstance(data := document.get("data"), dict):
        return document
    found = {}
    for key in data.keys() & {*keys}:
        with under_key("data", key):
            found[key] = str(references.path(data[key]).absolute())
    return document | {"data": data | found}
