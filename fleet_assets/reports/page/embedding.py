"""Charts as parts of a page: each figure as JSON, and the numbers of all in one packed block."""

import base64
import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from markupsafe import Markup

from fleet_assets.reports.page.blocks import caption, paragraph
from fleet_assets.reports.page.figures import Chart
from fleet_assets.reports.page.markup import tag

_FEW_CHOICES = 15
"""So many are seen at a glance, and need no search box."""


@dataclass(frozen=True)
class Picker:
    """Time charts that show one row of their series at a time, with that choice's remark."""

    label: str
    choices: Sequence[str]
    remarks: Sequence[str]
    charts: Sequence[Chart]
    periods: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """By choice: the local times between which its charts open, in place of the whole horizon."""


Block = Markup | Chart | Picker


class Embedder:
    """Turns one page's blocks into markup, and gathers their arrays, each of them once."""

    def __init__(self, most_points: int) -> None:
        self._most_points, self._size = most_points, 0
        self._offsets: dict[bytes, int] = {}

    def __call__(self, block: Block) -> Markup:
        if isinstance(block, Picker):
            options = (
                tag("option", it, data_remark=text, data_period="/".join(block.periods.get(it, ())))
                for it, text in zip(block.choices, block.remarks, strict=True)
            )
            menu = tag("label", block.label, " ", tag("select", options))
            search = Markup('<input type="search" placeholder="Find" aria-label="Find">')
            remark = paragraph(block.remarks[:1], kind="small")
            is_long = len(block.choices) > _FEW_CHOICES
            controls = tag("div", menu, search if is_long else "", kind="controls")
            return tag("div", controls, remark, map(self, block.charts), kind="picker")
        return self._chart(block) if isinstance(block, Chart) else block

    def numbers(self) -> Markup:
        """The arrays of all blocks so far, which page.js unpacks."""
        packed = base64.b64encode(zlib.compress(b"".join(self._offsets), level=1)).decode()
        return tag("script", Markup(packed), type="application/octet-stream", id="numbers")

    def _chart(self, chart: Chart) -> Markup:
        figure = chart.draw(self._most_points)
        # With no "<" left, no text can end the element.
        text = json.dumps(figure, separators=(",", ":"), default=self._stored)
        entries = sum("name" in it and it.get("showlegend", True) for it in figure["data"])
        return tag(
            "figure",
            caption(chart.title, chart.unit),
            tag("script", Markup(text.replace("<", "\\u003c")), type="application/json"),
            tag("div", kind="plot", style=f"--height:{chart.height}px;--entries:{entries}"),
            tag("div", kind="status"),
            kind="chart",
            id=chart.name,
            aria_busy="true",
        )

    def _stored(self, values: Any) -> dict[str, Any]:
        """Where an array lies in the packed block. Only times need double precision."""
        is_time = values.dtype.kind == "M"
        data = values.astype("<f8" if is_time else "<f4").tobytes()
        data += bytes(len(data) % 8)
        if data not in self._offsets:
            self._offsets[data], self._size = self._size, self._size + len(data)
        return {"packed": self._offsets[data], "shape": values.shape, "isTime": is_time}
