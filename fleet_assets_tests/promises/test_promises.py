"""What was written against a release, or stored by one, keeps working."""

from pathlib import Path

import pytest

import fleet_assets
from fleet_assets.tables.mobility import TYPICAL_DAYS
from fleet_assets.tables.parquet import read_parquet
from fleet_assets_tests.projects import forget_definitions
from fleet_assets_tests.promises.names import present_names, promised_names

FORMAT_1 = Path(__file__).with_name("format_1")


def test_no_promised_name_is_gone_and_each_new_one_is_recorded():
    forget_definitions()
    present, promised = present_names(), promised_names()
    assert promised - present == set()
    assert present - promised == set(), "run `python -m fleet_assets_tests.promises.names`"


def test_tables_of_format_version_1_open_whole():
    """Stored by `fleet-assets run` for the tests' synthetic project. Never write them again."""
    results = fleet_assets.read_results("baseline", output_dir=FORMAT_1)
    assert results.summary["objective"] == pytest.approx(0.2, abs=1e-6)
    assert results["charging_schedules"]["Pc_kW"].sum() == pytest.approx(10, abs=1e-5)
    assert len(results["soc_results"]) == 2 * 25
    assert set(results) == {path.name for path in FORMAT_1.iterdir() if path.is_dir()}
    assert len(read_parquet(FORMAT_1 / "typical_days.parquet", TYPICAL_DAYS)[0]) == 10
