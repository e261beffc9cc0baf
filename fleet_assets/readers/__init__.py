"""Users' files to clean frames: one tolerant table reader, one small module a format."""
