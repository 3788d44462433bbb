"""Numbers as people and spreadsheets write them.

A million cells have only a few shapes, such as ``$0,000.00`` or ``00.00.0000 00:00``. Each shape is
worked out once, and NumPy then reads the digits of all the cells that have it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mathlib.basics import Array
from mathlib.data.faults import Cells, Integers, Mask

MISSING = frozenset(
    ["", ".", "..", "...", "-", "--", "---", ":", "na", "n/a", "n.a.", "nan", "nd", "n/d"]
    + ["null", "none", "<na>", "#n/a", "#n/a n/a", "#nv", "bank holiday", "holiday"]
)

_UNIT = (
    r"(?:[A-Z]{0,2}\$|[£¢¤¥\u20a0-\u20c0円元%]|zł|Kč|kr\.?|Fr\.|Rs\.?|руб\.?|USD|EUR|GB[PXp]|JPY"
    r"|CHF|CAD|AUD|NZD|CNY|HKD|TWD|SGD|INR|KRW|SEK|NOK|DKK|PLN|CZK|HUF|TRY|RUB|BRL|MXN|ZAR)"
)
_PARTS = re.compile(
    rf"([-+]?) ?({_UNIT})? ?([-+(]?) ?([.,]?\d(?:[\d.,' ]*[\d.,])?)([eE][-+]?\d+)?"
    rf" ?(\)?) ?({_UNIT})?(-?)",
    re.ASCII,
)
# Thousands come in threes (or, in India, twos and then a three), so 1,5 and 0,123 are decimals.
_DIGITS = r"(\d*|[1-9]\d{0,2}([%s' ])(?:\d{3}\2)*\d{3}|[1-9]\d?%s(?:\d\d%s)+\d{3})(?:[%s](\d*))?"
_SPELLINGS = {
    ".": re.compile(_DIGITS % (",", ",", ",", ".")),
    ",": re.compile(_DIGITS % (".", "'", "'", ",")),
}
_UNGROUPED = str.maketrans("", "", ".,' ")
SHAPE = bytes.maketrans(b"123456789", b"0" * 9)


class Stored(str):
    """A number that a workbook holds as a number, so that its point is surely a decimal point."""


class Style(NamedTuple):
    """How a number is written."""

    mark: str = ""  # the decimal mark, if it makes sense with only one
    unit: str = ""  # its currency, or %
    ratio: float = 1.0  # if it makes sense with both: its value with a comma over that with a point


@lru_cache(2**14, typed=True)
def number(cell: str) -> tuple[float, Style] | None:
    """The value of a cell, with a decimal point where that makes sense, and how it is written.

    Examples
    --------
    >>> number("$1,234")
    (1234.0, Style(mark='', unit='$', ratio=0.001))
    """
    if isinstance(cell, Stored):
        return float(cell.removesuffix("%")), Style(unit="%" * cell.endswith("%"))
    bracketed = cell.startswith("(") and cell.endswith(")")
    if not (parts := _PARTS.fullmatch(cell[1:-1] if bracketed else cell)):
        return None
    first, before, second, digits, exponent, closing, after, last = parts.groups("")
    sign = "(" * bracketed + first + second + last
    if len(sign) > 1 or (second == "(") != bool(closing):
        return None
    sizes = {
        mark: float(f"0{found[1].translate(_UNGROUPED)}.{found[3] or 0}{exponent}")
        for mark, spelling in _SPELLINGS.items()
        if (found := spelling.fullmatch(digits))
    }
    if not sizes:
        return None
    (mark, size), *comma = sizes.items()
    ratio = round(comma[0][1] / size, 6) if comma and 0 < size < 1e300 else 1.0
    style = Style("" if comma else mark, before + after, ratio)
    return -size if sign in ("-", "(") else size, style


def by_shape(cells: Any) -> Iterator[tuple[bytes, Integers, Integers]]:
    """Each shape among the cells, the places of those that have it, and a row of digits a place."""
    text = "\n".join(cells.tolist()).encode()
    letters = np.frombuffer(text, np.uint8)
    starts = np.r_[0, np.flatnonzero(letters == ord("\n")) + 1]
    which, shapes = pd.factorize(np.array(text.translate(SHAPE).split(b"\n"), object))
    groups = np.split(which.argsort(kind="stable"), np.bincount(which).cumsum()[:-1])
    for shape, among in zip(shapes, groups, strict=True):
        offsets = np.flatnonzero(np.frombuffer(shape, np.uint8) == ord("0"))
        yield shape, among, letters[starts[among, None] + offsets] - ord("0")


def read_numbers(cells: Any) -> Iterator[tuple[Integers, Any, Style | None]]:
    """Groups of cells that are written alike: their places, values and style, or None for text."""
    for shape, among, digits in by_shape(cells):
        whole = digits[:, :30] @ 10.0 ** np.arange(min(digits.shape[1], 30))[::-1]
        nought = ~digits[:, :1].any(axis=1)  # 0,123 is a fraction, where 1,123 need not be
        for group in filter(np.any, (nought, ~nought)):
            places, top = among[group], whole[group].max()
            if not (found := number(unwrap(cells[places[whole[group].argmax()]]))):
                yield places, 0.0, None
            elif re.search(rb"[eE][-+]?0", shape) or len(shape) > 30 or not top:
                values = (number(unwrap(text)) or found for text in cells[places])
                yield places, [value for value, _ in values], found[1]
            else:  # the largest shows the sign, and the power of ten to divide the digits by
                yield places, whole[group] / round(top / found[0]), found[1]


def unwrap(cell: str) -> str:
    """Without spaces, or the wrappers that keep a spreadsheet from reading text as a number."""
    if isinstance(cell, Stored):
        return cell
    cell = cell.strip()
    return cell.lstrip("=").strip("\"' ") if cell.startswith(('="', "'")) else cell


def reconcile(
    values: Array,
    codes: Integers,
    styles: list[Style],
    cells: Cells,
    decimal: str | None,
    elsewhere: set[str],
    any_scale: bool,
) -> tuple[str, str]:
    """The one decimal mark and the one unit of a column, whose `values` are rescaled to suit.

    Each value was written in ``styles[code]``. If all make sense with either mark, the marks seen
    `elsewhere` in the table may settle it. If `any_scale`, as for prices, two readings that differ
    by one common factor are equally good.
    """
    used = [style for code, style in enumerate(styles) if (codes == code).any()]

    def where(part: str, wanted: str) -> Mask:
        return np.array([getattr(style, part) == wanted for style in styles])[codes]

    units = {style.unit for style in used} - {""}
    if len(units) > 1 or "%" in units:  # a zero is the same in any unit
        groups = [where("unit", unit) for unit in sorted(units)]
        groups += [where("unit", "") & (values != 0)] * ("%" in units)
        usual, *odd = sorted(groups, key=lambda rows: (-rows.sum(), rows.argmax()))
        wrong = np.logical_or.reduce(odd)
        cells.refuse(wrong, f", so the units change: {cells.first(usual)}")
    marks = {style.mark for style in used} - {""}
    if len(marks) > 1:
        point, comma = where("mark", "."), where("mark", ",")
        wrong = comma if decimal == "." or (not decimal and comma.sum() <= point.sum()) else point
        raise ValueError(
            f"{cells.first(point)}, with a decimal point, and {cells.first(comma)}, with a decimal "
            f"comma. {cells.mend(wrong)}"
        )
    if decimal and marks - {decimal}:
        wrong = where("mark", marks.pop())
        raise ValueError(f"{cells.first(wrong)}, which is not a number with decimal={decimal!r}")
    ratios, seen = np.array([style.ratio for style in styles]), {style.ratio for style in used}
    mark = decimal or "".join(marks or (elsewhere if seen != {1} and len(elsewhere) == 1 else ""))
    if not mark and seen != {1} and not (any_scale and len(seen) == 1):
        at = (doubtful := (ratios != 1)[codes]).argmax()
        raise ValueError(
            f"{cells.first(doubtful)}, and nothing in the file says whether that is {values[at]:g} "
            f"or {values[at] * ratios[codes[at]]:g}. Pass decimal='.' for the first or decimal=',' "
            "for the second"
        )
    if mark == "," and seen != {1}:
        values *= ratios[codes]
    return mark or ".", max(units, default="")
