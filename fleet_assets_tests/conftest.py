import os

from hypothesis import settings

os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
settings.register_profile("quick", max_examples=30, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")
