"""A numba number that holds one value for each of `LANES` vehicles, as a SIMD vector.

With it a kernel reads like the code for one vehicle, and is vectorised whatever the optimiser
makes of its loops. The functions here take numpy arrays too, so the site shares the formulas.
"""

import operator
from collections.abc import Callable
from dataclasses import fields
from math import prod
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core.typeconv import Conversion
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    register_model,
    type_callable,
)

LANES = 16
_CACHE_LINE_BYTES = 64
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)

Lanes = Any
"""One value a vehicle in a kernel; a numpy array or a plain number outside."""
Records = Any
"""An array of records whose every field has `LANES` values."""


def allocate(record: type, *shape: int) -> Records:
    """Zeroed records with the fields of a dataclass, aligned for vector loads."""
    dtype = np.dtype([(field.name, np.float64, LANES) for field in fields(record)])
    size = prod(shape) * dtype.itemsize
    memory = np.zeros(size + _CACHE_LINE_BYTES, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE_BYTES
    return memory[start : start + size].view(dtype).reshape(shape)


def larger(a: Lanes, b: Lanes) -> Lanes:
    """The maximum, lane by lane."""
    return np.maximum(a, b)


def smaller(a: Lanes, b: Lanes) -> Lanes:
    """The minimum, lane by lane."""
    return np.minimum(a, b)


def if_positive(test: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    """A choice, lane by lane."""
    return np.where(test > 0, then, otherwise)


def total(values: Lanes) -> float:
    """The sum over the lanes, always in the same order."""
    return float(np.sum(values))


class _LanesType(types.Type):  # type: ignore[misc]
    def unify(self, context: Any, other: Any) -> Any:
        """Lets a sum start as a plain 0.0."""
        return self if isinstance(other, types.Float) else None

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float) else None


_lanes = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _shuffle(builder: Any, vector: Any, picks: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(picks)), picks)
    return builder.shuffle_vector(vector, vector, mask)


def _broadcast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    number = context.cast(builder, value, source, types.float64)
    first = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * LANES)


def _define(function: Any, arity: int, emit: Callable[..., Any], result: Any = _lanes) -> None:
    """Compile `function` to `emit(builder, *vectors)` wherever an argument has lanes."""

    def typer(*kinds: Any) -> Any:
        return result(*[_lanes] * arity) if _lanes in kinds else None

    typers = [lambda a: typer(a), lambda a, b: typer(a, b), lambda a, b, c: typer(a, b, c)]
    type_callable(function)(lambda context: typers[arity - 1])
    lower_builtin(function, *[_lanes] * arity)(
        lambda context, builder, signature, vectors: emit(builder, *vectors)
    )


def _arithmetic(instruction: str) -> Callable[..., Any]:
    # Multiply-adds may fuse, but nothing is reordered.
    return lambda builder, *vectors: getattr(builder, instruction)(*vectors, flags=["contract"])


def _choice(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _if_positive(builder: Any, test: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", test, _VECTOR(None)), then, otherwise)


def _total(builder: Any, vector: Any) -> Any:
    while (half := vector.type.count // 2) > 0:
        halves = (_shuffle(builder, vector, list(range(at, at + half))) for at in (0, half))
        vector = builder.fadd(*halves)
    return builder.extract_element(vector, ir.IntType(32)(0))


lower_cast(types.Number, _lanes)(_broadcast)
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), 2, _arithmetic(_instruction))
    _define(getattr(operator, f"i{_name}"), 2, _arithmetic(_instruction))
_define(operator.neg, 1, _arithmetic("fneg"))
_define(abs, 1, lambda builder, a: _choice(">")(builder, a, builder.fneg(a)))
_define(larger, 2, _choice(">"))
_define(smaller, 2, _choice("<"))
_define(if_positive, 3, _if_positive)
_define(total, 1, _total, result=types.float64)


class _LanesRecord(types.Record):  # type: ignore[misc]
    @property
    def dtype(self) -> np.dtype[np.void]:
        """numba asks for it to learn the size, and numpy has no name for lanes."""
        return np.dtype((np.void, self.size))


register_model(_LanesRecord)(models.RecordModel)


def _in_lanes(typing_context: Any, array: Any) -> Any:
    """In a kernel: a view of `Records` whose fields read and write as lanes."""
    record = array.dtype
    members = [(name, {"type": _lanes, "offset": record.offset(name)}) for name in record.fields]
    view = array.copy(dtype=_LanesRecord(members, record.size, aligned=False))
    return view(array), lambda context, builder, signature, arguments: arguments[0]


def _each_lane(builder: Any, array: Any, places: Any, context: Any, kind: Any) -> Any:
    """For each lane: its number, and the address of the array's element at its place."""
    data = context.make_array(kind)(context, builder, array).data
    for lane in map(ir.IntType(32), range(LANES)):
        place = builder.fptosi(builder.extract_element(places, lane), ir.IntType(64))
        yield lane, builder.gep(data, [place])


def _gathered(typing_context: Any, array: Any, places: Any) -> Any:
    """In a kernel: array[places], of a contiguous array."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        vector = _VECTOR(ir.Undefined)
        for lane, address in _each_lane(builder, arguments[0], arguments[1], context, array):
            vector = builder.insert_element(vector, builder.load(address), lane)
        return vector

    return _lanes(array, _lanes), emit


def _scatter(typing_context: Any, array: Any, places: Any, values: Any) -> Any:
    """In a kernel: add each lane's value to array[places], one lane after the other."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        for lane, address in _each_lane(builder, arguments[0], arguments[1], context, array):
            more = builder.extract_element(arguments[2], lane)
            builder.store(builder.fadd(builder.load(address), more), address)

    return types.void(array, _lanes, _lanes), emit


in_lanes, gathered, scatter = map(intrinsic, (_in_lanes, _gathered, _scatter))
