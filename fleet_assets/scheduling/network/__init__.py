"""A site with components: flows between two buses, groups of batteries, and sizes to choose."""
