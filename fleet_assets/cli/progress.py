"""What readers and solvers log, as progress lines on the terminal."""

import logging
from contextlib import AbstractContextManager

from fleet_assets.progress import progress_to


def showing_progress() -> AbstractContextManager[None]:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("  %(message)s"))
    return progress_to(handler)
