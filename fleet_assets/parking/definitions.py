"""The parking code location: one partition for each study."""

import dagster as dg

from fleet_assets.defs.resources import shared_resources
from fleet_assets.parking.defs import assets

defs = dg.Definitions(
    assets=dg.load_assets_from_modules([assets], include_specs=True),
    asset_checks=dg.load_asset_checks_from_modules([assets]),
    jobs=[
        dg.define_asset_job("plan_study", description="One study, from its files to its reports.")
    ],
    resources=shared_resources(),
    executor=dg.in_process_executor,
)
