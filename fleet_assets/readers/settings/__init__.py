"""Scenario and study files: TOML with `extends` and `[sweep]`, validated against a model."""
