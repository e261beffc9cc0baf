"""What squares, polygons and points have in common."""

from collections.abc import Sequence

import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.notes import Notes


class ZoneLayout:
    """Where the zones lie. This one has no shapes: its zones are whatever the fleets name."""

    names: Sequence[str] = ()
    """The zones that there are even if no vehicle comes to them."""

    def has(self, zone: str) -> bool:
        """Whether a zone of this name has a shape."""
        return False

    def locate(self, x: Floats, y: Floats, notes: Notes) -> pd.Categorical:
        """The zone of each of the simulation's places; null outside them all."""
        raise NotImplementedError

    def drawn(self, zones: Sequence[str]) -> tuple[list[str], str | None]:
        """The shapes of zones that it `has`, as GeoJSON, and their coordinate system."""
        return [], None
