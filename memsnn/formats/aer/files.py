"""The choice of a reader, and the checks that all share."""

from pathlib import Path

from memsnn.errors import InputError, in_file, under_key
from memsnn.formats.aer.reader import EventReader
from memsnn.formats.aer.words import encoded
from memsnn.formats.outputs import staged_file
from memsnn.formats.text import read_bytes
from memsnn.stimuli import Camera, Events

_FOREIGN = {
    b"\x1f\x8b\x08": "a gzip archive, to be unpacked first",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB": "a MATLAB file",
    b"Event Stream": "an Event Stream file",
    b"#ROSBAG": "a ROS bag",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"RIFF": "a sound or a video",
    b"%PDF": "a PDF document",
}
_KNOWN = (
    "memsnn reads AEDAT 2 and 4, Prophesee's DAT and RAW, NumPy arrays, and the 40-bit words of "
    'N-MNIST. If it does hold such words, give format = "binary"'
)


def read_events(
    path: str | Path,
    *,
    format: str | None = None,
    width: int | None = None,
    height: int | None = None,
) -> Events:
    """Read an event camera's recording.

    Args:
        path: A file in AEDAT 2 or 4, Prophesee's DAT or RAW, NumPy, or the 40-bit words of N-MNIST.
        format: The name of its reader, such as `aedat`, `evt3` or `binary`; by default the content
            tells.
        width: The width of the field, in pixels. By default the size is what the file states, or
            else just enough for its events; for 40-bit words, 28 x 28 or 34 x 34 if they fit.
        height: The height of the field, in pixels.

    Returns:
        The events, as a stimulus.
    """
    path = Path(path).expanduser()
    if not (content := read_bytes(path)):
        raise InputError(f"{path} holds no events")
    with under_key("format"):
        kinds = [EventReader.named(format)] if format else EventReader.available()
    readers = [kind(path, content, width, height) for kind in kinds]
    found = (readers[0] if format else _recognising(readers)).read()
    if not len(found.x):
        raise InputError(f"{path} holds no events")
    with in_file(path):
        return Events(
            x=found.x,
            y=found.y,
            polarity=found.polarity,
            time=found.microseconds / 1e6,
            width=(found.width or int(found.x.max()) + 1) if width is None else width,
            height=(found.height or int(found.y.max()) + 1) if height is None else height,
        )


def _recognising(readers: list[EventReader]) -> EventReader:
    path, content = readers[0].path, readers[0].content
    foreign = next((name for mark, name in _FOREIGN.items() if content.startswith(mark)), None)
    for reader in sorted(readers, key=lambda each: each.is_unmarked):
        if not (foreign and reader.is_unmarked) and reader.recognises():
            return reader
    raise InputError(f"{path} is {foreign or 'of no known format'}; {_KNOWN}")


def write_events(
    events: Camera, path: str | Path, *, format: str | None = None, force: bool = False
) -> None:
    """Write a camera's events as 40-bit words, sorted by time, to the nearest microsecond.

    Args:
        events: `Events`, `Trajectories` or another camera.
        path: The file to write.
        format: `hex` or `binary`; by default `hex` for .hex and .txt, and else `binary`.
        force: Replace a file that exists.
    """
    path = Path(path).expanduser()
    format = format or ("hex" if path.suffix.lower() in (".hex", ".txt") else "binary")
    content = encoded(events.recording(), format)
    with staged_file(path, force) as scratch:
        scratch.write_bytes(content)
