"""The files. They are put together as text, which is several times as fast as `json`."""

import json
import re
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from functools import lru_cache
from itertools import islice
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from fleet_assets.arrays import Ints
from fleet_assets.atomic import replacing
from fleet_assets.reports.ocpp.caveats import caveats
from fleet_assets.reports.ocpp.profiles import ChargingProfiles, Plan, fit_profiles
from fleet_assets.reports.ocpp.stays import is_daily
from fleet_assets.reports.results import ReportedResults
from fleet_assets.timegrid import TimeGrid

FILES = {"1.6": "ocpp16.json", "2.0.1": "ocpp201.json", "2.1": "ocpp21.json"}
_PURPOSE = '"chargingProfilePurpose":"TxDefaultProfile"'
_ENTRY_16 = (
    '{{{0},"clear":{{"connectorId":{1},{2}}},"payload":{{"connectorId":{1},"csChargingProfiles":'
    '{{"chargingProfileId":{3},{4},"chargingSchedule":{{{5}}}}}}}}}'
)
_ENTRY_2 = (
    '{{{0},"clear":{{"chargingProfileCriteria":{{"evseId":{1},{2}}}}},"payload":{{"evseId":{1},'
    '"chargingProfile":{{"id":{3},{4},"chargingSchedule":[{{"id":{3},{5}}}]}}}}}}'
)
_CHARGE = '"limit":{1:.1f}'
_DISCHARGE = (
    '"limit":0.0,"operationMode":"CentralSetpoint","setpoint":{1:.1f},"dischargeLimit":{1:.1f}'
)
_Entry = tuple[str, int, str, int, str, str]
"""What the forms above take: ids and times, connector, what to clear, id, profile, schedule."""


def write_ocpp(folder: Path, results: ReportedResults, now: datetime) -> list[str]:
    """Write `FILES`, and return where they depart from the schedule.

    A daily profile starts on `now`'s day.
    """
    plan, files_by_note = Plan.of(results), dict[str, list[str]]()

    @lru_cache(maxsize=1)
    def contents(unit: str, with_discharge: bool) -> tuple[list[str], list[_Entry]]:
        profiles = fit_profiles(plan, unit, with_discharge)
        return caveats(plan, profiles), [*_entries(plan, profiles, now)]

    for version, name in FILES.items():
        unit = results.scenario.reports.ocpp_unit or ("A" if version == "1.6" else "W")
        # Discharge is bound by the import and the export limit, so no rounding of it is safe.
        discharges = version == "2.1" and bool((plan.periods.kw < 0).any())
        notes, entries = contents("W" if discharges else unit, discharges)
        head = {
            "ocpp_version": version,
            "action": "SetChargingProfile",
            "scenario": results.name,
            "fingerprint": results.fingerprint,
            "notes": notes,
        }
        form = _ENTRY_16 if version == "1.6" else _ENTRY_2
        lines = (",\n" * (number > 0) + form.format(*it) for number, it in enumerate(entries))
        with replacing(folder / name) as temporary, temporary.open("w", encoding="utf-8") as file:
            file.write(json.dumps(head)[:-1] + ', "profiles": [\n')
            file.writelines(lines)
            file.write("\n]}\n")
        for note in notes:
            files_by_note.setdefault(note, []).append(name)
    return [
        note if len(names) == len(FILES) else f"{' and '.join(names)}: {note}"
        for note, names in files_by_note.items()
    ]


