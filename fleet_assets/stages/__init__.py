"""The steps of a run as plain functions from tables to tables."""
