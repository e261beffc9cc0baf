"""report.html: its sections, in order."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fleet_assets.reports import page
from fleet_assets.reports.page import Link, Section
from fleet_assets.reports.results import ReportedResults
from fleet_assets.reports.scenario.answer import (
    answer_section,
    foresight_section,
    shortfall_section,
    totals_section,
)
from fleet_assets.reports.scenario.components import dispatch_section, layout_section
from fleet_assets.reports.scenario.economics import economics_section
from fleet_assets.reports.scenario.fleet import fleet_section, single_vehicles_section
from fleet_assets.reports.scenario.history import history_section
from fleet_assets.reports.scenario.rentals_and_ageing import ageing_section, requests_section
from fleet_assets.reports.scenario.sentences import scope
from fleet_assets.reports.scenario.site import marginal_values_section, power_section
from fleet_assets.reports.scenario.year import months_section
from fleet_assets.reports.scenario.zones import zones_section


@dataclass(frozen=True)
class Export:
    """Files beside the report, and what a reader should know of them."""

    files: Sequence[str]
    about: str
    is_written: bool
    remarks: Sequence[str] = ()


SECTIONS = (
    answer_section,
    foresight_section,
    months_section,
    zones_section,
    shortfall_section,
    layout_section,
    economics_section,
    power_section,
    dispatch_section,
    marginal_values_section,
    fleet_section,
    single_vehicles_section,
    requests_section,
    ageing_section,
    history_section,
    totals_section,
)
"""In the page's order. Each makes a `Section` of the results, with no blocks if it has nothing."""


def write_report(path: Path, results: ReportedResults, exports: Sequence[Export]) -> None:
    """Write a scenario's page. `exports` are the files that it links to."""
    sections = [
        *(section(results) for section in SECTIONS),
        _files_section(exports),
        page.inputs_section(results.scenario),
        page.notes_section(results.notes),
    ]
    subtitles = [results.scenario.description, scope(results)]
    page.write_page(path, results.name, subtitles, sections, results.fingerprint)


def _files_section(exports: Sequence[Export]) -> Section:
    blocks = []
    for export in exports:
        names = [Link(name, name)() if export.is_written else name for name in export.files]
        listed = [part for name in names for part in (", ", name)][1:]
        blocks.append(page.paragraph(listed, f": {export.about}"))
        if export.remarks:
            blocks.append(page.bullets(export.remarks))
    return Section("Files", blocks)
