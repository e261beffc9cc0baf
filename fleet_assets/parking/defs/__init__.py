"""The studies as Dagster assets."""
