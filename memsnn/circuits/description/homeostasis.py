"""Thresholds that rise with each spike, so that the neurons of a layer share the work."""

from memsnn.description import Description
from memsnn.parameters import Values, parameter


class Homeostasis(Description):
    """Thresholds that rise with each spike, so that the neurons of a layer share the work.

    Between spikes, a threshold T follows `dT/dt = -(T - v_th)/decay - step target_rate`. Any number
    may be a list, with one for each column.
    """

    step: Values = parameter(..., "V", "How far a spike raises its neuron's threshold", at_least=0)
    target_rate: Values = parameter(
        0.0, "Hz", "The rate of firing at which a threshold falls as fast as it rises", at_least=0
    )
    decay: Values | None = parameter(
        None, "s", "Time constant in which a threshold returns to v_th; never if omitted", above=0
    )
    lowest: Values | None = parameter(
        None, "V", "The floor of a threshold; a tenth of v_th if omitted", above=0
    )
    initial: Values | None = parameter(
        None, "V", "The threshold at the start, such as a trained one; v_th if omitted", above=0
    )

    def floor(self, v_th: Values) -> Values:
        """Return the lowest threshold of neurons with this `v_th`, both in volts."""
        return v_th / 10 if self.lowest is None else self.lowest
