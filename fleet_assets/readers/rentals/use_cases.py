"""Use cases: the distributions that rental requests are drawn from, for each timeframe."""

from pathlib import Path

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.notes import Notes
from fleet_assets.readers.rentals.groups import LABELS, ColumnGroup, column_groups
from fleet_assets.readers.table import RawTable, name_key, read_table
from fleet_assets.settings.fleet import FleetSettings

_PARAMETERS = (
    *("rel_prob", "idle_mean", "idle_std", "patience"),
    *(f"dep{peak}_{what}" for peak in (1, 2) for what in ("magnitude", "time_mean", "time_std")),
    *("dist_mean", "dist_std", "consumption", "speed_avg"),
    *("energy_mean", "energy_std", "power_avg"),
)


def read_use_cases(path: Path, fleet: FleetSettings, notes: Notes) -> dict[str, pd.DataFrame]:
    """By timeframe, a row for each use case that occurs in it.

    Its `amount` is km for a vehicle, and kWh for a swap battery.
    """
    table = read_table(path, ["rel_prob"], notes=notes)
    labelled = (i for i, header in enumerate(table.headers) if name_key(header) in LABELS)
    names = next((i for i in labelled if not table.equals(i, "").all()), None)
    if names is None:
        raise table.error(None, None, "the use cases have no names", "Add a column 'usecase'.")
    groups = column_groups(table, _PARAMETERS)
    return {name: _timeframe(table, names, group, fleet) for name, group in groups.items()}


def _timeframe(
    table: RawTable, names: int, group: ColumnGroup, fleet: FleetSettings
) -> pd.DataFrame:
    weight = table.numbers(group.position("rel_prob"), optional=True, minimum=0)
    if not (weight > 0).any():
        column = group.position("rel_prob")
        raise table.error(None, column, "no use case ever occurs", "Give one a value above 0.")
    table = table.select(weight > 0)

    def numbers(parameter: str, maximum: float = np.inf) -> Floats:
        return table.numbers(group.position(parameter), minimum=0, maximum=maximum)

    def above_zero(parameter: str) -> Floats:
        values = numbers(parameter)
        table.refuse(values == 0, group.position(parameter), "it is 0", "Give more than 0.")
        return values

    first, second = numbers("dep1_magnitude"), numbers("dep2_magnitude")
    table.refuse(
        first + second == 0,
        group.position("dep1_magnitude"),
        "both peaks of departures have the magnitude 0",
        "Give one of them more.",
    )
    is_battery = fleet.kind == "swap_battery"
    if group.find("energy_mean" if is_battery else "dist_mean") is None:
        _check_for_other_kind(table, group, is_battery)
    if is_battery:
        amount = {
            "amount_mean": numbers("energy_mean") / 1000,
            "amount_std": numbers("energy_std") / 1000,
            "amount_per_hour": above_zero("power_avg") / 1000,
            "kwh_per_amount": np.ones(len(table)),
        }
    else:
        has_own = group.find("consumption") is not None
        usual = np.full(len(table), fleet.kwh_per_km)
        amount = {
            "amount_mean": numbers("dist_mean"),
            "amount_std": numbers("dist_std"),
            "amount_per_hour": above_zero("speed_avg"),
            "kwh_per_amount": numbers("consumption") / 1000 if has_own else usual,
        }
    return pd.DataFrame(
        {
            "use_case": table.text(names).to_numpy(),
            "probability": weight[weight > 0] / weight[weight > 0].sum(),
            "first_peak_share": first / (first + second),
            "first_peak_h": numbers("dep1_time_mean", 24),
            "first_peak_std_h": numbers("dep1_time_std"),
            "second_peak_h": numbers("dep2_time_mean", 24),
            "second_peak_std_h": numbers("dep2_time_std"),
            "idle_mean_h": numbers("idle_mean"),
            "idle_std_h": numbers("idle_std"),
            "patience_h": numbers("patience"),
            **amount,
        }
    )


def _check_for_other_kind(table: RawTable, group: ColumnGroup, is_battery: bool) -> None:
    if group.find("dist_mean" if is_battery else "energy_mean") is not None:
        found, kind = ("vehicles", "vehicle") if is_battery else ("batteries", "swap_battery")
        remedy = f'Give the fleet kind = "{kind}", or name another file.'
        raise table.error(None, None, f"these are the use cases of {found}", remedy)
