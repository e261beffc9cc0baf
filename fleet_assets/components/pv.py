"""`[site.pv.NAME]`, and `site.pv_kw` as a short way to write one."""

from typing import ClassVar

from fleet_assets.arrays import Floats
from fleet_assets.components.sources import Renewable
from fleet_assets.energy.profiles import Profiles
from fleet_assets.settings.pv import PvSettings


class PvArray(Renewable):
    """A PV array.

    Its capacity factor comes from `energy.pv`, which parking lots share.
    """

    kind: ClassVar = "pv"
    label: ClassVar = "PV"
    colour: ClassVar = "yellow"

    modules: PvSettings | None = None
    """Its own tilt, azimuth and losses. Unset: those of `[profiles.pv]`."""

    def from_weather(self, name: str, profiles: Profiles) -> Floats:
        return profiles.pv_per_kw(self.modules or profiles.sources.settings.pv)
