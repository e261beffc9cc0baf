import pytest

from fleet_assets_tests.site.sites import Sites


@pytest.fixture
def sites(tmp_path):
    return Sites(tmp_path)
