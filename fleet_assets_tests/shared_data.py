"""Real public files, which lie beside the checkout and are read in place."""

import os
from pathlib import Path

import pytest

SHARED_DATA = Path(
    os.environ.get("FLEET_SHARED_DATA", Path(__file__).resolve().parents[2] / "shared" / "data")
)


def shared(relative):
    path = SHARED_DATA / relative
    if not path.exists():
        pytest.skip(f"the public reference file {relative} is not in {SHARED_DATA}")
    return path
