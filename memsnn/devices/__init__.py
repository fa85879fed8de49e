"""One memristor: its interface, and a file for each model."""

from memsnn.devices import jax_setup
from memsnn.devices.bench.driving import Response, drive
from memsnn.devices.bench.measurement import Measurement
from memsnn.devices.bench.waveform import Waveform
from memsnn.devices.device import Device
from memsnn.devices.models.asu import Asu
from memsnn.devices.models.hp import Hp
from memsnn.devices.models.knowm import Knowm
from memsnn.devices.models.messaris import Messaris
from memsnn.devices.models.soft_bounds import SoftBounds
from memsnn.devices.models.stanford import Stanford
from memsnn.devices.models.threshold_drift import ThresholdDrift
from memsnn.devices.models.vteam import Vteam
from memsnn.devices.models.yakopcic import Yakopcic

jax_setup.configure()

__all__ = [
    "Asu",
    "Device",
    "Hp",
    "Knowm",
    "Measurement",
    "Messaris",
    "Response",
    "SoftBounds",
    "Stanford",
    "ThresholdDrift",
    "Vteam",
    "Waveform",
    "Yakopcic",
    "drive",
]
