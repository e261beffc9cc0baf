"""The nightly runs, each at an hour when its scenario's "tomorrow" is the coming day."""

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import dagster as dg

from fleet_assets.defs.automation import loaded_partitions, plan_scenario, unattended_tags
from fleet_assets.errors import InputError
from fleet_assets.folders import Folders
from fleet_assets.readers.settings.folder import SettingsFolder
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.settings.base import known_timezone
from fleet_assets.stages.cases import scenario_folder

_FOLDERS = Folders.from_environment()
_EVENINGS_UTC = (2, 10, 18)
"""Hours for the Americas; for Asia and Oceania; and for Europe and Africa."""
_LATEST_HOUR = 22
"""In local standard time, which leaves an hour for retries under summer time."""
_PRICES_KNOWN_HOUR = 13


def _chosen_time() -> tuple[str, str] | None:
    """The cron string and time zone that the environment asks for, if it names either."""
    text, zone = (os.environ.get(f"FLEET_NIGHTLY_{name}") for name in ("TIME", "TIMEZONE"))
    if not (text or zone):
        return None
    try:
        clock = datetime.strptime((text or "22:00").strip(), "%H:%M")
    except ValueError:
        cause = f"'{text}' is not a time of day"
        raise InputError(cause, "Write it as 22:00.", place="FLEET_NIGHTLY_TIME") from None
    try:
        return f"{clock.minute} {clock.hour} * * *", known_timezone(zone or "UTC")
    except ValueError as error:
        cause, _, remedy = str(error).partition(". ")
        raise InputError(cause, remedy, place="FLEET_NIGHTLY_TIMEZONE") from None


def _evening_utc(scenario: Scenario | None, hours_utc: Collection[int]) -> int:
    """The last of these hours before the scenario's day ends; the same one in both seasons."""
    zone, year = ZoneInfo(scenario.horizon.timezone if scenario else "UTC"), datetime.now(UTC).year
    offset = min(
        datetime(year, month, 1, tzinfo=zone).utcoffset() or timedelta() for month in (1, 7)
    )
    return min(hours_utc, key=lambda hour: (_LATEST_HOUR - hour - offset / timedelta(hours=1)) % 24)


def _nightly_scenarios(
    folder: SettingsFolder[Scenario], names: Iterable[str]
) -> dict[str, Scenario | None]:
    """By name. None for a broken file, which is run so that its message shows."""
    loaded = dict[str, Scenario | None].fromkeys(
        name for name in names if not folder.is_variant(name)
    )
    for name in loaded:
        with suppress(InputError):
            loaded[name] = folder.load(name)
    return {name: it for name, it in loaded.items() if it is None or it.nightly}


def _hours_in_use() -> list[int]:
    """The UTC hours to tick at. No more than needed: a daemon makes up only one missed tick."""
    folder = scenario_folder(_FOLDERS)
    scenarios = _nightly_scenarios(folder, folder.files).values()
    hours_utc = {_evening_utc(it, _EVENINGS_UTC) for it in scenarios if it}
    return sorted(hours_utc or _EVENINGS_UTC[-1:])


_CHOSEN = _chosen_time()
_HOURS_UTC = [] if _CHOSEN else _hours_in_use()
_CRON, _TIMEZONE = _CHOSEN or (f"0 {','.join(map(str, _HOURS_UTC))} * * *", "UTC")


@dg.schedule(
    job=plan_scenario,
    cron_schedule=_CRON,
    execution_timezone=_TIMEZONE,
    default_status=dg.DefaultScheduleStatus.RUNNING,
)
def nightly(context: dg.ScheduleEvaluationContext) -> Iterator[dg.RunRequest]:
    """One run a day for each scenario that does not set `nightly = false`."""
    tick, folder = context.scheduled_execution_time, scenario_folder(_FOLDERS)
    names, reminder = loaded_partitions(folder)
    if reminder:
        context.log.warning(reminder)
    hour_utc = tick.astimezone(UTC).hour
    for name, scenario in _nightly_scenarios(folder, names).items():
        if hour_utc in _HOURS_UTC and hour_utc != _evening_utc(scenario, _HOURS_UTC):
            continue
        if scenario and scenario.horizon.start == "tomorrow":
            local = tick.astimezone(ZoneInfo(scenario.horizon.timezone))
            if local.hour < _PRICES_KNOWN_HOUR:
                context.log.warning(
                    f"It is {local:%H:%M} for {name}, so the auction for its tomorrow is still to "
                    "come. Set FLEET_NIGHTLY_TIME to its afternoon or evening, or unset it."
                )
        yield dg.RunRequest(run_key=name, partition_key=name, tags=unattended_tags(tick))
