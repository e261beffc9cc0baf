"""The example project: its generated files, and a copy of the whole for a new user."""

import importlib
import pkgutil
import shutil
from pathlib import Path

from fleet_assets import example
from fleet_assets.errors import InputError

_PACKAGED = Path(__file__).with_name("files")
# The wheel carries these inside the package; a checkout has them at its top.
_ROOT = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2]
_PARTS = ("data", "workspace.yaml", ".dagster/dagster.yaml")


def generate(data_dir: Path) -> None:
    """Write every synthetic file: each module of this package that has a `write` adds its own."""
    for found in pkgutil.iter_modules(example.__path__, f"{example.__name__}."):
        if write := getattr(importlib.import_module(found.name), "write", None):
            write(data_dir)


def copy_example(directory: Path) -> tuple[list[Path], list[Path]]:
    """The files written, and those left alone because they exist."""
    sources = [path for part in _PARTS for path in (_ROOT / part, *(_ROOT / part).rglob("*"))]
    # Our synthetic trips would take precedence over a user's events or plans.
    has_simulation = any((directory / "data" / "eqasim").glob("*"))
    written: list[Path] = []
    kept: list[Path] = []
    for source in sorted(filter(Path.is_file, sources)):
        target = directory / source.relative_to(_ROOT)
        if target.exists() or (has_simulation and target.parent.name == "eqasim"):
            kept.append(target)
            continue
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
        except OSError as error:
            cause = f"cannot be written ({error.strerror})"
            raise InputError(cause, "Choose another folder.", target) from None
        written.append(target)
    return written, kept


if __name__ == "__main__":
    generate(_ROOT / "data")
