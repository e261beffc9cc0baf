"""Settings before they are validated: sections as dicts within dicts."""

from collections.abc import Mapping
from typing import Any

Values = dict[tuple[str, ...], Any]
"""By the parts of each dotted key."""


def merged(inherited: Any, own: Any) -> Any:
    """Sections merge key by key; anything else is replaced."""
    if not (isinstance(inherited, dict) and isinstance(own, dict)):
        return own
    return inherited | {name: merged(inherited.get(name), value) for name, value in own.items()}


def without(keys: Mapping[str, Any], unset: str | None) -> dict[str, Any]:
    """Drops each key, in any section, whose value is the marker `unset`."""
    return {
        name: without(value, unset) if isinstance(value, Mapping) else value
        for name, value in keys.items()
        if not (isinstance(value, str | None) and value == unset)
    }


def nested(values: Values) -> dict[str, Any]:
    """As sections within sections."""
    keys: dict[str, Any] = {}
    for path, value in values.items():
        section = keys
        for part in path[:-1]:
            section = section.setdefault(part, {})
        section[path[-1]] = value
    return keys


def flattened(keys: dict[str, Any]) -> Values:
    """The reverse of `nested`."""
    values: Values = {}
    for name, value in keys.items():
        inner = flattened(value) if value and isinstance(value, dict) else {(): value}
        values |= {(name, *path): it for path, it in inner.items()}
    return values
