"""The Dagster layer: assets, checks, resources and automation."""
