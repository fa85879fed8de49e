"""Input for circuits and networks: which rows are open, and when."""

from memsnn.stimuli.camera import Camera, Events
from memsnn.stimuli.coding import Coding
from memsnn.stimuli.frames import Frames
from memsnn.stimuli.patterns import Patterns
from memsnn.stimuli.presentation import Presentation
from memsnn.stimuli.pulses import Pulses
from memsnn.stimuli.samples import Images, Recordings, Samples
from memsnn.stimuli.stimulus import Stimulus
from memsnn.stimuli.trajectories import Trajectories

__all__ = [
    "Camera",
    "Coding",
    "Events",
    "Frames",
    "Images",
    "Patterns",
    "Presentation",
    "Pulses",
    "Recordings",
    "Samples",
    "Stimulus",
    "Trajectories",
]
