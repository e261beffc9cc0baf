"""A scenario's stored result as a few lines of text."""

import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal

import pandas as pd

from fleet_assets.folders import Folders
from fleet_assets.reports.scenario import sentences
from fleet_assets.reports.text import counted, to_build
from fleet_assets.tables.parquet import read_parquet
from fleet_assets.tables.site import COMPONENT_SIZES
from fleet_assets.tables.summaries import SCENARIO_SUMMARY, SHORTFALLS

_SHORTFALLS_SHOWN = 5
_COMPARED = (
    ("Cost", "total_cost", "uncoordinated_cost", ",.2f"),
    ("Peak import, kW", "peak_import_kW", "uncoordinated_peak_import_kW", ",.1f"),
    ("PV self-consumption", "pv_self_consumption", "uncoordinated_pv_self_consumption", ".1%"),
    ("Shortfall, kWh", "shortfall_kWh", "uncoordinated_shortfall_kWh", ",.2f"),
    ("CO₂, kg", "co2_kg", "uncoordinated_co2_kg", ",.1f"),
)


def describe_scenario(name: str, folders: Folders) -> str:
    """What `fleet-assets run` prints at its end, from the stored tables."""
    summary, shortfalls, sizes = (
        read_parquet(folders.table(table.name, name), table)[0]
        for table in (SCENARIO_SUMMARY, SHORTFALLS, COMPONENT_SIZES)
    )
    row = summary.iloc[0]
    figures = [
        (label, f"{row[planned]:{form}}", f"{row[uncoordinated]:{form}}")
        for label, planned, uncoordinated, form in _COMPARED
        if pd.notna(row[planned])
    ]
    lines = [
        *table_lines(("", "planned", "uncoordinated"), figures, "right"),
        _saving(row),
        *sentences.findings(row),
        *sentences.stored_gain(row),
        *sentences.low_set_points(row),
        *([f"To build: {added}"] if (added := to_build(sizes)) else []),
        _proof(row),
        *_shortfalls(shortfalls),
    ]
    who = counted(row["vehicles"], "vehicle") + sentences.standing_for(row)
    about = f"{who} over {row['hours']:g} h, policy {row['policy']}"
    return result_text(name, about, lines, row["notes"], folders)


def result_text(name: str, about: str, lines: list[str], notes: str, folders: Folders) -> str:
    """A result's lines under its name, followed by its notes and where its files are."""
    body = [
        *(first := sentences.doubts(notes)),
        *lines,
        *(f"Note: {note}" for note in notes.splitlines() if note not in first),
        f"Tables in {folders.output}, reports in {folders.reports(name)}",
    ]
    return f"{name}: {about}\n" + textwrap.indent("\n".join(body), "  ")


def table_lines(
    header: Sequence[str], rows: Iterable[Sequence[str]], justify: Literal["left", "right"] = "left"
) -> list[str]:
    """Ruled and fitted to a terminal. In a pipe each row is one plain line, however long."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    on_screen = sys.stdout.isatty()
    table = Table(box=box.SIMPLE_HEAD if on_screen else None, show_edge=False, pad_edge=False)
    table.add_column(header[0], overflow="fold")
    for title in header[1:]:
        table.add_column(title, justify=justify, overflow="fold")
    for row in rows:
        table.add_row(*row)
    console = Console(
        force_terminal=on_screen, width=None if on_screen else 10_000, markup=False, emoji=False
    )
    with console.capture() as captured:
        console.print(table)
    return [line.rstrip() for line in captured.get().splitlines()]


def _saving(row: "pd.Series[Any]") -> str:
    line = f"Saving: {row['saving']:z,.2f}"
    if (share := sentences.saved_share(row)) is not None:
        line += f" ({share:z.0%})"
    if (extra_kwh := sentences.extra_missing_kwh(row)) > 0:
        line += f", but with {extra_kwh:,.2f} kWh less supplied, which is not in the cost"
    return line


def _proof(row: "pd.Series[Any]") -> str:
    line = f"Objective {row['objective']:,.6f}: {row['status']}"
    if pd.notna(row["lower_bound"]):
        line += f", lower bound {row['lower_bound']:,.6f} (gap {row['gap']:.1e})"
    return f"{line}. Solver: {row['solver']}, {row['solve_seconds']:.2f} s. Audit passed."


def _shortfalls(shortfalls: pd.DataFrame) -> Iterator[str]:
    if not shortfalls.empty:
        yield f"Vehicles that fall short: {shortfalls['vehicle_id'].nunique():,}. The most:"
    for row in shortfalls.head(_SHORTFALLS_SHOWN).to_dict("records"):
        yield f"  {row['vehicle_id']}: {row['shortfall_kWh']:,.3f} kWh, {row['when']}"
    if len(shortfalls) > _SHORTFALLS_SHOWN:
        yield f"  and {len(shortfalls) - _SHORTFALLS_SHOWN:,} more periods in the shortfalls table"
