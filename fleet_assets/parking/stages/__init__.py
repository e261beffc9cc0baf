"""The steps of a study, as functions from tables to tables."""
