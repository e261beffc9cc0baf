"""Market prices: SMARD, energy-charts, ENTSO-E, Energi Data Service, and plain tables."""

from fleet_assets.readers.prices.reading import read_prices

__all__ = ["read_prices"]
