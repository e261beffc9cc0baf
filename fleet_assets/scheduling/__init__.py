"""A `Problem` in, a `Solution` out. `planning.plan` is the way in.

A plain site is a `Site` with one `Fleet`. A site with components is a `Network`: see `network`.
"""
