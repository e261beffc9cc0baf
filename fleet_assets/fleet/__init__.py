"""Trips, sessions and logs to batteries: one row of the same arrays for each."""
