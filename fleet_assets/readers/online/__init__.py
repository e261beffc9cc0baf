"""Prices and weather from web services: one cached client, one small module a service."""

from fleet_assets.readers.online.downloads import Downloads

__all__ = ["Downloads"]
