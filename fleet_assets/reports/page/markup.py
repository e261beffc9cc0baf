"""The one way in which text gets into a page."""

import re
from collections.abc import Iterable

from markupsafe import Markup, escape

from fleet_assets.reports.text import visible

Content = str | Iterable["Content"]


def tag(name: str, *content: Content, **attributes: str) -> Markup:
    """An element. Plain text is escaped; `kind` stands for `class`; empty attributes drop out."""
    named = {"class" if key == "kind" else key: value for key, value in attributes.items() if value}
    opening = "".join(
        f' {key.replace("_", "-")}="{_joined(value)}"' for key, value in named.items()
    )
    return Markup(f"<{name}{opening}>{_joined(content)}</{name}>")


def breakable(name: str) -> list[Content]:
    """A long key or a sweep's name may wrap between its parts, and so leaves room for figures."""
    parts = re.split(r"(?<=__)(?!_)|(?<=[a-z]=)|(?<=[a-z]\.)(?=[a-z]\w{3})", name)
    return [piece for part in parts for piece in (Markup("<wbr>"), part)][1:]


def _joined(content: Content) -> str:
    if isinstance(content, Markup):
        return content
    if isinstance(content, str):
        return escape(visible(content))
    return "".join(map(_joined, content))
