"""Does `scenario_summary` say what the audited tables do?"""

import numpy as np

from fleet_assets.evaluation.audit.findings import Finding, as_stated
from fleet_assets.evaluation.audit.record import Record, share
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.tables.declaration import Frames
from fleet_assets.timegrid import DAY_S


def audit_summary(scenario: Scenario, tables: Frames) -> list[Finding]:
    """One finding, for the figure of the summary that is furthest off."""
    record = Record(scenario, tables)
    kw, solved, fleets = record.total_kw, record.solved, scenario.all_fleets
    slot_hours, weight = record.slot_hours, record.series.weight
    hours, bound = record.series.slots * slot_hours, solved["lower_bound"]
    # On typical days, each slot states the days that its own day stands for.
    days = record.series.profile("weight_days")
    days = days.sum() * record.slot_s / DAY_S if scenario.sizing.typical_days else days[0]
    lacking = record.shortfall_kwh
    powers = {
        "charged_kWh": kw("charge", of=fleets),
        "discharged_kWh": kw("discharge", of=fleets),
        "imported_kWh": kw("import"),
        "exported_kWh": kw("export"),
        "curtailed_kWh": kw("curtailed", of=record.pv_arrays),
    }
    found = {str(name): value for name, value in solved.items()} | {
        "lower_bound": np.minimum(bound, solved["objective"]),
        "gap": np.maximum(solved["objective"] - bound, 0) / max(abs(solved["objective"]), 1),
        "saving": solved["uncoordinated_cost"] - solved["total_cost"],
        "hours": hours,
        "vehicles": len(lacking),
        "represented_vehicles": record.represents.sum(),
        "shortfall_kWh": record.represents @ lacking,
        "vehicles_short": np.count_nonzero(lacking),
        "peak_import_kW": kw("import").max(),
        "uncoordinated_peak_import_kW": (
            tables["optimization_results"]["uncoordinated_P_imp_kW"].max()
        ),
        **{name: power.sum() * slot_hours for name, power in powers.items()},
        **dict(zip(("pv_self_consumption", "solar_share"), record.pv_shares(), strict=True)),
        "renewable_share": share(
            kw("output", of=record.renewables) @ weight, kw("output", "import") @ weight
        ),
        "weight_days": days,
        "weighted_cost": solved["repeatable_cost"] * days * 24 / hours,
    }
    return [as_stated("the summary as stated", tables["scenario_summary"].iloc[0], found)]
