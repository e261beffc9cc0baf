"""The tables of a study. Each has a `stage`, so planning and operation share them."""
