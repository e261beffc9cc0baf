"""The `[site]` section."""

from typing import Literal

from fleet_assets.scenario.base import DataFile, NonNegative, Settings


class SiteSettings(Settings):
    """The one place where the fleet charges: its PV, its grid connection and its other load."""

    pv_kw: NonNegative = 1000
    """PV power at 1,000 W/m²."""
    pv_lcoe: NonNegative = 0
    """Cost per kWh of available PV energy."""
    feed_in_price: float | Literal["market"] = 0.008
    """Paid per exported kWh, but never more than the buy price; or "market"."""
    import_limit_kw: NonNegative | None = None
    """Highest power from the grid. Unset: no limit."""
    export_limit_kw: NonNegative | None = None
    """Highest power into the grid. Unset: no limit."""
    peak_price_per_kw: NonNegative = 0
    """Charge on the horizon's highest import."""
    base_load: DataFile | None = None
    """The site's other load: a table with a time and a kW column."""
