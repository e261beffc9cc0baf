"""Digests of a run's code, files and settings. They hold no path, so a project can move."""

import hashlib
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from fleet_assets.errors import InputError, suggest
from fleet_assets.readers.mobility import Simulation
from fleet_assets.settings.base import Settings
from fleet_assets.tables.stamp import digest

_PACKAGE = Path(__file__).parents[1]
_HASHED_UP_TO_BYTES = 256 * 2**20


@cache
def code_digest() -> str:
    """A digest of the package's source, so that results of any other code count as stale."""
    sources = sorted(_PACKAGE.rglob("*.py"), key=Path.as_posix)
    return hashlib.sha256(b"\0".join(map(Path.read_bytes, sources))).hexdigest()


def simulation_digest(simulation: Simulation) -> str:
    """A digest of the code and of the simulation's files that are read."""
    return digest([code_digest(), simulation.crs, *map(file_digest, simulation.files)])


def settings_digest(settings: Settings) -> str:
    """A digest of the code, the keys that are set, and the files that a run reads."""
    keys = _without_folders(settings.model_dump(exclude_unset=True))
    return digest([code_digest(), keys, *map(file_digest, settings.files())])


def file_digest(path: Path) -> str:
    """A digest of a file's content; of a very large one, its size and time of change."""
    try:
        status = path.stat()
        if status.st_size > _HASHED_UP_TO_BYTES:
            # Reading gigabytes for each scenario would cost what parsing them once saves.
            return f"{status.st_size}@{status.st_mtime_ns}"
        return _content_digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except FileNotFoundError:
        beside = [other.name for other in path.parent.glob("[!.]*.*")]
        hint = suggest(path.name, beside)
        remedy = hint if hint.endswith("?") else "Put it there, or name another in the scenario."
        raise InputError("this file does not exist", remedy, path) from None
    except OSError as error:
        raise InputError(
            f"cannot be read ({error.strerror})", "Name a readable file.", path
        ) from None


@lru_cache(maxsize=256)
def _content_digest(path: Path, *_unchanged_while: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _without_folders(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(name): _without_folders(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_folders(item) for item in value]
    return value.name if isinstance(value, Path) else value
