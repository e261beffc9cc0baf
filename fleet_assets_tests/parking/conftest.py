import pytest

from fleet_assets_tests.browser import browser, tab  # noqa: F401
from fleet_assets_tests.parking.studies import Studies


@pytest.fixture
def studies(project):
    return Studies(project)
