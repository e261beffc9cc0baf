"""Writes that leave the old file or the whole new one, whenever the process dies."""

import os
import shutil
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from fleet_assets.errors import InputError

_ABANDONED_AFTER_S = 3600


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path to write to, which takes the place of `path` if the block ends well."""
    # Hidden, so that tools which read a whole folder of parquet files pass over it.
    temporary = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(path.parent)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def replacing_set(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """A temporary folder whose files replace all of these in `folder`, or else none of them.

    A name that is not written there is removed.
    """
    stage, moves = folder / f".{uuid.uuid4().hex}.partial", list[tuple[Path, Path]]()
    path = folder

    def move(origin: Path, target: Path) -> None:
        moves.append((origin, target))  # first, since an interrupt may come between the two
        origin.replace(target)

    try:
        stage.mkdir(parents=True)
        _remove_abandoned(folder)
        yield stage
        for path in filter(Path.exists, (folder / name for name in names)):
            path.open("rb+").close()  # fails where another program holds it
            move(path, stage / f".old.{path.name}")
        for path in (folder / name for name in names if (stage / name).exists()):
            move(stage / path.name, path)
    except BaseException as error:
        for origin, target in reversed(moves):
            if not origin.exists():
                target.replace(origin)
        if isinstance(error, OSError):
            raise unwritable(path, error) from error
        raise
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def unwritable(path: Path, error: OSError) -> InputError:
    """The message for a file or folder that the system refuses to write."""
    return InputError(
        f"cannot be written ({error.strerror or error})",
        "Close it if it is open, free some space, or set FLEET_OUTPUT_DIR to a writable folder.",
        path,
    )


def _remove_abandoned(folder: Path) -> None:
    for leftover in folder.glob(".*.partial"):
        # A run beside this one may rename its file at any moment.
        with suppress(FileNotFoundError):
            if time.time() - leftover.stat().st_mtime > _ABANDONED_AFTER_S:
                shutil.rmtree(leftover) if leftover.is_dir() else leftover.unlink()
