"""Readers and solvers log their progress. Whoever runs them says where it goes."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def progress_to(handler: logging.Handler) -> Iterator[None]:
    log = logging.getLogger("fleet_assets")
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
