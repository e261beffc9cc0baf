"""A folder of settings files, each of which is one partition or, with a sweep, several."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

from pydantic import ValidationError

from fleet_assets.errors import InputError, suggest
from fleet_assets.notes import Notes
from fleet_assets.readers.settings.messages import explain
from fleet_assets.readers.settings.sweeps import SEPARATOR, expand_sweep
from fleet_assets.readers.settings.toml import UNSET, TomlFile, read_toml, respell
from fleet_assets.settings.base import Document
from fleet_assets.settings.keys import keys_of
from fleet_assets.settings.nesting import merged, without

D = TypeVar("D", bound=Document)
T = TypeVar("T")


def no_project(data_dir: Path) -> str:
    """The remedy for a data folder with no scenario. Often the user stands inside the right one."""
    for folder in (Path.cwd(), *Path.cwd().parents):
        if folder != data_dir and any(folder.glob("scenarios/*.toml")):
            go_up = f", or run this in {folder.parent}" if folder.name == "data" else ""
            return f"You are inside a data folder. Set FLEET_DATA_DIR to {folder}{go_up}."
    return "Run `fleet-assets init .`, or set FLEET_DATA_DIR to your data folder."


@dataclass(frozen=True, eq=False)
class SettingsFolder(Generic[D]):
    """Reads each file once. To see later edits, make another."""

    data_dir: Path
    subfolder: str
    model: type[D]
    variants_dir: Path
    """Holds the variants that `--set` has made."""
    _seen: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def path(self) -> Path:
        """The folder of the files that users write."""
        return self.data_dir / self.subfolder

    def once(self, look: Callable[..., T], *arguments: Hashable) -> T:
        """`look(*arguments)`, computed once. An `InputError` is kept too, and raised each time."""
        if (key := (look, *arguments)) not in self._seen:
            try:
                self._seen[key] = look(*arguments)
            except InputError as error:
                self._seen[key] = error
        if isinstance(seen := self._seen[key], InputError):
            raise InputError(*seen.args)
        return cast(T, seen)

    @cached_property
    def files(self) -> dict[str, Path]:
        """By name. Editors' hidden copies are left out, as are names that Dagster cannot hold."""
        files: dict[str, Path] = {}
        for folder in (self.path, self.variants_dir):
            for path in sorted(folder.iterdir()) if folder.is_dir() else []:
                is_usable = path.stem.isprintable() and "..." not in path.stem
                is_hidden = path.name.startswith((".", "~$"))
                if path.suffix.lower() == ".toml" and is_usable and not is_hidden:
                    files.setdefault(path.stem, path)
        return files

    def is_variant(self, name: str) -> bool:
        """Whether a partition is a variant that `--set` has made."""
        return name in self.files and self.files[name].parent == self.variants_dir

    def names(self) -> list[str]:
        """Every partition. Never fails: a broken file's one partition does when it is loaded."""
        return [
            *dict.fromkeys(name for path in self.files.values() for name in self._names_in(path))
        ]

    def partitions_of(self, name: str) -> list[str]:
        """A file's name stands for its variants too. Empty if the name is not a partition's."""
        if (path := self._find(name)) is None:
            return []
        return self._names_in(path) if path.stem == name else [name]

    def file_of(self, name: str) -> Path:
        """The file behind a partition. Only a name from the folder gets one, so `../x` cannot."""
        if path := self._find(name):
            return path
        remedy = suggest(name, names) if (names := self.names()) else no_project(self.data_dir)
        raise InputError(f"there is no {name}.toml", remedy, self.path)

    def load(self, name: str, notes: Notes | None = None) -> D:
        """A partition's settings, with all that its file extends. A fault is an `InputError`."""
        chain = self.chain(*self._layers(self.file_of(name), name))
        if notes is not None:
            notes.add(*(note for file in chain for note in file.notes))
        self.once(expand_sweep, self.once(self._read, chain[0].path))  # a broken one fails here
        return self.validate(chain)

    def chain(self, *first: TomlFile) -> list[TomlFile]:
        """The given files, then the one that the last of them extends, and so on."""
        chain = [*first]
        while (parent := chain[-1].extends) is not None:
            where = chain[-1].path, chain[-1].place(("extends",))
            parent = parent.removesuffix(".toml")
            if (path := self._find(parent)) is None:
                raise InputError(f"there is no {parent}.toml", suggest(parent, self.files), *where)
            if any(file.path == path for file in chain):
                circle = " → ".join([*dict.fromkeys(file.path.stem for file in chain), parent])
                raise InputError(f"a circle: {circle}", "Remove one `extends`.", *where)
            chain += self._layers(path, parent)
        return chain

    def validate(self, chain: list[TomlFile]) -> D:
        """The settings of a `chain`, in which an earlier file's keys go before a later one's."""
        keys: dict[str, Any] = {}
        for file in reversed(chain):
            keys = merged(keys, file.keys)
            if file.path != chain[0].path:
                # It says what sets that file apart, so it is not handed down.
                keys.pop("description", None)
        keys = without(keys, UNSET)
        try:
            return self.model.model_validate(keys, context={"data_dir": self.data_dir})
        except ValidationError as error:
            raise explain(error, keys_of(self.model), chain) from None

    def _find(self, name: str) -> Path | None:
        files = self.files
        if name in files:
            return files[name]
        swept = (path for stem, path in files.items() if name.startswith(stem + SEPARATOR))
        return next((path for path in swept if name in self._swept(path)), None)

    def _names_in(self, path: Path) -> list[str]:
        return [path.stem, *self._swept(path)]

    def _swept(self, path: Path) -> dict[str, dict[str, Any]]:
        with suppress(InputError):
            return self.once(expand_sweep, self.once(self._read, path))
        return {}

    def _read(self, path: Path) -> TomlFile:
        return read_toml(path, keys_of(self.model))

    def _layers(self, path: Path, name: str) -> list[TomlFile]:
        """The file, after the keys that its variant of this name sets."""
        file = self.once(self._read, path)
        if variant := self._swept(path).get(name):
            return [replace(file, keys=respell(variant, keys_of(self.model), path)), file]
        return [file]
