"""The failures that a user can act on. Anything else that is raised is a bug."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

_LACK_OF_MEMORY = re.compile(
    r"^(?!OutOf)\w*MemoryError|bad_alloc|^GurobiError: Out of memory|Cannot allocate memory"
    r"|malloc.* fail|can't start new thread|failed to map segment|Failed to launch worker thread"
)


class FleetAssetsError(Exception):
    """A failure whose message is complete, and is shown without a traceback."""


class InputError(FleetAssetsError):
    """A fault in a user's file or settings: the file, the place, the cause and the remedy."""

    def __init__(
        self, cause: str, remedy: str, file: Path | str | None = None, place: str | None = None
    ) -> None:
        # All four go to Exception, so that the error survives pickling from a cluster.
        super().__init__(cause, remedy, file, place)
        self.cause, self.remedy, self.file, self.place = cause, remedy, file, place

    def __str__(self) -> str:
        where = ", ".join(str(part) for part in (self.file, self.place) if part)
        what = f"{self.cause.rstrip('.')}. {self.remedy}"
        return f"{where}: {what}" if where else what


class SolveError(FleetAssetsError):
    """No schedule that can be trusted was found."""


class InfeasibleError(SolveError):
    """The model has no solution."""

    def __init__(
        self,
        message: str = "No schedule keeps to the site's limits: a load feeds in more than can be "
        "exported, or a fleet that is planned first draws more than sizing.budget can build. "
        "Raise the site's or a zone's export_limit_kw, the converters' sizes or the budget.",
    ) -> None:
        super().__init__(message)


class UnboundedError(SolveError):
    """The model's objective can fall without end."""


class TransientError(FleetAssetsError):
    """A fault outside the project, such as a time-out. The only kind that is worth a retry."""


class OutOfMemoryError(FleetAssetsError):
    """More memory was needed than the machine, or a worker, could give."""

    def __init__(
        self,
        message: str = "There is not enough memory for this run. Plan fewer vehicles (fleet.size), "
        "fewer days or longer slots, plan in windows with [rolling], or use a larger machine.",
    ) -> None:
        super().__init__(message)


@contextmanager
def explaining_memory() -> Iterator[None]:
    """Turns any lack of memory into an `OutOfMemoryError`, even one taken for another fault."""
    try:
        yield
    except Exception as error:
        fault: BaseException | None = error
        while fault:
            if is_lack_of_memory(f"{type(fault).__name__}: {fault}"):
                raise OutOfMemoryError from None
            fault = fault.__cause__ or fault.__context__
        raise


def is_lack_of_memory(description: str) -> bool:
    """Whether an error's "Type: message" is one of the ways in which libraries say so."""
    return bool(_LACK_OF_MEMORY.search(description))


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for a misspelt name: the closest choice, or else the list of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    if close := get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    return f"Choose from: {first_few(sorted(by_lower_case.values()), 40)}."


def first_few(names: Sequence[str], most: int) -> str:
    """The names for a message, as "a, b, …" where there are more than `most`."""
    return ", ".join(names[:most]) + ", …" * (len(names) > most)
