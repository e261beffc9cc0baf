"""Ctrl-C for any solver.

Python handles a signal only between its own instructions, and cvxpy offers no way to cancel a
solve. What stops every solver is the end of its process, so each function here leads to that.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from subprocess import PIPE
from typing import Any, TypeVar, cast

from fleet_assets.progress import working

T = TypeVar("T")

INTERRUPTED = 128 + signal.SIGINT
"""The exit code that shells expect after Ctrl-C."""
_LOOK_EVERY_S = 0.2
_FOR_LACK_OF_MEMORY = (9, 6)
"""SIGKILL, from a system that has none left, and SIGABRT, from Clarabel when it is refused some."""
_solving = set[Future[Any]]()


def interruptible(call: Callable[[], T], label: str) -> T:
    """The result of a long call into compiled code, shown as a task while this thread waits.

    An interrupt is raised here at once. The call is left behind, and ends with the process.
    """
    with working(label):
        _solving.add(outcome := _in_thread(call))
        while not outcome.done():
            wait([outcome], _LOOK_EVERY_S)  # on Windows, a wait with no end takes no signal
        _solving.remove(outcome)
        return outcome.result()


def cancellable_task(function: Callable[..., T], *arguments: Any) -> T:
    """Submit this to Dask in place of `function`, which then stops when no client waits for it."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return in_own_process(partial(function, *arguments), lambda: task.state == "cancelled")


def in_own_process(call: Callable[[], T], is_cancelled: Callable[[], bool]) -> T:
    """The result of `call`, which has to pickle, from a child process that ends if cancelled.

    This is for a process that must outlive the solve, such as a worker.
    """
    # Not multiprocessing: a Dask worker is a daemonic process, which may have no children there.
    child = subprocess.Popen([sys.executable, "-m", __name__], stdin=PIPE, stdout=PIPE)

    def converse() -> bytes:
        assert child.stdin
        assert child.stdout
        pickle.dump(call, child.stdin)
        child.stdin.flush()
        return child.stdout.read()

    with suppress(BrokenPipeError), child:
        answer = _in_thread(converse)
        while not wait([answer], _LOOK_EVERY_S).done:
            if is_cancelled():
                child.terminate()
    if code := child.returncode:
        raise (MemoryError if -code in _FOR_LACK_OF_MEMORY else RuntimeError)(f"exit code {code}")
    value, error = pickle.loads(answer.result())
    if error:
        raise error
    return cast(T, value)


def _serve_parent() -> None:
    """The child of `in_own_process`: takes the call from stdin, and answers on stdout."""

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    outcome: tuple[object, Exception | None]
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)  # solvers print
        try:
            call = pickle.load(sys.stdin.buffer)
            _in_thread(end_with_parent)
            outcome = call(), None
        except Exception as error:
            error.add_note(traceback.format_exc())
            outcome = None, error
        pickle.dump(outcome, answer)


def _in_thread(call: Callable[[], T]) -> Future[T]:
    """Unlike an executor's thread, this one does not hold up the end of the process."""

    def run() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    outcome = Future[T]()
    threading.Thread(target=run, daemon=True).start()
    return outcome


@atexit.register
def _end_without_clean_up() -> None:
    """HiGHS aborts, with a core dump, if its library is unloaded under a running solve."""
    if not all(outcome.done() for outcome in _solving):
        sys.stdout.flush()
        os._exit(INTERRUPTED)


if __name__ == "__main__":
    _serve_parent()
