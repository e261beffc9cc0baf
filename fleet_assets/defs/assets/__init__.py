"""The assets of the main code location. Every module here is loaded."""
