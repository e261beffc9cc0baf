from pathlib import Path

import pytest

from fleet_assets.notes import Notes
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.simulation import days_by_fleet
from fleet_assets_tests.sites import inputs_of

HEADER = (
    "person_id;departure_time;travel_time;vehicle_distance;mode;preceding_purpose;"
    "following_purpose;origin_x;origin_y;destination_x;destination_y\n"
)


class Town:
    """Commuters who drive from 08:00 to 09:00 and from 17:00 to 18:00, on hourly slots."""

    def __init__(self, folder):
        self.folder = folder
        self.commute(((1500, 500), (2500, 500)))

    def write(self, name, text):
        path = Path(self.folder, name)
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    def commute(self, *homes_and_works):
        rows = [
            f"p{n};28800;3600;20000;car;home;work;{x};{y};{u};{v}\n"
            f"p{n};61200;3600;20000;car;work;home;{u};{v};{x};{y}\n"
            for n, ((x, y), (u, v)) in enumerate(homes_and_works)
        ]
        self.write("eqasim/eqasim_trips.csv", HEADER + "".join(rows))

    def read(self, zones, **sections):
        usual = {
            "site": {"pv_kw": 0},
            "horizon": {"slot_minutes": 60},
            "profiles": {"tariff": {"price_per_kwh": 0.2}},
        }
        keys, notes = usual | sections | {"zones": zones}, Notes()
        self.scenario = Scenario.model_validate(keys, context={"data_dir": self.folder})
        days = days_by_fleet(self.scenario, self.folder / "eqasim", notes)
        self.tables = inputs_of(self.scenario, notes, days)
        self.notes = str(notes)
        self.zones = self.tables["zones"].astype({"zone": object}).set_index("zone")
        return self

    def at(self, hour, column="zone"):
        """Each vehicle's value, and None for null."""
        values = self.tables["discharge_profile"].query("slot == @hour")[column].astype(object)
        return [*values.where(values.notna(), None)]


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)
