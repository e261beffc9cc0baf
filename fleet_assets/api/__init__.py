"""For notebooks and scripts: the pipeline's stages and audit, without Dagster."""

from fleet_assets.api.planning import plan_charging
from fleet_assets.api.results import Results, read_results

__all__ = ["Results", "plan_charging", "read_results"]
