"""Timeframes and daily demand, from the Python file that maps days to them. It is never run.

What is understood: in `map_timeframes_FLEET`, constants assigned to `df[...]` or `df.loc[...]`,
under conditions on `df.index.weekday` and `df.index.month`.
"""

import ast
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from fleet_assets.readers.table import read_text
from fleet_assets.revoletion.files import Files
from fleet_assets.revoletion.sheet import Block, Keys
from fleet_assets.settings.calendar import WEEKDAYS

_MONTH, _WEEKDAY = np.meshgrid(np.arange(1, 13), np.arange(7), indexing="ij")
_CALENDAR = {"month": _MONTH, "weekday": _WEEKDAY, "dayofweek": _WEEKDAY}
_COLUMNS = ("timeframe", "demand_mean", "demand_std")
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
}


def timeframes(fleet: Block, general: Block, files: Files, size: int) -> Keys:
    """The sections of `rental.timeframes`. With no usable mapper: `size` requests a day."""
    path = files.find(general, "filename_mapper", ".py")
    try:
        if path is not None:
            return _sections(_columns(ast.parse(read_text(path)), fleet.name))
        cause = f"{general.text('filename_mapper') or 'the timeframe mapper'}.py was not found"
    except (SyntaxError, ValueError, TypeError, LookupError):
        cause = "the timeframe mapper is more than constants by weekday and month"
    fleet.remark(
        "data_source",
        f"{cause}, so a guess of {size} requests a day stands in for the demand. "
        f"Set it in [fleets.{fleet.name}.rental.timeframes].",
    )
    return {"always": {"requests_per_day": size}}


def _columns(module: ast.Module, fleet: str) -> dict[str, Any]:
    """Each column's value for every month and weekday."""
    functions = {it.name.lower(): it for it in module.body if isinstance(it, ast.FunctionDef)}
    function = functions.get(f"map_timeframes_{fleet}") or functions["map_timeframes"]
    columns = {name: np.full(_MONTH.shape, None) for name in _COLUMNS}
    names: dict[str, Any] = {}
    for statement in function.body:
        match statement:
            case ast.Assign([ast.Name(name)], value):
                names[name] = _value(value, names)
            case ast.Assign([ast.Subscript(_, ast.Tuple([where, ast.Constant(column)]))], value):
                columns[str(column)][_value(where, names)] = _value(value, names)
            case ast.Assign([ast.Subscript(_, ast.Constant(column))], value):
                columns[str(column)][:] = _value(value, names)
            case ast.Return() | ast.Expr(ast.Constant()):
                pass
            case _:
                raise ValueError(statement)
    return columns


def _value(node: ast.expr, names: dict[str, Any]) -> Any:
    match node:
        case ast.Name(name):
            return names[name]
        case ast.Slice(None, None, None):
            return slice(None)
        case ast.Attribute(ast.Attribute(_, "index"), part):
            return _CALENDAR[part]
        case ast.UnaryOp(ast.Invert(), operand):
            return ~_value(operand, names)
        case ast.BinOp(left, sign, right):
            return _OPERATORS[type(sign)](_value(left, names), _value(right, names))
        case ast.Compare(left, [relation], [right]):
            return _OPERATORS[type(relation)](_value(left, names), _value(right, names))
        case ast.Call(ast.Attribute(values, "isin"), [choices]):
            return np.isin(_value(values, names), _value(choices, names))
    return ast.literal_eval(node)


def _sections(columns: dict[str, Any]) -> Keys:
    """One timeframe for each demand and set of weekdays, with the months in which they meet."""
    months: dict[tuple[Any, ...], list[int]] = {}
    for month in range(12):
        week = [*zip(*(columns[name][month] for name in _COLUMNS), strict=True)]
        for demand in dict.fromkeys(week):
            days = tuple(day for day, own in zip(WEEKDAYS, week, strict=True) if own == demand)
            months.setdefault((*demand, days), []).append(month + 1)
    sections: Keys = {}
    for (name, mean, std, days), holds_in in months.items():
        label = str(name) if str(name) not in sections else f"{name}_{len(sections) + 1}"
        sections[label] = {
            "columns": None if label == str(name) else str(name),
            "requests_per_day": float(mean),
            "requests_per_day_std": float(std),
            "days": list(days) if len(days) < len(WEEKDAYS) else None,
            "months": holds_in if len(holds_in) < 12 else None,
        }
    return sections
