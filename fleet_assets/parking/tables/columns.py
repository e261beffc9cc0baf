"""Columns that several of a study's tables share."""

from fleet_assets.parking.settings.study import STAGES
from fleet_assets.tables.columns import MONEY
from fleet_assets.tables.declaration import Column

PER_KWH = f"{MONEY}/kWh"

STAGE = Column("stage", "text", "", "The stage of the study", choices=STAGES)
DAY = Column("day", "text", "", "The typical day, or the date on which the horizon starts")
LOT = Column("lot", "text", "", "The lot; `planned` in planning")
REQUEST_ID = Column("request_id", "text", "", "The request, unique within its day")
