"""Small studies, written as a user would and solved without Dagster."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime

from fleet_assets.evaluation.audit.findings import require_passed
from fleet_assets.folders import Folders
from fleet_assets.notes import Notes
from fleet_assets.parking.audit import audit
from fleet_assets.parking.results.summary import summary_table
from fleet_assets.parking.settings.study import Study, study_folder
from fleet_assets.parking.stages.inputs import input_tables
from fleet_assets.parking.stages.plans import plan_tables
from fleet_assets.readers.online import Downloads

HEADER = "session_id,arrival,departure,battery_kwh,arrival_kwh,target_kwh"
PRICE = 0.1
PLAIN = {
    "profiles.tariff.price_per_kwh": PRICE,
    "solver.name": "highs",
    "solver.gap": 0,
}
LOSSLESS = {"fleet.charge_efficiency": 1, "fleet.discharge_efficiency": 1}
HOURLY = {"pricing.demand_drop_share": 0.1, "pricing.margin_period": "hour"}
SESSIONS = ["a,08:00,12:00,60,20,40", "b,09:00,13:00,60,20,35", "c,09:00,09:10,60,10,50"]
"""No charger can serve `c` in its ten minutes."""


@dataclass
class Solved:
    study: Study
    tables: dict
    notes: str

    @property
    def summary(self):
        """The last stage's row."""
        return self.tables["parking_summary"].iloc[-1]

    @property
    def assignments(self):
        return self.tables["parking_assignments"].set_index("request_id")


class Studies:
    """Keys are dotted, as in `{"fleet.v2g": True}`; None takes one of `PLAIN` away."""

    def __init__(self, project):
        self.project, self.folders = project, Folders(project.data, project.output)

    def write(self, keys, sessions=(), header=HEADER, name="study"):
        keys = PLAIN | keys
        if sessions:
            self.project.write("sessions.csv", "\n".join([header, *sessions]))
            keys["fleet.sessions"] = "sessions.csv"
        lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items() if value is not None]
        self.project.write(f"parking/{name}.toml", "\n".join(lines))

    def read(self, *arguments, **options):
        self.write(*arguments, **options)
        study, notes = study_folder(self.folders).load("study"), Notes()
        downloads = Downloads(self.folders.cache)
        tables = input_tables(study, self.folders, downloads, datetime.now(UTC), notes)
        return Solved(study, dict(tables), str(notes))

    def solve(self, *arguments, **options):
        """A plan that has passed its audit."""
        given = self.read(*arguments, **options)
        notes = Notes(given.notes.splitlines())
        tables = given.tables | plan_tables(given.study, given.tables, notes)
        tables["parking_summary"] = summary_table("study", given.study, tables, notes)
        require_passed(audit(given.study, tables))
        return Solved(given.study, tables, str(notes))

    def hourly(self, name, header, values):
        """A daily series from 00:00, whose last value holds for the rest of the day."""
        values = [*values, *[values[-1]] * 24][:24]
        rows = [f"{hour:02}:00,{value}" for hour, value in enumerate(values)]
        self.project.write(name, "\n".join([f"time,{header}", *rows]))
        return name


def lot(name="a", **keys):
    """`type1=2` counts chargers; any other keyword is a key of the lot."""
    return {
        f"operation.lots.{name}.{'chargers.' * key.startswith('type')}{key}": value
        for key, value in keys.items()
    }
