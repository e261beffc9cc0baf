"""Tables with two header rows, of which the upper one names groups of columns."""

from collections.abc import Iterable

from fleet_assets.readers.table import Name, RawTable, name_key
from fleet_assets.readers.table.header import aliases, positions
from fleet_assets.readers.times.columns import time_role

LABELS = ("usecase", "name", "")
"""Headers over the names of rows."""


class ColumnGroup:
    """The columns of one vehicle, or of one timeframe."""

    def __init__(self, table: RawTable, name: str, columns: list[int]) -> None:
        self.table, self.name, self._columns = table, name, columns

    def find(self, parameter: Name) -> int | None:
        """Where the group has a parameter; None if it has not."""
        found = positions([self.table.headers[column] for column in self._columns], parameter)
        if len(found) > 1:
            raise self.table.error(
                None,
                None,
                f"{len(found)} columns are called '{aliases(parameter)[0]}'{self._under}",
                "In the row above the header, give each group of columns a name of its own.",
            )
        return self._columns[found[0]] if found else None

    def position(self, parameter: Name) -> int:
        """Where the group has a parameter that it must have."""
        if (column := self.find(parameter)) is None:
            cause = f"there is no column '{aliases(parameter)[0]}'{self._under}"
            raise self.table.error(None, None, cause, "Add it, or correct its name.")
        return column

    @property
    def _under(self) -> str:
        return f" under '{self.name}'" if self.name else ""


def column_groups(table: RawTable, parameters: Iterable[str]) -> dict[str, ColumnGroup]:
    """The columns of these parameters by their upper names, or by "" if they have none.

    A name holds up to the next, as that of merged cells does.
    """
    known, upper = set(map(name_key, parameters)), table.above[-1] if table.above else ()
    columns: dict[str, list[int]] = {}
    name, unknown = "", []
    for column, header in enumerate(table.headers):
        name = (upper[column] if column < len(upper) else "") or name
        if name_key(header) in known:
            columns.setdefault(name, []).append(column)
        elif name_key(header) not in LABELS and not time_role(header):
            unknown.append(header)
    table.note_unused(unknown)
    return {name: ColumnGroup(table, name, found) for name, found in columns.items()}
