"""The sections on how the batteries are used: the requests to rented fleets, and ageing."""

from fleet_assets.reports import page
from fleet_assets.reports.page import Section
from fleet_assets.reports.results import ReportedResults

_OUTCOMES = {
    "served": "Served",
    "no_vehicle": "No vehicle ready",
    "no_battery": "Too few batteries ready",
    "beyond_range": "Beyond the range",
}
_AGEING = {
    "full_cycles": ("Full cycles in the horizon", ",.1f"),
    "state_of_health": ("Capacity left at its end", ".2%"),
    "state_of_health_after_year": ("After a year", ".1%"),
    "years_to_80_percent": ("Years until 80%", ",.1f"),
}


def requests_section(results: ReportedResults) -> Section:
    """Each rented fleet's requests, counted by their outcome."""
    requests = results.tables["rental_requests"]
    if requests.empty:
        return Section("Requests", [])
    flags = {label: requests["outcome"] == outcome for outcome, label in _OUTCOMES.items()}
    counts = requests.assign(**flags).groupby("fleet", observed=True, sort=False)[[*flags]].sum()
    return Section("Requests", [page.table(counts.rename_axis("Fleet").reset_index())])


def ageing_section(results: ReportedResults) -> Section:
    """The cycles and the state of health of each component's batteries."""
    batteries = results.tables["battery_ageing"]
    if batteries.empty:
        return Section("Ageing", [])
    means = batteries.groupby("component", observed=True, sort=False)[[*_AGEING]].mean()
    shown = means.rename(columns={name: label for name, (label, _) in _AGEING.items()})
    about = "Means over each component's batteries, if their use stays that of this horizon."
    listed = page.table(shown.rename_axis("Component").reset_index(), dict(_AGEING.values()))
    return Section("Ageing", [page.paragraph(about), listed])
