"""The example project: what ships, and what `init` makes of it."""

import subprocess
import sys
import zipfile

import pandas as pd
import pytest

from fleet_assets.example.project import generate
from fleet_assets_tests.projects import CHECKOUT, EXAMPLE_DATA


def test_the_shipped_files_are_what_the_generator_writes(tmp_path):
    generate(tmp_path)
    written = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert len(written) > 3
    for path in written:
        shipped = EXAMPLE_DATA / path.relative_to(tmp_path)
        if path.suffix == ".xlsx":
            pd.testing.assert_frame_equal(pd.read_excel(path), pd.read_excel(shipped))
        elif path.suffix == ".gz":
            pd.testing.assert_frame_equal(pd.read_csv(path), pd.read_csv(shipped))
        else:
            assert path.read_text("utf-8") == shipped.read_text("utf-8"), path.name


def test_every_shipped_file_passes_check(project, monkeypatch):
    monkeypatch.setenv("FLEET_DATA_DIR", str(EXAMPLE_DATA))
    result = project.cli("check")
    assert result.exit_code == 0, result.output
    assert "baseline: ok (1,129 vehicles, 96 slots)" in result.output


def test_init_in_the_working_directory_advises_no_cd(project, monkeypatch):
    monkeypatch.chdir(project.root)
    assert project.cli("init", ".").output.endswith("Next: fleet-assets run baseline\n")


def test_init_overwrites_nothing_and_leaves_a_users_simulation_alone(project):
    (project.data / "eqasim/eqasim_trips.csv").rename(project.data / "eqasim/trips.csv")
    assert project.cli("init", str(project.root)).exit_code == 0
    assert (project.data / "scenarios/winter.toml").exists()
    assert (project.data / "scenarios/baseline.toml").read_text() == "[site]\npv_kw = 0"
    assert [path.name for path in (project.data / "eqasim").iterdir()] == ["trips.csv"]


def test_a_wheel_runs_init_and_check_outside_the_checkout(tmp_path, monkeypatch):
    pytest.importorskip("hatchling")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path]
    subprocess.run([*build, CHECKOUT], check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "installed")

    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "installed"))
    monkeypatch.delenv("FLEET_DATA_DIR", raising=False)
    monkeypatch.chdir(tmp_path)
    subprocess.run([sys.executable, "-m", "fleet_assets", "init", "."], check=True)
    command = [sys.executable, "-m", "fleet_assets", "check", "baseline"]
    assert "1,129 vehicles" in subprocess.check_output(command, text=True)
    for relative in ("workspace.yaml", ".dagster/dagster.yaml"):
        assert (tmp_path / relative).read_text() == (CHECKOUT / relative).read_text()
