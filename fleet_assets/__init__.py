"""Proven cheapest charging schedules for electric fleets."""
