"""The `[solver]` section."""

from typing import Annotated, Literal

from pydantic import Field

from fleet_assets.settings.base import Settings

SolverName = Literal["auto", "fleet", "highs", "clarabel", "gurobi"]
MIN_VEHICLES_PER_PART = 5000
"""The fewest vehicles in a part of a solve. Smaller samples differ too much from each other."""


class SolverSettings(Settings):
    """What solves the model."""

    name: SolverName = "auto"
    """`auto` takes `fleet` where it fits, else Gurobi if its licence covers the model, else
    HiGHS (Clarabel for quadratic terms)."""
    parts: Annotated[int, Field(ge=1, le=1000)] | None = None
    """Solve a large fleet in so many parts: in turn with less memory, or side by side on a cluster.
    The result is near the optimum, with a proven gap. Unset: one part, up to 32 million
    vehicles × slots. Zones are never divided."""
    write_model: Literal["lp", "mps"] | None = None
    """Also write the model in this format, as `output/models/NAME.lp` or `.mps`."""
