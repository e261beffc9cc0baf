"""Cells to numbers, flags and durations."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleet_assets.arrays import Flags, Floats
from fleet_assets.readers.table.cells import Cells, Texts, as_flags, is_missing, matches, refuse

_NUMBER = {
    mark: rf"^[-+]?([1-9]\d{{0,2}}([{thousands}]\d{{3}})+([{mark}]\d*)?"
    rf"|(\d+([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?)$"
    for mark, thousands in ((".", ","), (",", "."))
}
"""By the decimal mark. A number has thousands marks or an exponent, and never both."""
_SAMPLE_ROWS = 500
_CLOCK = (
    r"(?i)^(?:(?P<days>\d{1,4}) days?,? )?(?P<hours>\d{1,6}):(?P<minutes>[0-5]?\d)"
    r"(?::(?P<seconds>[0-5]?\d(?:[.,]\d+)?))?\s*(?P<half>[ap]m)?$"
)
_TRUE = ("true", "t", "yes", "y", "1", "1.0", "1,0", "x", "wahr", "ja", "vrai", "oui")
_FALSE = ("false", "f", "no", "n", "0", "0.0", "0,0", "falsch", "nein", "faux", "non")

DecimalMark = Callable[[], str | None]
"""Asked for the decimal mark when a column leaves it open, as one of `1.234` and `20` does."""


def parse_numbers(cells: Cells, decimal_mark: DecimalMark, percent: bool = False) -> Floats:
    """NaN where a value is missing."""
    missing = is_missing(cells.texts)
    texts = pc.if_else(missing, "0", cells.texts)
    values = _plain(texts)
    # Most columns hold plain numbers, and their first rows show that the dot is a decimal point.
    if values is None or not (cells.native.all() or proven_marks(cells) == {"."}):
        in_percent = percent & matches(texts, "%$")
        bare = _bare(pc.if_else(in_percent, pc.utf8_rtrim(texts, "% \xa0\u202f"), texts))
        values = _localised(Cells(bare, cells.native), decimal_mark) / np.where(in_percent, 100, 1)
    refuse(~np.isfinite(values), "{value} is not a finite number", "A number is needed.")
    return np.where(missing, np.nan, values)


def proven_marks(cells: Cells) -> set[str]:
    """The decimal marks that a column's first rows prove, as `0,5` does and `1,500` does not."""
    texts, native = cells.texts[:_SAMPLE_ROWS], cells.native[:_SAMPLE_ROWS]
    dot, comma = (matches(texts, _NUMBER[mark]) & ~native for mark in ".,")
    return {mark for mark, only in ((".", dot & ~comma), (",", comma & ~dot)) if only.any()}


def _plain(texts: Texts) -> Floats | None:
    try:
        return np.asarray(texts.cast(pa.float64()), np.float64)
    except pa.ArrowInvalid:
        return None


def _bare(texts: Texts) -> Texts:
    """Without what a cell's display adds: currency signs, and spaces between thousands."""
    for pattern, replacement in (
        (r"^'|[\s\p{Zs}]*[€$£][\s\p{Zs}]*", ""),
        (r"^[−–]", "-"),
        (r"[\p{Zs}'’](\d{3})\b", r"\1"),
    ):
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    return texts


def _localised(cells: Cells, decimal_mark: DecimalMark) -> Floats:
    texts, typed = cells.texts, ~cells.native
    dot, comma = (matches(texts, _NUMBER[mark]) for mark in ".,")
    refuse(~dot & ~comma, "{value} is not a number", "A number is needed, with no unit.")
    only_dot, only_comma = typed & dot & ~comma, typed & comma & ~dot
    either = typed & dot & comma & matches(texts, "[.,]")
    mark = None
    if only_dot.any() != only_comma.any():
        mark = "." if only_dot.any() else ","
    elif either.any() and not only_dot.any():
        mark = decimal_mark()
    if mark is None:
        refuse(
            either,
            "the mark in {value} may stand for decimals or for thousands",
            "Remove the thousands marks, or write one more decimal, as in 1.2340.",
            decimal=",",
        )
    has_comma = only_comma | (either & (mark == ","))
    from_comma = pc.replace_substring(pc.replace_substring(texts, ".", ""), ",", ".")
    plain = pc.if_else(has_comma, from_comma, pc.replace_substring(texts, ",", ""))
    return np.asarray(plain.cast(pa.float64()), np.float64)


def parse_flags(cells: Cells) -> Flags:
    """From words such as true and false, yes and no, or 1 and 0."""
    lower = pc.ascii_lower(cells.texts)
    true, false = (
        as_flags(pc.is_in(lower, value_set=pa.array(words, lower.type)))
        for words in (_TRUE, _FALSE)
    )
    refuse(~(true | false), "{value} is neither true nor false", "Write true or false.")
    return true


def parse_seconds(cells: Cells, decimal_mark: DecimalMark, number_s: float) -> Floats:
    """Seconds from `HH:MM:SS`, whose hours may pass 24, or from numbers of `number_s` each."""
    is_clock = as_flags(pc.match_substring(cells.texts, ":"))
    if not is_clock.any():
        return parse_numbers(cells, decimal_mark) * number_s
    parts = pc.extract_regex(cells.texts, _CLOCK)
    refuse(
        is_clock & as_flags(parts.is_null()),
        "{value} is not a time of day or a duration",
        "The form is HH:MM:SS; the hours may pass 24.",
    )
    days, hours, minutes, seconds = (
        group_numbers(parts, name) for name in ("days", "hours", "minutes", "seconds")
    )
    total = ((days * 24 + on_24_hour_clock(hours, parts)) * 60 + minutes) * 60 + seconds
    if not is_clock.all():
        others = Cells(pc.if_else(is_clock, "", cells.texts), cells.native)
        total = np.where(is_clock, total, parse_numbers(others, decimal_mark) * number_s)
    return total


def group_texts(parts: Texts, name: str) -> Texts:
    """One group of `extract_regex`; empty where it took no part in the match."""
    return pc.fill_null(pc.struct_field(parts, name), "")


def group_numbers(parts: Texts, name: str) -> Floats:
    """One group of `extract_regex` as numbers; 0 where it took no part in the match."""
    digits = pc.utf8_lpad(pc.replace_substring(group_texts(parts, name), ",", "."), 1, "0")
    return np.asarray(digits.cast(pa.float64()), np.float64)


def on_24_hour_clock(hours: Floats, parts: Texts) -> Floats:
    """The hours from 0 to 23, where the group `half` of `parts` says "am" or "pm"."""
    half = pc.ascii_lower(group_texts(parts, "half"))
    am, pm = (as_flags(pc.starts_with(half, letter)) & (hours <= 12) for letter in "ap")
    return np.where(am | pm, hours % 12 + 12 * pm, hours)
