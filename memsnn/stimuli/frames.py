"""Frames that the user supplies."""

from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, field_validator, model_validator

from memsnn.errors import InputError
from memsnn.parameters import Booleans
from memsnn.stimuli.framed import Framed, open_gates
from memsnn.stimuli.samples import label_names


class Frames(Framed):
    """Shows the given frames, one after another.

    Examples:
        >>> import memsnn
        >>> frames = memsnn.Frames(frames=[[1, 0, 0], [0, 1, 1]], frame_time="5 ms")
        >>> frames.rows, frames.end
        (3, 0.01)
    """

    model_name = "frames"

    frames: Annotated[Booleans, PlainValidator(open_gates)] = Field(
        description="An array of frames by rows, or a stack of images; a value above 0 opens its "
        "row"
    )
    labels: tuple[str, ...] | None = Field(
        default=None, description="The class of each frame, for `memsnn test`"
    )

    @field_validator("labels", mode="before")
    @classmethod
    def _as_names(cls, given: Any) -> Any:
        return None if given is None else tuple(label_names(given).tolist())

    @model_validator(mode="after")
    def _one_label_each(self) -> Self:
        if self.labels is not None and len(self.labels) != len(self.frames):
            raise InputError(
                f"there are {len(self.labels):,} for {len(self.frames):,} frames", "labels"
            )
        return self

    @property
    def frame_count(self) -> int:
        return len(self.frames)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.frames.shape[1:]

    def _frames_from(self, first: int, count: int) -> Booleans:
        return self.frames[first : first + count].reshape(count, self.rows)
