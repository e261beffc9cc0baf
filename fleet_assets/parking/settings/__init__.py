"""The keys of a study, `data/parking/NAME.toml`."""
