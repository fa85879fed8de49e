"""The base of the readers whose files hold tables."""

from abc import abstractmethod
from pathlib import Path

from memsnn.errors import InputError, suggestion, warn
from memsnn.formats.measurements.conditions import Conditions
from memsnn.formats.measurements.reader import MeasurementReader
from memsnn.formats.measurements.records import Record
from memsnn.formats.measurements.tabular.grid import Table, Unclear
from memsnn.formats.measurements.tabular.runs import records_of


class TabularReader(MeasurementReader):
    """Finds the tables of a file. The choice of sheets and columns is shared by all."""

    @abstractmethod
    def tables(self, path: Path) -> list[Table]:
        """The tables in the file at `path`, in the order of measurement."""

    def read(self, path: Path, conditions: Conditions) -> list[Record]:
        tables = self.tables(path)
        if not tables:
            raise InputError(f"{path} holds no table of numbers")
        tables = _chosen(path, tables, conditions.sheet)
        # Beside tables that say what they hold, one that does not is a summary or a scratch area.
        is_any_headed = any(each.stated or not each.is_bare for each in tables)
        records, unclear = [], list[tuple[Table, Unclear | None]]()
        for table in tables:
            if is_any_headed and table.is_bare and not conditions.columns:
                unclear.append((table, None))
                continue
            try:
                records += records_of(table, conditions)
            except Unclear as error:
                unclear.append((table, error))
        if not records:
            titles = dict.fromkeys(each.title for each in tables if each.title)
            choice = f"\nChoose among {', '.join(titles)} with --sheet." * (len(titles) > 1)
            raise InputError(f"{next(error for _, error in unclear if error)}{choice}")
        for table, _ in unclear:
            warn(f"{table.place}: this table is not read, since its columns have no clear roles")
        return records


def _chosen(path: Path, tables: list[Table], sheet: str | None) -> list[Table]:
    """Those of that title or those titles. Tables without titles go by their numbers."""
    if sheet is None:
        return tables
    titles = [table.title or str(number) for number, table in enumerate(tables, 1)]
    wanted = [sheet] if sheet in titles else [each.strip() for each in sheet.split(",")]
    chosen = []
    for name in wanted:
        found = [
            t for t, title in zip(tables, titles, strict=True) if title.lower() == name.lower()
        ]
        if not found:
            known = suggestion(name, dict.fromkeys(titles))
            raise InputError(f"{path} has no table of numbers called {name!r}; {known}", "sheet")
        chosen += found
    return chosen
