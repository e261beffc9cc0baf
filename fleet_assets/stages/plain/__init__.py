"""The steps of a run for a plain site: tables to its problem, its solution to tables."""
