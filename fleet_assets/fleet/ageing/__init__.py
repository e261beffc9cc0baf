"""Loss of capacity, from time and from cycles. Each model gives it as rate · xᶻ for both."""

from fleet_assets.fleet.ageing.state import Ageing, cell_temperature_c

__all__ = ["Ageing", "cell_temperature_c"]
