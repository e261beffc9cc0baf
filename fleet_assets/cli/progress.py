"""Progress on the standard error: bars on a terminal, and plain lines in a pipe."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from fleet_assets.progress import open_tasks, progress_to


@contextmanager
def showing_progress() -> Iterator[None]:
    """Shows the tasks and log lines of the block."""
    console = Console(stderr=True)
    if not (sys.stderr.isatty() and console.is_interactive):
        with progress_to(_lines()):
            yield
        return
    live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False)
    # While it is live, what is written to the standard error appears above the bars.
    with live, progress_to(_lines(), lambda: live.update(_bars(), refresh=True)):
        yield


def _lines() -> logging.Handler:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("  %(message)s"))
    return handler


def _bars() -> Table:
    grid = Table.grid(padding=(0, 2), pad_edge=True)
    for task in open_tasks():
        bar = ProgressBar(task.total, task.done, width=20)
        grid.add_row(bar, Text(task.timing, "progress.remaining"), Text(task.title))
    return grid
