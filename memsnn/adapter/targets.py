"""One layer as populations and projections, for each kind of digital neuron."""

from typing import Any, NamedTuple

import numpy as np

from memsnn.adapter.drive import Drive, supply_share
from memsnn.adapter.inputs import CLOSINGS, INPUT
from memsnn.adapter.stairs import Stair, stairs_of
from memsnn.circuits import Layer
from memsnn.digital import Population, Projection
from memsnn.digital.description.clock import to_steps
from memsnn.digital.description.elements import Element
from memsnn.digital.description.projection import default_name
from memsnn.digital.neurons import CrossbarLif
from memsnn.digital.synapses import Held
from memsnn.errors import InputError
from memsnn.parameters import Integers, Values

_TIE_TURNS = 8  # more would part closer ties, and delay their winner longer
_STEPS_AFTER_A_TIE = 4


class Stage(NamedTuple):
    """A `layer` called `name` at a step of `dt`, and the name and the layer that come `before`.

    The rows `opened` are open from the start, without a spike.
    """

    name: str
    layer: Layer
    drive: Drive
    dt: float
    before: tuple[str, Layer] | None
    opened: Integers | None = None

    @property
    def is_published_kind(self) -> bool:
        """Whether `conductance-lif` is its whole neuron."""
        layer = self.layer
        has_holds = layer.inhibit or np.any(layer.neuron.refractory)
        return not (layer.is_deaf_in_feedback or layer.feedback.points or has_holds)

    @property
    def has_row_waveform(self) -> bool:
        return bool(self.layer.pre and self.layer.pre.points)

    @property
    def takes_edges(self) -> bool:
        """Whether its exact model hears only the opening and closing of rows."""
        return not (self.before or self.is_published_kind or self.has_row_waveform)

    @property
    def tie_turns(self) -> int:
        """Into how many parts a step is cut to break a tie, which must fit into the holds."""
        shortest = min(self.layer.inhibit, np.min(self.layer.own_hold))
        turns = min(_TIE_TURNS, int(shortest / self.dt) - _STEPS_AFTER_A_TIE)
        return turns if turns > 1 and self.layer.columns > 1 else 0

    @property
    def is_early(self) -> bool:
        """Whether its race runs a step ahead, to make up for the step that judging it takes."""
        return self.takes_edges and self.tie_turns > 0

    @property
    def integrator(self) -> str:
        """The population of its exact model that has the voltages."""
        return f"{self.name} race" if self.tie_turns else self.name


def exact_elements(stage: Stage) -> list[Element]:
    """The model of a `stage` whose error vanishes with the step."""
    return _conductance_lif(stage) if stage.is_published_kind else _crossbar_lif(stage)


def _conductance_lif(stage: Stage) -> list[Element]:
    name, layer = stage.name, stage.layer
    e_plus, _, e_minus, _, e_rest = layer.feedback.supplies
    return [
        Population(
            name=name,
            size=layer.columns,
            model="conductance-lif",
            alpha=layer.alpha,
            e_plus=e_plus,
            e_minus=e_minus,
            e_rest=e_rest,
            tau_r=layer.feedback.tau_r,
            tau_s=layer.feedback.tau_s,
            r_int=layer.neuron.r_int,
            c_int=layer.neuron.c_int,
            v_th=stage.drive.threshold,
        ),
        *_rows(stage, name),
        *_rivals(name, layer, "suppression", "inhibitory", 1 - layer.alpha),
    ]


def _crossbar_lif(stage: Stage) -> list[Element]:
    name, layer, drive = stage.integrator, stage.layer, stage.drive
    model = CrossbarLif(
        r_int=drive.r_int,
        c_int=layer.neuron.c_int,
        v_th=drive.threshold,
        e_drive=drive.volts,
        bias=drive.bias,
        alpha=layer.alpha,
        refractory=layer.own_hold,
        inhibit=layer.inhibit,
        shunting=drive.is_shunting,
        keeps_input=stage.takes_edges,
        tie_turns=stage.tie_turns,
        g=0.0 if stage.opened is None else drive.conductance[stage.opened].sum(axis=0),
    )
    has_effect = layer.alpha < 1 or layer.inhibit > 0
    elements: list[Element] = [
        Population(name=name, size=layer.columns, model=model),
        *_rows(stage, name),
        *_rivals(name, layer, "suppression", "inhibitory", float(has_effect)),
    ]
    if stage.takes_edges:
        closing = default_name(CLOSINGS, stage.name)
        elements += [
            Projection(name=closing, source=CLOSINGS, target=name, weight=-drive.conductance)
        ]
    if drive.is_shunting:
        pieces, span = layer.feedback.pieces, (0.0, drive.volts)
        stairs = stairs_of(pieces, stage.dt, lambda volts: supply_share(layer, volts) - 1, span)
        own = {"source": name, "target": name, "connect": "one_to_one", "receptor": "dopamine"}
        elements += _played(stairs, f"{name} feedback", stage.dt, own)
    return elements + (_judge(stage) if stage.tie_turns else [])


