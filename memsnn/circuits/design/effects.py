"""What a circuit's values should bring about, whatever its device."""

import math
from typing import NamedTuple

import numpy as np

from memsnn.circuits.description import Layer
from memsnn.circuits.design.limits import clipped
from memsnn.circuits.design.response import SHARES, typical_cell
from memsnn.stimuli.typical import Traffic

_USUAL_LESSONS = 300  # spikes of each neuron in a run, which the default effects suit


class Effects(NamedTuple):
    """A device's rate spans decades within 100 mV, so these are searched, rather than volts.

    Changes of x are shares of its range, from the middle. Times are in frames.
    """

    potentiation: float = 0.05  # by one pulse
    depression: float = 0.05
    potentiation_width: float = 0.05  # as a share of a row's pulse, if a voltage suits it
    depression_width: float = 0.05
    delay: float = 1.0  # from a spike to the depressing pulse of a 1t1r cell
    charge: float = 0.4  # the time in which a pattern fires an untrained neuron
    leak: float = 0.3
    inhibit: float = 1.0
    refractory: float = 1.0
    step: float = 0.003  # of homeostasis, as a share of v_th
    activity: float = 1.0  # its target, as a share of the spikes that the input calls for
    drift: float = 3e-4  # the most that reading may move x in a frame
    read: float = 1.0  # a factor on the usual read voltage
    frame: float = 1.0  # and one on the length of a frame


def starting_effects(layer: Layer, traffic: Traffic) -> Effects:
    """Effects with which most devices learn in such a `layer`, under that `traffic`."""
    # The fewer spikes a neuron gets, the more each must teach it.
    lessons = traffic.spikes * traffic.periods / max(layer.columns, 2)
    haste = clipped(math.sqrt(_USUAL_LESSONS / max(lessons, 1)), 0.2, 3)
    usual = Effects()
    effects = usual._replace(
        potentiation=usual.potentiation * haste,
        # In a 1r layer every spike depresses every idle row, and not only those of the next frame.
        depression=usual.depression * haste * (1 if layer.is_gated else 0.5),
        step=min(usual.step * haste**2, 0.02),
    )
    if _has_steep_conductance(layer):  # learning will multiply a pattern's current
        effects = effects._replace(leak=0.1, step=0.07, delay=0.85)
    if (count := traffic.spikes) > 1:  # several spikes share a frame
        holds = 0.15 / count
        return effects._replace(
            charge=0.6 / count, leak=1.5 / count, inhibit=holds, refractory=holds
        )
    return effects


def _has_steep_conductance(layer: Layer) -> bool:
    """Whether the few states at the top of the range carry most of the current."""
    low, high = layer.device.bounds
    siemens = typical_cell(layer).device.conductances(low + (high - low) * SHARES, 0.0)
    return bool(siemens.mean() > 2 * np.median(siemens))
