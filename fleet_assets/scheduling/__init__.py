"""A `Problem` in, a `Solution` out."""
