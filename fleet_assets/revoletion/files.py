"""The files that a scenario names: where they lie, and what is to be written of them."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.series import read_series_table
from fleet_assets.revoletion.sheet import Block, Keys


class Files:
    """Finds files in `folders`, and collects them for the folder `target` of the data folder."""

    def __init__(self, folders: list[Path], target: str) -> None:
        self._folders, self._target = folders, target
        self.contents: dict[str, bytes] = {}
        """By their paths in the data folder."""

    def find(self, block: Block, key: str, suffix: str = ".csv") -> Path | None:
        """A file in one of the folders, or in the subfolder of its block's class."""
        name = (block.text(key) or "").replace("\\", "/")
        wanted = {Path(name).name.lower(), Path(name + suffix).name.lower()}
        for folder in self._places(block):
            for path in sorted((folder / name).parent.glob("*")) if name else ():
                if path.name.lower() in wanted and path.is_file():
                    return path
        return None

    def copy(self, block: Block, key: str) -> str:
        """Collect the file that a key names, and return its new path. A missing one is remarked."""
        if (source := self.find(block, key)) is None:
            name = Path(block.required(key).replace("\\", "/")).name.removesuffix(".csv")
            target = f"{self._target}/{name}.csv"
            block.remark(key, f"{name}.csv was not found. Put it at {target} in the data folder.")
            return target
        try:
            return self._add(source, source.name, source.read_bytes())
        except OSError as error:
            cause = f"cannot be read ({error.strerror})"
            raise InputError(cause, "Make it readable.", source) from None

    def load_in_watts(self, source: Path) -> str:
        """As `copy`, for a load. Ours state their unit, so `power` becomes `power_W`."""
        table = read_series_table(source, bool, "a time and a power", Notes())
        power = table.position(("power", "power_w"))
        times = table.text("time" if "time" in table else 0, optional=True)
        load = pd.DataFrame({"time": times, "power_W": table.numbers(power, optional=True)})
        content = load.to_csv(index=False, lineterminator="\n").encode()
        return self._add(source, f"{source.stem}.csv", content)

    def rate(self, block: Block, key: str, scale: float = 1000) -> float | Keys | None:
        """A running cost, which is a number or a file's name. Unless scaled, it is per Wh."""
        if block.text(key) is None or block.is_number(key):
            return block.number(key, scale, default=0)
        return {"file": self.copy(block, key), "scale": scale}

    def _add(self, source: Path, name: str, content: bytes) -> str:
        target = f"{self._target}/{name}"
        if self.contents.setdefault(target, content) != content:
            return self._add(source, f"{source.parent.name}_{name}", content)
        return target

    def _places(self, block: Block) -> Iterator[Path]:
        # Older releases keep input/scenarios/ beside a folder for each class.
        classes = [block.kind, "CommoditySystem"] if block.kind else ["TimeframeMapper"]
        for folder in self._folders:
            yield folder
            for parent in (folder, folder / "input", folder.parent):
                yield from (parent / name for name in classes)
