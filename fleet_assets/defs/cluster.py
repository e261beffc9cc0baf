"""Solves on a Dask cluster, where one is named.

Dagster's own Dask executor loses work when runs share a scheduler, and ignores blocking checks.
So the run stays here, and only the solve travels: as arrays, with no need for a shared disk.
A fleet that is solved in parts sends each part by itself.
"""

import logging
import os
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from contextvars import copy_context
from functools import partial
from typing import Any, Self

import dagster as dg

from fleet_assets.errors import InputError, OutOfMemoryError, TransientError
from fleet_assets.problem import Problem
from fleet_assets.progress import working
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.scheduling.dispatch import Solved
from fleet_assets.scheduling.solve import part_mapper
from fleet_assets.stages.schedule import solve_here
from fleet_assets.stopping import cancellable_task

log = logging.getLogger(__name__)
_VARIABLE = "FLEET_DASK_SCHEDULER"


class Cluster(dg.ConfigurableResource["Cluster"]):
    """Where schedules are solved: on a Dask cluster, or in the run's own process."""

    scheduler: str = ""
    """A Dask scheduler's address. Empty: solve in this process."""
    timeout_s: float = 30
    """How long to wait for the scheduler, and for it to have a worker."""

    @classmethod
    def from_environment(cls) -> Self:
        """With the scheduler that FLEET_DASK_SCHEDULER names, if any."""
        return cls(scheduler=os.environ.get(_VARIABLE, "").strip())

    def solve(self, scenario: Scenario, problem: Problem) -> Solved:
        """As `solve_here` does. Raises `TransientError` if the cluster cannot be reached."""
        if not self.scheduler:
            return solve_here(scenario, problem)
        try:
            return self._solve_remotely(scenario, problem)
        except ModuleNotFoundError as error:
            raise InputError(
                f"a cluster is named, but '{error.name}' is missing here or on a worker",
                "Install this package with its `dask` extra on every machine.",
                place=_VARIABLE,
            ) from None

    def _solve_remotely(self, scenario: Scenario, problem: Problem) -> Solved:
        from distributed import Client, KilledWorker
        from distributed.client import FutureCancelledError

        try:
            client = Client(self.scheduler, timeout=self.timeout_s, set_as_default=False)
        except ValueError as error:
            raise InputError(str(error), "Write it as tcp://HOST:PORT.", place=_VARIABLE) from None
        except OSError as error:
            raise self._unavailable("does not answer") from error
        try:
            with client, working("Solving on the cluster"):
                log.info("Solving on the cluster at %s", self.scheduler)
                remotely = partial(self._map, client)
                if problem.parts == 1:
                    solved: Solved = next(remotely(partial(solve_here, scenario), [problem]))
                    return solved
                (context := copy_context()).run(part_mapper.set, remotely)
                return context.run(solve_here, scenario, problem)
        except KilledWorker:
            raise OutOfMemoryError(
                "Every worker that took this solve died, most likely for lack of memory. "
                "Give the workers more, raise solver.parts, or plan fewer vehicles or days."
            ) from None
        except (OSError, FutureCancelledError) as error:
            raise self._unavailable("has no worker, or was lost") from error

    def _map(
        self, client: Any, function: Callable[[Any], Any], items: Iterable[Any]
    ) -> Iterator[Any]:
        """Like `map`, with a task or two ahead for each worker, so that few are held at a time."""

        def result(task: Any) -> Any:
            while True:
                client.wait_for_workers(1, timeout=self.timeout_s)
                with suppress(TimeoutError):
                    return task.result(timeout=self.timeout_s)

        tasks = deque[Any]()
        for item in items:
            # A unique key, so that no run gets another's result or cancels its task. The
            # problem goes inside the task, not to a worker, so it outlives that worker.
            key = f"solve-{uuid.uuid4()}"
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # of its size
                tasks.append(client.submit(cancellable_task, function, item, key=key))
            if len(tasks) > 2 * sum(client.nthreads().values()):
                yield result(tasks.popleft())
        while tasks:
            yield result(tasks.popleft())

    def _unavailable(self, how: str) -> TransientError:
        return TransientError(
            f"The Dask scheduler at {self.scheduler} {how}. Start it, or unset {_VARIABLE}."
        )