def _entries(plan: Plan, profiles: ChargingProfiles, now: datetime) -> Iterator[_Entry]:
    """One for each stay, or for each part of a stay whose periods do not fit in one profile."""
    sent, most, grid = profiles.sent, profiles.rules.max_periods, plan.results.grid
    part, place = np.divmod(np.arange(len(sent.stay)) - np.searchsorted(sent.stay, sent.stay), most)
    first, profile = np.flatnonzero(place == 0), np.cumsum(place == 0) - 1
    stay, start_s = sent.stay[first], sent.start_s[first]
    end_s = start_s + np.bincount(profile, sent.seconds).astype(np.int64)
    # Every part of a relative profile counts from plugging in.
    origin_s = plan.times.start_s[stay] if grid.start is None and not is_daily(grid) else start_s
    periods = _periods(profiles, np.where(place == 0, 0, sent.start_s - origin_s[profile]))

    ids, connectors = _ids(plan.results)
    columns = (plan.times.vehicle[stay], part[first], np.bincount(stay)[stay], start_s, end_s)
    rows = zip(*(it.tolist() for it in (*columns, origin_s, np.bincount(profile))), strict=True)
    timed = zip(rows, _timings(start_s, end_s, grid, now), strict=True)
    for number, (values, (kind, start)) in enumerate(timed, 2 * max(connectors, default=0) + 1):
        row, earlier, parts, from_s, until_s, zero_s, count = values
        # Parts take turns on two stack levels, so that one can be loaded while another runs.
        level, connector = f'"stackLevel":{earlier % 2},{_PURPOSE}', connectors[row]
        yield (
            f'{ids[row]},"t_start":{from_s},"t_end":{until_s},"part":{earlier + 1},"parts":{parts}',
            connector or 1,
            level if earlier else _PURPOSE,
            # A charger replaces a profile of the same id, where it would refuse another.
            2 * connector - 1 + earlier % 2 if connector else number,
            f"{level},{kind}",
            f'{start}"duration":{until_s - zero_s},"chargingRateUnit":"{profiles.unit}",'
            f'"chargingSchedulePeriod":[{",".join(islice(periods, count))}]',
        )


def _periods(profiles: ChargingProfiles, offset_s: Ints) -> Iterator[str]:
    sent = profiles.sent
    forms = [
        '{{"startPeriod":{0},' + power + f',"numberPhases":{phases}' * (phases > 0) + "}}"
        for phases in range(4)
        for power in (_CHARGE, _DISCHARGE)
    ]
    form = np.array(forms, object)[2 * profiles.phases[sent.stay] + (sent.kw < 0)]
    limit = np.rint(sent.kw / profiles.rules.step_kw[sent.stay]) / 10
    return map(str.format, form, offset_s.tolist(), limit.tolist())


def _ids(results: ReportedResults) -> tuple[list[str], list[int]]:
    """Each vehicle's ids as JSON members, and its connector's number: 0 unless a log tells."""
    vehicles = results.tables["fleet_vehicles"]
    members = [f'"vehicle_id":{json.dumps(name)}' for name in results.ids]
    connectors = [0] * len(members)
    for column in ("vehicle", "connector"):
        rows = np.flatnonzero(vehicles[column].notna())
        for row, name in zip(rows, vehicles[column].dropna(), strict=True):
            members[row] += f',"{column}":{json.dumps(name)}'
            if column == "connector" and re.fullmatch("0*[1-9][0-9]{0,8}", name):
                connectors[row] = int(name)
    return members, connectors


def _timings(start_s: Ints, end_s: Ints, grid: TimeGrid, now: datetime) -> list[tuple[str, str]]:
    """For each profile: the profile's members that place it in time, and the schedule's."""
    if grid.start is not None:
        # SteVe wants `validFrom` before the start, and CitrineOS not in the future.
        (since,) = _stamps(min(now, grid.start - timedelta(days=1)), np.zeros(1, np.int64))
        starts, ends = (_stamps(grid.start, seconds) for seconds in (start_s, end_s))
        return [
            (
                f'"chargingProfileKind":"Absolute","validFrom":"{since}","validTo":"{end}"',
                f'"startSchedule":"{start}",',
            )
            for start, end in zip(starts, ends, strict=True)
        ]
    if not is_daily(grid):
        return [('"chargingProfileKind":"Relative"', "")] * len(start_s)
    # By the offset at noon, which on the day that clocks change is the one that lasts.
    zone = ZoneInfo(grid.timezone)
    noon = datetime.combine(now.astimezone(zone), time(12), zone)
    return [
        (
            '"chargingProfileKind":"Recurring","recurrencyKind":"Daily"',
            f'"startSchedule":"{start}",',
        )
        for start in _stamps(noon, start_s - 12 * 3600)
    ]


def _stamps(origin: datetime, after_s: Ints) -> list[str]:
    instants = (int(origin.timestamp()) + after_s).astype("datetime64[s]")
    return [*np.datetime_as_string(instants, timezone="UTC").tolist()]
