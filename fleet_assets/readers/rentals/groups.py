"""Tables with two header rows, of which the upper one names groups of columns."""

from fleet_assets.readers.table import Name, RawTable
from fleet_assets.readers.table.header import aliases, positions


class Group:
    """The columns of one vehicle, or of one timeframe."""

    def __init__(self, table: RawTable, name: str, columns: list[int]) -> None:
        self.table, self.name, self._columns = table, name, columns

    def find(self, parameter: Name) -> int | None:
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
        if (column := self.find(parameter)) is None:
            cause = f"there is no column '{aliases(parameter)[0]}'{self._under}"
            raise self.table.error(None, None, cause, "Add it, or correct its name.")
        return column

    @property
    def _under(self) -> str:
        return f" under '{self.name}'" if self.name else ""


def column_groups(table: RawTable, first: int) -> dict[str, Group]:
    """The columns from `first` on, by their upper names, or "" if they have none.

    A name holds up to the next, as that of merged cells does.
    """
    upper = table.above[-1] if table.above else ()
    columns: dict[str, list[int]] = {}
    name = ""
    for column, header in enumerate(table.headers):
        if header and column >= first:
            name = (upper[column] if column < len(upper) else "") or name
            columns.setdefault(name, []).append(column)
    return {name: Group(table, name, found) for name, found in columns.items()}
