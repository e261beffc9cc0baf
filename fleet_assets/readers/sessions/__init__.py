"""Charging sessions, in our own layout or as a charger logs them."""

from fleet_assets.readers.sessions.reading import Sessions, read_sessions

__all__ = ["Sessions", "read_sessions"]
