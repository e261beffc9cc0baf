"""One call from a fleet and prices to audited tables."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import ValidationError

from fleet_assets.api.results import Results
from fleet_assets.api.series import horizon_of, series_values
from fleet_assets.energy.horizon import time_grid
from fleet_assets.errors import InputError
from fleet_assets.evaluation.sessions import session_results
from fleet_assets.folders import Folders
from fleet_assets.notes import Notes
from fleet_assets.readers.online import Downloads
from fleet_assets.readers.settings.messages import explain
from fleet_assets.readers.settings.toml import TomlFile, respell
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.settings.keys import keys_of
from fleet_assets.settings.nesting import without
from fleet_assets.stages.ageing import battery_ageing
from fleet_assets.stages.inputs import grid_of, input_tables
from fleet_assets.stages.schedule import schedule_tables
from fleet_assets.stages.simulation import days_by_fleet
from fleet_assets.stages.summary import summary_tables

Source = pd.DataFrame | Path | str

_CALL = Path("plan_charging()")
"""Stands in messages where a scenario's file would."""


def plan_charging(
    *,
    trips: Source | None = None,
    sessions: Source | None = None,
    prices_per_kwh: ArrayLike | None = None,
    pv_output_kw: ArrayLike | None = None,
    base_load_kw: ArrayLike | None = None,
    co2_g_per_kwh: ArrayLike | None = None,
    **sections: Mapping[str, Any] | str,
) -> Results:
    """Plan a fleet's charging as a run would, audit it, and return the tables. Nothing is stored.

    trips:          a simulation's output folder, or a frame of its trips table.
    sessions:       a sessions file, or a frame with the same columns.
    prices_per_kwh: one price for each slot, or a Series by time. They give the horizon unless it
                    is set, and with them the site has no PV unless that is set.
    pv_output_kw:   available PV power, in equal steps over the horizon.
    base_load_kw:   the site's other load, likewise.
    co2_g_per_kwh:  the grid's carbon intensity, likewise.
    sections:       any of a scenario file, such as `fleet={"charge_kw": 22}`. A name alone will
                    do for `policy` and `solver`. Paths are relative to the working directory.
    """
    for name in ("policy", "solver"):
        if isinstance(value := sections.get(name), str):
            sections[name] = {"name": value}
    notes = Notes()
    with _as_file(trips, "trips") as trips_path, _as_file(sessions, "sessions") as sessions_path:
        series = prices_per_kwh, pv_output_kw, base_load_kw, co2_g_per_kwh
        scenario = _scenario(sections, sessions_path, *series)
        is_unused = sessions_path and not scenario.all_fleets
        if is_unused or scenario.uses_simulation != (trips_path is not None):
            cause = "the fleets do not match the vehicles that are passed"
            remedy = "Pass either trips or sessions, name each fleet's source, or pass fleets={}."
            raise InputError(cause, remedy, _CALL)
        days = None
        if trips_path is not None:
            folder = trips_path.parent if isinstance(trips, pd.DataFrame) else trips_path
            days = days_by_fleet(scenario, folder, notes)
        grid = time_grid(scenario.horizon, datetime.now(UTC))
        downloads = Downloads(Folders.from_environment().cache)
        tables = input_tables(scenario, grid, days, downloads, notes)

    tables |= schedule_tables(scenario, tables, notes)
    tables |= summary_tables(scenario.policy.name, scenario, tables, notes)
    tables["session_results"] = session_results(tables, scenario.site, grid_of(scenario, tables))
    tables["battery_ageing"] = battery_ageing(scenario, tables)
    return Results(tables, tuple(notes), scenario)


@contextmanager
def _as_file(source: Source | None, name: str) -> Iterator[Path | None]:
    """A frame goes through a file, so that it gets the same reader and the same checks."""
    if isinstance(source, PathLike | str | None):
        yield None if source is None else Path(source).expanduser()
        return
    if not isinstance(source, pd.DataFrame):
        raise InputError("this is not a table", "Pass a DataFrame or a path.", _CALL, name)
    with TemporaryDirectory() as folder:
        path = Path(folder, f"{name}.csv")
        source.to_csv(path, index=any(source.index.names))
        try:
            yield path
        except InputError as error:
            if error.file and Path(error.file).is_relative_to(folder):
                error.file = f"the {name} frame (its header is line 1)"
            raise


def _scenario(
    sections: dict[str, Any], sessions: Path | None, *series: ArrayLike | None
) -> Scenario:
    """From the sections, with the sessions and the series put where a file would name them."""
    prices, pv_kw, load_kw, co2 = series
    root = keys_of(Scenario)
    keys = respell(without(sections, None), root, _CALL)

    def section(name: str) -> dict[str, Any]:
        values = keys.setdefault(name, {})
        if not isinstance(values, dict):
            raise InputError("this is not a section", "Pass a dict of its keys.", _CALL, name)
        return values

    if sessions is not None:
        section("fleet")["sessions"] = sessions
    for argument, values, name, key, minimum in (
        ("prices_per_kwh", prices, "profiles", "prices", -np.inf),
        ("base_load_kw", load_kw, "site", "base_load", -np.inf),
        ("co2_g_per_kwh", co2, "profiles", "co2", 0),
    ):
        if values is not None:
            # Also price_unit and its kin, which describe a file.
            for rival in (it for it in section(name) if it.startswith(key.removesuffix("s"))):
                raise InputError(f"{argument} and {name}.{rival} are both set", "Keep one.", _CALL)
            section(name)[key] = series_values(argument, values, minimum)
    if prices is not None:
        section("site").setdefault("pv_kw", 0)
        if not ("sizing" in keys and section("sizing").get("typical_days")):
            keys["horizon"] = horizon_of(prices, section("horizon"))
    pv_output = None if pv_kw is None else series_values("pv_output_kw", pv_kw, minimum=0)
    if pv_output and not section("site").get("pv_kw"):
        section("site")["pv_kw"] = np.asarray(pv_kw, float).max()
    try:
        scenario = Scenario.model_validate(keys)
    except ValidationError as error:
        raise explain(error, root, [TomlFile(_CALL, "", keys, None, {})]) from None
    if pv_output:
        scenario.site._pv_output_kw = pv_output
    return scenario
