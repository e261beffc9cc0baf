"""The main code location: one partition for each scenario."""

import dagster as dg

from fleet_assets.defs import assets
from fleet_assets.defs.automation import changed_files, plan_scenario
from fleet_assets.defs.cluster import Cluster
from fleet_assets.defs.launchpad import try_variant
from fleet_assets.defs.metadata import with_provenance
from fleet_assets.defs.nightly import nightly
from fleet_assets.defs.recovery import dead_runs
from fleet_assets.defs.resources import shared_resources

defs = dg.Definitions(
    assets=with_provenance(dg.load_assets_from_package_module(assets, include_specs=True)),
    asset_checks=dg.load_asset_checks_from_package_module(assets),
    jobs=[plan_scenario, try_variant],
    schedules=[nightly],
    sensors=[changed_files, dead_runs],
    resources=shared_resources() | {"cluster": Cluster.from_environment()},
    # A process for each step would take longer to start than the steps take to run.
    # Scenarios run side by side through the run queue.
    executor=dg.in_process_executor,
)
