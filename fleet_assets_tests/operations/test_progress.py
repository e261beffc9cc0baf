"""What a long step shows: as lines in a pipe and in Dagster's log, and as bars on a terminal."""

import logging
import os
import sys
import time
from logging.handlers import BufferingHandler

import dagster as dg
import pytest

from fleet_assets import progress
from fleet_assets.progress import Task, open_tasks, progress_to, working
from fleet_assets_tests.operations.processes import wait_for


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(progress, "LINE_EVERY_S", 0.01)
    monkeypatch.setattr(progress, "_SHOWN_AFTER_S", 0)


def test_the_time_left_follows_from_the_pace(monkeypatch):
    monkeypatch.setattr(progress, "monotonic", lambda: 130)
    assert Task("Planning", total=8, done=2, started_s=100).timing == "25%, 0:01:30 left"
    assert Task("Solving", started_s=100).timing == "0:00:30 so far"


def test_only_the_outer_display_gets_lines_and_both_get_what_is_logged(eager):
    outer, inner = BufferingHandler(10**6), BufferingHandler(10**6)
    with progress_to(outer), working("A step"):
        wait_for(lambda: outer.buffer, "a line")
        with progress_to(inner), working("Planning", 1) as task, working("Solving"):
            task.update(0, "window 1 of 1")
            logging.getLogger("fleet_assets.any").info("Said once")
            wait_for(lambda: "window" in outer.buffer[-1].msg, "a line on the window")
            line = outer.buffer[-1].msg
    assert line.startswith("Planning: window 1 of 1 (0:00:0")
    assert "; Solving (" in line
    assert [record.msg for record in inner.buffer] == ["Said once"]
    assert "Said once" in [record.msg for record in outer.buffer]


def test_a_failure_closes_its_tasks(eager):
    with pytest.raises(ZeroDivisionError), working("Dividing"):
        _ = 1 / 0
    assert open_tasks() == []


def test_a_step_shows_life_in_dagsters_log(project, eager):
    with dg.instance_for_test() as instance:
        result = project.materialize("baseline", "input_profiles", instance=instance)
        said = [entry.user_message for entry in instance.all_logs(result.run_id)]
    assert any(line.startswith("Read inputs (0:00:") for line in said)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_bars_and_a_pipe_plain_lines(eager, monkeypatch, capsys):
    from fleet_assets.cli.progress import showing_progress

    def work():
        with showing_progress(), working("Reading [bold]a.csv", 4) as task:
            task.update(1)
            time.sleep(0.5)

    work()
    piped = capsys.readouterr().err
    assert "  Reading [bold]a.csv (25%, 0:00:0" in piped
    assert piped.isascii()
    assert "\x1b" not in piped

    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = os.openpty()
    with os.fdopen(terminal, "w", encoding="utf-8") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", stream)
        work()
        shown = os.read(screen, 2**16).decode(errors="ignore")
    os.close(screen)
    assert all(part in shown for part in ("━", "25%, 0:00:0", " left", "Reading [bold]a.csv"))
