"""Fleets whose use follows from requests: drawn or read, then served first come, first served."""