def _judge(stage: Stage) -> list[Element]:
    """A population that passes a lone spike of the race, or the second of two in a row."""
    name, size, ends = (
        stage.name,
        stage.layer.columns,
        {"source": stage.integrator, "target": stage.name},
    )
    veto = 0.25 / size
    return [
        Population(name=name, size=size, model="threshold", activation_threshold=1 - veto / 2),
        Projection(name=f"{name} claim", connect="one_to_one", weight=1, **ends),
        Projection(name=f"{name} repeat", connect="one_to_one", weight=0.5, delay_steps=2, **ends),
        Projection(name=f"{name} veto", connect="exclusive", weight=-veto, **ends),
    ]


def blifat_elements(stage: Stage) -> list[Element]:
    """The model of a `stage` that uses KNP's stock neuron."""
    name, layer, drive, dt = stage.name, stage.layer, stage.drive, stage.dt
    if np.any(drive.bias):
        reason = "blifat has no steady current, which idle rows carry unless v_rest is 0"
        raise InputError(f"{reason}; use conductance-lif", "target")
    force = np.maximum(drive.volts - drive.threshold / 2, 0) if drive.is_shunting else drive.volts
    own = {"source": name, "target": name, "connect": "one_to_one", "receptor": "blocking"}
    elements: list[Element] = [
        Population(
            name=name,
            size=layer.columns,
            model="blifat",
            activation_threshold=drive.threshold,
            potential_decay=np.exp(-dt / (drive.r_int * layer.neuron.c_int)),
            reversal_inhibitory_potential=0.0,
        ),
        *_rows(stage, name, dt * force / layer.neuron.c_int),
    ]
    opened, rested = _shut_steps(layer, dt) if drive.is_shunting else (0, 0)
    hold = to_steps(layer.own_hold, dt)
    if rested > opened:
        weight = opened - np.maximum(rested, hold)
        elements += [
            Projection(name=f"{name} feedback", weight=weight, delay_steps=opened + 1, **own)
        ]
    if np.any(hold):  # a weight of 0 would shut the input for good
        elements += [Projection(name=f"{name} hold", weight=-np.maximum(hold, 1), **own)]
    return [
        *elements,
        *_rivals(name, layer, "suppression", "conductance", 1 - layer.alpha),
        *_rivals(name, layer, "inhibition", "blocking", -to_steps(layer.inhibit, dt)),
    ]


def _shut_steps(layer: Layer, dt: float) -> tuple[int, int]:
    """The first and the last age at which the feedback cuts E to less than half."""
    half = layer.feedback.v_rest / 2
    pieces = layer.feedback.pieces.cut_at([half]).select(slice(-1))
    low = pieces.select(pieces.each_at((pieces.start + pieces.end) / 2) < half)
    return (to_steps(low.start[0], dt), to_steps(low.end[-1], dt)) if len(low.end) else (0, 0)


def _rows(stage: Stage, target: str, gain: Values = 1.0) -> list[Element]:
    source, earlier = stage.before or (INPUT, None)
    name, ends = default_name(source, stage.name), {"source": source, "target": target}
    if stage.layer.pre and stage.has_row_waveform:
        stairs = stairs_of(stage.layer.pre.pieces, stage.dt, lambda row: gain * stage.drive.at(row))
        return _played(stairs, name, stage.dt, ends)
    weight = gain * stage.drive.conductance
    if earlier is None:
        return [Projection(name=name, weight=weight, **ends)]
    weight = (earlier.v_out > 0) * weight
    return [Projection(name=name, weight=weight, model=Held(hold=earlier.tau_out), **ends)]


def _played(stairs: list[Stair], name: str, dt: float, keys: dict[str, Any]) -> list[Element]:
    return [
        Projection(name=f"{name} {index}", weight=height, model=Held(hold=steps * dt), **keys)
        for index, (steps, height) in enumerate(stairs)
    ]


def _rivals(name: str, layer: Layer, role: str, receptor: str, weight: float) -> list[Element]:
    if layer.columns == 1 or not weight:
        return []
    options = {"connect": "exclusive", "receptor": receptor, "weight": weight}
    return [Projection(name=f"{name} {role}", source=name, target=name, **options)]
