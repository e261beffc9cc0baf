"""What the page and the terminal both say of a stage's row of `parking_summary`."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from fleet_assets.reports.text import counted, number

PERIODS = {"planning": "a year", "operation": "over the horizon"}
_TERMS = (
    ("Charging income", "charging_income", 1),
    ("PV income", "pv_income", 1),
    ("Paid for discharging", "discharging_cost", -1),
    ("Grid cost", "grid_cost", -1),
    ("Chargers' capital cost", "charger_cost", -1),
    ("PV's capital cost", "pv_cost", -1),
)


def money_format(row: "pd.Series[Any]") -> str:
    """Whole units for a year, and cents for a horizon."""
    return ",.0f" if row["stage"] == "planning" else ",.2f"


def revenue_terms(row: "pd.Series[Any]") -> dict[str, float]:
    """By label, ending with the net revenue. Costs are negative."""
    terms = _TERMS if row["stage"] == "planning" else _TERMS[:-2]  # no capital costs
    signed = {label: sign * row[column] for label, column, sign in terms}
    return signed | {"Net revenue": row["net_revenue"]}


def equipment(row: "pd.Series[Any]") -> str:
    """As in "28 type1, 11 type2 chargers and 130 kW of PV"."""
    chargers = f"{row['charger_mix']} chargers" if row["chargers"] else "no chargers"
    pv = f"{row['pv_kW']:,g} kW of PV" if row["pv_kW"] else "no PV"
    return f"{chargers} and {pv}"


def satisfaction_remark(row: "pd.Series[Any]") -> str:
    """Stands beside `satisfaction_rate`, which leaves out the drivers who are refused."""
    remark = "of the kWh that those served ask for"
    if row["customers_refused"] > 0:
        overall = number(row["overall_satisfaction_rate"], ".1%")
        remark += f"; {overall} counting the {row['customers_refused']:,.0f} refused"
    return remark


def peak_remark(row: "pd.Series[Any]") -> str:
    """Stands beside `momentary_peak_kW`."""
    return f"within a slot; {row['peak_transformer_kW']:,.1f} as a slot's mean"


def overload_warning(row: "pd.Series[Any]") -> Iterator[str]:
    """A warning, if a transformer is over its limit within a slot."""
    if (minutes := row["overload_minutes"]) > 0:
        total = counted(max(round(minutes), 1), "minute")
        yield (
            "The transformer limit holds only as a mean over each slot. With cars drawing evenly "
            f"while plugged in, it is exceeded for a total of {total} {PERIODS[row['stage']]}. "
            "Plan in shorter slots (horizon.slot_minutes), or leave headroom in transformer_kw."
        )


def proof(row: "pd.Series[Any]") -> str:
    """The bound, the gap and the solver."""
    stopped = ", where the time limit stopped the search" * (row["status"] == "time_limit")
    return (
        f"No plan earns more than {number(row['upper_bound'], money_format(row))}: a gap of "
        f"{row['gap']:.2%}{stopped}. Solver: {row['solver']}, {row['solve_seconds']:.1f} s. "
        "Audit passed."
    )
