"""The integrator at the foot of a column."""

from memsnn.description import Description
from memsnn.parameters import Values, parameter


class Neuron(Description):
    """The RC integrator at the foot of a column. Any value may be a list, one a column."""

    r_int: Values = parameter(1e3, "ohm", "Leak resistance", above=0)
    c_int: Values = parameter(45e-6, "F", "Capacitance", above=0)
    v_th: Values = parameter(1e-3, "V", "Firing threshold", above=0)
