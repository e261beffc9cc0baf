"""Where a command's wall time goes, by sampling its stack."""

import json
import signal
import time
from collections import Counter
from pathlib import Path
from types import FrameType

RUNNING, LOADING = "running our code", "importing our modules"
SOLVER, IMPORTS, DAGSTER = "the solver", "importing libraries", "Dagster"


def owner(frame: FrameType | None) -> str:
    """Ours is all that our functions call, such as pandas and file writes, but for the rest."""
    stack = []
    while frame:
        stack.append((frame.f_globals.get("__name__", ""), frame.f_code.co_name))
        frame = frame.f_back
    if ("fleet_assets.stages.schedule", "solve_here") in stack:
        return SOLVER
    for module, function in stack:
        if module.startswith("fleet_assets"):
            break
        if function == "<module>" and module != "__main__":
            return IMPORTS
    inner_first = (module for module, _ in stack if module.startswith(("fleet_assets", "dagster")))
    if not next(inner_first, "").startswith("fleet_assets"):
        return DAGSTER
    is_loading = any(name.startswith("fleet_assets") and at == "<module>" for name, at in stack)
    return LOADING if is_loading else RUNNING


def attribute_run(name: str, result_file: str) -> None:
    """Run a scenario, and write the seconds of each owner as JSON."""
    seconds: Counter[str] = Counter()
    last_s = time.perf_counter()

    def sample(_: int, frame: FrameType | None) -> None:
        nonlocal last_s
        seconds[owner(frame)] += time.perf_counter() - last_s
        last_s = time.perf_counter()
        signal.setitimer(signal.ITIMER_REAL, 0.002)

    signal.signal(signal.SIGALRM, sample)
    signal.setitimer(signal.ITIMER_REAL, 0.002)
    from fleet_assets.cli import main

    main(["run", name], standalone_mode=False)
    signal.setitimer(signal.ITIMER_REAL, 0)
    Path(result_file).write_text(json.dumps(seconds))
