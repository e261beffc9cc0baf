"""The steps of a run for a site with components: tables to its problem, its dispatch to tables."""
