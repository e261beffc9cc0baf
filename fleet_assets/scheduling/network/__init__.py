"""A site with components, as a `Network`: flows on two buses, groups of batteries, and sizes."""
