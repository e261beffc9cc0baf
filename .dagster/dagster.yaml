# With DAGSTER_HOME set to this folder, as `make ui` does, run history is kept here.
telemetry:
  enabled: false
nux:
  enabled: false  # the sign-up dialog
concurrency:
  runs:
    max_concurrent_runs: 2  # further runs wait in the queue
