"""The files of zones: their shapes, their table of limits, and their loads."""
