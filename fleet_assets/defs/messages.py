"""What a run tells its user through Dagster: progress and our errors, but no beta warnings."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from fleet_assets.errors import FleetAssetsError, TransientError, explaining_memory
from fleet_assets.progress import progress_to, working

_RETRIES = 3
RETRY_WAIT_TAG = "fleet/retry_wait_seconds"
"""Set on runs that nobody waits for. Without it a transient fault fails the run at once."""


@contextmanager
def explained(context: dg.AssetExecutionContext | None = None) -> Iterator[None]:
    """Fails the step with our error's own message. With a `context`, a transient one is retried."""
    try:
        with explaining_memory():
            yield
    except FleetAssetsError as error:
        if isinstance(error, TransientError) and context and context.retry_number < _RETRIES:
            wait_s = context.run.tags.get(RETRY_WAIT_TAG)
            if wait_s:
                raise dg.RetryRequested(_RETRIES, float(wait_s)) from error
        raise dg.Failure(str(error), allow_retries=False) from None


class _Forward(logging.Handler):
    def __init__(self, target: logging.Logger) -> None:
        super().__init__()
        self.target = target

    def emit(self, record: logging.LogRecord) -> None:
        self.target.log(record.levelno, record.getMessage())


@contextmanager
def logged(run_log: logging.Logger, label: str) -> Iterator[None]:
    """Shows the block in `run_log` as a task, with all progress within it."""
    with progress_to(_Forward(run_log)), working(label):
        yield


@contextmanager
def knowingly_beta() -> Iterator[None]:
    """Silences Dagster's warning at each use of a beta feature that we pin and test."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dg.BetaWarning)
        warnings.simplefilter("ignore", dg.PreviewWarning)
        yield
