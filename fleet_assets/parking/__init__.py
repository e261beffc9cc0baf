"""The second code location: what a parking lot should build, and whom it serves tomorrow."""
