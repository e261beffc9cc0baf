"""Keeps the use of simulated fleets as vehicle logs, which `fleet.log` can name."""

from pathlib import Path
from urllib.parse import quote

from fleet_assets.atomic import replacing
from fleet_assets.fleet.frames import tables_of_fleet
from fleet_assets.fleet.logs import log_frame
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.inputs import grid_of
from fleet_assets.tables.declaration import Frames


def rented_fleets(scenario: Scenario) -> list[str]:
    """The names of the fleets whose use is simulated from rental requests."""
    return [name for name, fleet in scenario.all_fleets.items() if fleet.is_rented]


def write_logs(scenario: Scenario, tables: Frames, folder: Path) -> list[Path]:
    """Write a file for each rented fleet. Older files stay, since a scenario may read them."""
    grid, paths = grid_of(scenario, tables), []
    for name in rented_fleets(scenario):
        fleet = tables_of_fleet(name, tables, grid)
        log = log_frame(fleet, grid, scenario.all_fleets[name].drive_efficiency)
        paths.append(folder / f"{quote(name, safe=' ')}.csv")
        with replacing(paths[-1]) as temporary:
            log.to_csv(temporary, index=False, lineterminator="\n")
    return paths
