"""Waveforms, neurons and a time scale, worked out from a device and the effects wanted of it."""

from memsnn.circuits.design.effects import Effects, starting_effects
from memsnn.circuits.design.limits import Limits
from memsnn.circuits.design.values import Design, current_limit_for, design

__all__ = ["Design", "Effects", "Limits", "current_limit_for", "design", "starting_effects"]
