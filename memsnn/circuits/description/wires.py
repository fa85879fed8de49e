"""The resistance of an array's lines."""

from memsnn.description import Description
from memsnn.errors import InputError
from memsnn.parameters import parameter


class Wires(Description):
    """The resistance of an array's rows and columns, for each segment.

    A segment joins two neighbouring crossings, or a line's last crossing and its terminal.

    In a `1r` array each row is driven from before column 0, and each column ends after the last
    row. A `1t1r` column has two lines: the feedback enters one before row 0, and the other reaches
    the neuron after the last row.
    """

    r_row: float | None = parameter(
        None, "ohm", "Resistance of one segment of a row, in a `1r` array", at_least=0
    )
    r_column: float = parameter(0.0, "ohm", "Resistance of one segment of a column", at_least=0)

    @property
    def is_ideal(self) -> bool:
        """Whether no line has any resistance."""
        return not (self.r_row or self.r_column)

    def check(self, cell: str) -> None:
        """Refuse a resistance that an array with this kind of `cell` does not have."""
        if cell == "1t1r" and self.r_row is not None:
            reason = 'is for cell = "1r"; the rows of a 1t1r array drive gates, and pass no current'
            raise InputError(reason, "r_row")
