"""What a backend needs to know about a synapse."""

from collections.abc import Callable
from typing import Any, ClassVar

from memsnn.description import Model
from memsnn.digital.description.variables import Dynamics

Hook = Any
"""A static function of `s`, or None."""


class SynapseModel(Dynamics, Model):
    """A digital synapse. A model declares its parameters and state, and writes static functions.

    Each takes one synapse `s`, and Numba compiles it. `s` has the model's keys and derived
    constants, and `weight`, `delay` in steps, `step`, `dt` in seconds, and `target_fired` for this
    step. All the functions are optional.
    """

    default_choice = "delta"
    plastic: ClassVar[bool] = False
    """Whether the functions change the weight. A lock on learning discards those changes."""

    relax: ClassVar[Hook] = None
    """Advances the state by `s.elapsed` steps without a spike: before `transmit`, or a read."""
    each_step: ClassVar[Hook] = None
    """Advances the state of "target" scope, before anything else in a step."""
    on_pre: ClassVar[Hook] = None
    """Runs when a spike arrives, or when it is emitted if `pairs_at_emission`."""
    on_post: ClassVar[Hook] = None
    """Runs when the target fires, after `on_pre`; but see `pairs_on_return`."""
    rounds: ClassVar[tuple[Callable[[Any, Any], None], ...]] = ()
    """Functions of (s, n) that may change the neuron too. Each runs on the synapses of those
    neurons for which the neuron model's round of the same number returns true."""

    @staticmethod
    def transmit(s: Any) -> float:
        """Return the impact on the target of a spike that the synapse `s` is sent in this step."""
        return s.weight

    @property
    def pairs_at_emission(self) -> bool:
        """Whether a spike changes the weight when it is emitted, and then carries the new one."""
        return False

    @property
    def pairs_on_return(self) -> bool:
        """Whether `on_post` runs a delay after the target has fired, and before `on_pre`."""
        return False

    @property
    def longest_delay(self) -> int | None:
        """The longest delay in steps, if the model has a limit of its own."""
        return None

    def hold_steps(self, dt: float) -> int:
        """Return for how many steps of `dt` seconds a synapse repeats its impact after a spike."""
        return 1
