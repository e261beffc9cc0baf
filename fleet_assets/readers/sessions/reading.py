"""From a sessions file to one clean row for each stay that touches the horizon."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from fleet_assets.arrays import Flags, Ints
from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.sessions.columns import find_columns, named_positions, read_amounts
from fleet_assets.readers.sessions.times import read_stays, touches
from fleet_assets.readers.table import RawTable, read_table
from fleet_assets.readers.table.raw import BadRowsError
from fleet_assets.readers.vehicles import read_labels
from fleet_assets.settings.sessions import SessionLogSettings
from fleet_assets.timegrid import TimeGrid

T = TypeVar("T")

_LABELS = ("vehicle", "connector")


@dataclass(frozen=True)
class Sessions:
    """The stays of a file, in order of arrival."""

    frame: pd.DataFrame
    """By `session_id`: `arrival_s`, `departure_s`, `stated_departure_s`, `vehicle`, `connector`
    and each amount, null where not given; `zone` and `phases` if the file has them."""
    table: RawTable
    """The same rows as they stand in the file."""
    positions: dict[str, int]
    """Where the file has each of our columns."""

    def take(self, ids: "pd.Index[str]") -> "Sessions":
        """These sessions alone, in this order."""
        rows = self.frame.index.get_indexer(ids).astype(np.int64)
        return Sessions(self.frame.iloc[rows], self.table.select(rows), self.positions)

    def refuse(self, rows: Flags, column: str, cause: str, remedy: str) -> None:
        """Raise for the first flagged session, at its cell or else at its row."""
        self.table.refuse(rows, self.positions.get(column), cause, remedy)


def read_sessions(
    path: Path,
    log: SessionLogSettings,
    grid: TimeGrid,
    notes: Notes,
    use: Callable[[Sessions, Notes], T],
) -> T:
    """What `use` makes of the sessions, in order of arrival. Times count from the horizon's start.

    With `skip_bad_rows` all is done again without the rows that were refused, also by `use`.
    """
    table = _read_log(path, log, notes)
    found, lines = find_columns(table, log, notes), table.lines
    end = found["departure" if "departure" in found else "duration"]
    table = _finished(table.where(log.where), end, notes)
    skipped = Notes()
    while True:
        attempt = Notes()
        try:
            result = use(_in_horizon(table, found, lines, log, grid, attempt), attempt)
        except BadRowsError as fault:
            kept = ~np.isin(table.lines, fault.lines)
            if log.skip_bad_rows and kept.any():
                skipped.count(
                    int((~kept).sum()), f"Bad rows skipped ({fault.place}: {fault.cause})"
                )
                table = table.select(kept)
                continue
            hint = f" To skip and count such rows, write:\n{log.toml(skip_bad_rows=True)}"
            remedy = (fault.remedy + hint * bool(kept.any())).strip() or "Use another export."
            raise InputError(fault.cause, remedy, fault.file, fault.place) from None
        except InputError as error:
            remedy = "\n".join([error.remedy, *skipped])
            raise InputError(error.cause, remedy, error.file, error.place) from None
        notes.add(*skipped, *attempt)
        return result


def _read_log(path: Path, log: SessionLogSettings, notes: Notes) -> RawTable:
    def is_header(row: tuple[str, ...]) -> bool:
        found = named_positions(row, log).keys()
        return "arrival" in found and bool(found & {"departure", "duration"})

    try:
        table = read_table(path, is_header, layout=log, notes=notes)
    except InputError as error:
        if not error.cause.startswith("no row is a header"):
            raise
        table = read_table(path, layout=log, notes=notes)  # for the refusal to list its columns
    if not len(table):
        raise table.error(None, None, "there is no session under the header", "Export it again.")
    return table


def _finished(table: RawTable, departure: int, notes: Notes) -> RawTable:
    """The rows with a departure. A log has none for the cars that were plugged in at its export."""
    is_open = table.missing(departure)
    if is_open.all():
        raise table.error(None, departure, "no session has a departure", "Export ended ones.")
    notes.count(
        int(is_open.sum()),
        f"Sessions with no departure, skipped (first: {table.place(int(is_open.argmax()))})",
    )
    return table.select(~is_open)


def _in_horizon(
    table: RawTable,
    found: dict[str, int],
    all_lines: Ints,
    log: SessionLogSettings,
    grid: TimeGrid,
    notes: Notes,
) -> Sessions:
    """Without a column of ids, a session's id is its row's number among `all_lines`."""
    arrival_s, departure_s, stated_s = read_stays(table, found, log, grid, notes)
    inside = touches(arrival_s, departure_s, grid)
    instant = (arrival_s == departure_s) & (arrival_s >= 0) & (arrival_s < grid.duration_s)
    outside = ~inside & ~instant & ~np.isnan(arrival_s)
    notes.count(int(instant.sum()), "Sessions that leave as they arrive, skipped")
    notes.count(int(outside.sum()), "Sessions outside the horizon, skipped")

    table = table.select(inside)
    ids = pd.Index(np.searchsorted(all_lines, table.lines) + 1).astype(str)
    if "session_id" in found:
        ids = pd.Index(table.text(found["session_id"]), dtype=object)
        remedy = 'Set columns.session_id = "" to number them.'
        table.refuse(ids.duplicated(), found["session_id"], "the id {value} stands twice", remedy)
    texts = {name: table.text(found[name], optional=True) for name in _LABELS if name in found}
    labels = dict.fromkeys(_LABELS) | {name: it.where(it != "").array for name, it in texts.items()}
    labels |= read_labels(table, found)
    times = {"arrival_s": arrival_s[inside], "departure_s": departure_s[inside]}
    times["stated_departure_s"] = stated_s[inside]
    frame = pd.DataFrame({**times, **labels, **read_amounts(table, found, log, notes)}, index=ids)
    in_order = frame.sort_index().sort_values("arrival_s", kind="stable").index
    return Sessions(frame, table, found).take(in_order)
