"""The site as a picture: its buses, and each component with its size and its energy."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from markupsafe import Markup

from fleet_assets.reports.page.markup import tag

_BOX_W, _BOX_H, _ROW_H, _LINK_W, _TOP = 210, 50, 62, 105, 30
_LONGEST_NAME = 24


@dataclass(frozen=True)
class Node:
    """A component's box."""

    name: str
    detail: str
    colour: str
    buses: dict[str, tuple[str, str]]
    """For each bus that it is on: what it gives and what it takes, as text. Empty: nothing."""


def site_diagram(nodes: Sequence[Node]) -> Markup:
    """Each bus is an upright bar. Converters stand between the two, and the rest beside theirs."""
    buses = [bus for bus in ("ac", "dc") if any(bus in node.buses for node in nodes)]
    if len(buses) == 1:
        columns = [nodes[0::2], nodes[1::2]]
    else:
        columns = [[n for n in nodes if {*n.buses} == on] for on in ({"ac"}, {"ac", "dc"}, {"dc"})]
    pitch = _BOX_W + 2 * _LINK_W
    bus_x = {bus: pitch * (number + 1) - _LINK_W for number, bus in enumerate(buses)}
    height = _TOP + _ROW_H * max(map(len, columns))

    parts: list[Markup] = []
    for number, column in enumerate(columns):
        top = _TOP + (height - _TOP - _ROW_H * len(column)) // 2
        for row, node in enumerate(column):
            parts += _drawn(node, pitch * number, top + _ROW_H * row + 6, bus_x)
    for bus, x in bus_x.items():
        parts.append(tag("path", d=f"M{x} {_TOP}V{height}", kind="bus"))
        parts.append(_text(x, _TOP - 10, f"{bus.upper()} bus", "name middle"))
    width = pitch * (len(columns) - 1) + _BOX_W
    picture = tag(
        "svg",
        tag("title", "Diagram of the site"),
        parts,
        viewBox=f"-1 0 {width + 2} {height}",
        role="img",
        style=f"--width:{width}px",
    )
    return tag("div", picture, kind="diagram scroll")


def _drawn(node: Node, left: int, top: int, bus_x: dict[str, int]) -> Iterator[Markup]:
    name = node.name if len(node.name) <= _LONGEST_NAME else f"{node.name[: _LONGEST_NAME - 1]}…"
    yield tag(
        "g",
        tag("title", node.name),
        tag("path", d=f"M{left} {top}h{_BOX_W}v{_BOX_H}h-{_BOX_W}z", kind="box"),
        tag("path", d=f"M{left} {top}h6v{_BOX_H}h-6z", style=f"fill:var(--{node.colour})"),
        _text(left + 16, top + 21, name, "name"),
        _text(left + 16, top + 39, node.detail, ""),
    )
    for bus, (gives, takes) in node.buses.items():
        is_left = left < bus_x[bus]
        edge, middle = left + _BOX_W * is_left, top + _BOX_H // 2
        yield tag("path", d=f"M{edge} {middle}H{bus_x[bus]}", kind="link")
        rightward, leftward = (gives, takes) if is_left else (takes, gives)
        centre = (edge + bus_x[bus]) // 2
        if rightward:
            yield _text(centre, middle - 6, f"{rightward} →", "middle")
        if leftward:
            yield _text(centre, middle + 16, f"← {leftward}", "middle")


def _text(x: int, y: int, text: str, kind: str) -> Markup:
    return tag("text", text, x=str(x), y=str(y), kind=kind)
