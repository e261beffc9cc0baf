"""What a scenario can say of a table, so that nobody has to edit the file."""

import json
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from fleet_assets.settings.base import Settings, known_timezone


def _as_texts(given: object) -> str | list[str]:
    cells = given if isinstance(given, list) else [given]
    if not cells or any(isinstance(cell, list | dict) for cell in cells):
        raise ValueError("this names no cell. Give a value, or a list of values.")
    return [*map(str, cells)] if cells is given else str(given)


def _zone_or_offset(name: str) -> str:
    if offset := re.fullmatch(r"(?i)(?:utc|gmt)? ?([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?", name):
        return f"UTC{offset[1]}{offset[2]:0>2}:{offset[3] or '00'}"
    return known_timezone(name)


class TableLayout(Settings):
    """The keys that series and session logs share. Each overrides what the file states."""

    where: dict[str, Annotated[str | list[str], BeforeValidator(_as_texts)]] = Field(
        default_factory=dict
    )
    """Read only the rows with these values, such as `{ Site = "North", Bay = [1, 2] }`."""
    timezone: Annotated[str, AfterValidator(_zone_or_offset)] | None = None
    """The zone of times with no offset, such as "Europe/Oslo" or "UTC+10". Unset: as the file
    states, or else `horizon.timezone`."""
    day_first: bool | None = None
    """Whether 01/02/2024 is in February, where the file's other dates leave that open."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where numbers such as 1.234 leave it open."""

    def toml(self, **keys: Any) -> str:
        """The lines of a scenario that add these keys."""
        raise NotImplementedError


def toml_pairs(keys: dict[str, Any]) -> list[str]:
    """Each key as `name = value`, with a table written inline."""
    return [
        f"{name if name.isascii() and name.isidentifier() else _toml(name)} = {_toml(value)}"
        for name, value in keys.items()
    ]


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(toml_pairs(value))} }}"
    return json.dumps(value, ensure_ascii=False)
