"""What readers and solvers log, as progress lines on the terminal."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def showing_progress() -> Iterator[None]:
    log, handler = logging.getLogger("fleet_assets"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("  %(message)s"))
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
