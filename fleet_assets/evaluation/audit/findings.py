"""What an audit finds: for each rule, the worst place and how far off it is."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.errors import SolveError
from fleet_assets.tables.blocks import Block

TOLERANCE = 1e-6
"""In kW, kWh or money."""
_SUM_ROUNDING = 1e-11
"""Of a figure that is so large that its last digits exceed the tolerance."""


@dataclass(frozen=True)
class Finding:
    """How far the worst place is from keeping a rule. 0: it is kept."""

    rule: str
    excess: float
    where: str

    @property
    def holds(self) -> bool:
        """Whether the rule is kept, within `TOLERANCE`."""
        return self.excess <= TOLERANCE


def finding(rule: str, excess: Floats | float, locate: Callable[..., str]) -> Finding:
    """The worst of `excess`. `locate` names a place from its indices. NaN breaks the rule."""
    values = np.atleast_1d(excess)
    if not values.size:
        return Finding(rule, 0.0, "")
    place = np.unravel_index(values.argmax(), values.shape)
    largest = float(values[place])
    return Finding(rule, np.inf if np.isnan(largest) else max(largest, 0.0), locate(*place))


def by_slot(rule: str, excess: Floats, whose: str = "") -> Finding:
    """The worst of (T,) values, placed by its slot."""
    return finding(rule, excess, lambda slot: f"{whose}, slot {slot}".lstrip(", "))


def by_vehicle(rule: str, excess: Floats, block: Block) -> Finding:
    """The worst of a block's (N,) values, or of its (N, L) values by vehicle and slot."""
    ids = block.tables["fleet_vehicles"]["vehicle_id"].array

    def locate(row: int, column: int | None = None) -> str:
        whose, first_slot = (
            f"vehicle {ids[block.vehicles[row]]}",
            block.slot[row % len(block.slot), 0],
        )
        return whose if column is None else f"{whose}, slot {first_slot + column}"

    return finding(rule, excess, locate)


def as_stated(rule: str, stated: "pd.Series[Any]", found: Mapping[str, Any]) -> Finding:
    """How far the figures of a row are from those that the audit has worked out."""

    def off(ours: Any, theirs: Any) -> float:
        if pd.isna(ours) or pd.isna(theirs):
            return float(pd.isna(ours) != pd.isna(theirs))
        if isinstance(ours, str):
            return float(ours != theirs)
        return float(abs(ours - theirs) / max(abs(ours) * _SUM_ROUNDING / TOLERANCE, 1))

    excess = np.array([off(value, stated[name]) for name, value in found.items()])
    return finding(rule, excess, lambda index: [*found][index])


def worst(findings: Iterable[Finding]) -> list[Finding]:
    """The worst finding of each rule."""
    by_rule: dict[str, Finding] = {}
    for found in findings:
        if found.rule not in by_rule or found.excess > by_rule[found.rule].excess:
            by_rule[found.rule] = found
    return [*by_rule.values()]


def describe_broken(findings: list[Finding]) -> str:
    """The broken rules in one line, which is empty if every rule holds."""
    return "; ".join(
        f"'{item.rule}' is off by {item.excess:.3g} ({item.where})"
        for item in findings
        if not item.holds
    )


def require_passed(findings: list[Finding]) -> None:
    """Raise a `SolveError` that names every broken rule, if there is one."""
    if broken := describe_broken(findings):
        raise SolveError(
            f"The schedule fails its audit, so it is not used: {broken}. "
            "Try another solver.name, and please report this."
        )
