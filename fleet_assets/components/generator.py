"""`[site.generator.NAME]`"""

from typing import ClassVar

from fleet_assets.components.sources import Source
from fleet_assets.settings.base import NonNegative


class Generator(Source):
    """A source that runs on demand, at any power up to its size.

    It has no least load, ramp or start-up cost, like the ControllableSource of
    REVOL-E-TION's manual (Rosner and Dietermann, TUM).
    """

    kind: ClassVar = "generator"
    label: ClassVar = "Generator"
    colour: ClassVar = "brown"

    co2_g_per_kwh: NonNegative | None = None
    """Emissions per kWh that reaches the bus, such as 800 for a diesel set. Unset: not counted."""
