"""Policies, rules and set-points."""
