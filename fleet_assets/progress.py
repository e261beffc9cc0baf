"""Long steps report their progress as tasks. Whoever runs them chooses where that shows.

    with working("Reading events.xml", total=size_bytes) as task:
        task.update(read_bytes, "28 events")

A display looks at the open tasks from a thread of its own. So an update costs next to nothing, a
quick task never shows, and one that cannot count, such as a solver's call, still shows its time.
What is to be said once goes to the module's logger.
"""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta
from time import monotonic

LINE_EVERY_S = 5.0
_SHOWN_AFTER_S = 0.3
_open: list["Task"] = []
_display = threading.Lock()


@dataclass(eq=False)
class Task:
    """A piece of work in progress. `working` opens one."""

    label: str
    total: float | None = None
    done: float = 0
    detail: str = ""
    started_s: float = field(default_factory=monotonic)

    def update(self, done: float = 0, detail: str = "") -> None:
        """Set how much of `total` is done, and a few words to show after the label."""
        self.done, self.detail = done, detail

    @property
    def title(self) -> str:
        return f"{self.label}: {self.detail}" if self.detail else self.label

    @property
    def timing(self) -> str:
        """The time so far, or with a total the share done and the time left at this pace."""
        spent_s = monotonic() - self.started_s
        if not (self.total and 0 < self.done <= self.total):
            return f"{timedelta(seconds=round(spent_s))} so far"
        share = self.done / self.total
        return f"{share:.0%}, {timedelta(seconds=round(spent_s / share - spent_s))} left"


@contextmanager
def working(label: str, total: float | None = None) -> Iterator[Task]:
    """A task that is open for the block. `total` and `done` are in any one unit."""
    _open.append(task := Task(label, total))
    try:
        yield task
    finally:
        _open.remove(task)


def open_tasks() -> list[Task]:
    """The tasks that have lasted long enough to show, outermost first."""
    return [task for task in [*_open] if monotonic() - task.started_s >= _SHOWN_AFTER_S]


@contextmanager
def progress_to(handler: logging.Handler, draw: Callable[[], None] | None = None) -> Iterator[None]:
    """Sends what steps log to `handler`, with a line on the open tasks every few seconds.

    `draw` is called several times a second in place of those lines. Of nested displays, only the
    outermost shows tasks.
    """

    def write_line() -> None:
        if tasks := open_tasks():
            shown = [*(task for task in tasks[:-1] if task.total), tasks[-1]]
            line = "; ".join(f"{task.title} ({task.timing})" for task in shown)
            handler.handle(logging.makeLogRecord({"msg": line, "levelno": logging.INFO}))

    def watch() -> None:
        if _display.acquire(blocking=False):
            try:
                while not ended.wait(0.1 if draw else LINE_EVERY_S):
                    (draw or write_line)()
            finally:
                _display.release()

    log, ended = logging.getLogger("fleet_assets"), threading.Event()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    (watcher := threading.Thread(target=watch, name="progress", daemon=True)).start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()
        log.removeHandler(handler)
