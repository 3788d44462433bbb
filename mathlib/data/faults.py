"""Naming a fault and its mend, and doubting what is possible but unlikely."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mathlib.basics import Array
from mathlib.data.checks import wanders

Integers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
JUMP = 60.0  # percent: a two-for-one split is a log return of 69


class Cells(NamedTuple):
    """Cells of one column: their rows, a way to fetch the text of a row, and the rows left out."""

    rows: Integers
    text: Callable[[int], str]
    left_out: Integers

    def first(self, wrong: Mask) -> str:
        """The first wrong cell, for a message."""
        text = self.text(at := int(self.rows[wrong.argmax()]))[:40]
        return f"row {at} has {repr(text) if text else 'nothing'}"

    def mend(self, wrong: Mask) -> str:
        """How to mend all the wrong cells."""
        count, keyword = wrong.sum(), dropping(self.rows[wrong], self.left_out)
        correct = "Correct it" if count == 1 else f"Correct the {count:,} such rows"
        return f"{correct}, or pass {keyword}" if keyword else correct

    def refuse(self, wrong: Mask, fault: str, other_mend: str = "") -> None:
        """Raise an error if any cell is wrong. The `fault` follows the text of the first."""
        if wrong.any():
            raise ValueError(f"{self.first(wrong)}{fault}. {self.mend(wrong)}{other_mend}")


def dropping(rows: Any, left_out: Integers) -> str:
    """The keyword that leaves out these rows too. It lists them all, or is empty."""
    rows = np.union1d(rows, left_out).astype(int)
    if len(breaks := np.flatnonzero(np.diff(rows) > 1) + 1) >= 30:
        return ""
    runs = [
        f"*range({run[0]}, {run[-1] + 1})" if len(run) > 5 else ", ".join(map(str, run))
        for run in np.split(rows, breaks)
    ]
    return f"drop_rows=[{', '.join(runs)}]"


def doubts(values: Array, returns: Array, rows: Integers, kind: str) -> list[str]:
    """What is unlikely in the `values` as read and the `returns` made from them."""
    start = values[:100_000]  # enough to tell their kind
    sizes, enough = np.abs(returns[:100_000]), len(start) >= 30 and np.ptp(start) > 0
    if kind != "prices" and enough and values.min() > 0 and wanders(start):
        return ["These values look like prices, not returns. If so, pass kind='prices'."]
    if kind == "prices" and enough and not wanders(start) and len(values) >= 100:
        return ["These values do not wander as prices do. Check column= and kind=."]
    if kind.endswith("fraction") and np.median(sizes) > 10:
        return [f"The median move is {np.median(sizes):.0f}%. Are the values in percent?"]
    if kind.endswith("percent") and enough and np.quantile(sizes, 0.95) < 0.1:
        return ["Almost every move is below 0.1%. Are the values fractions?"]
    if abs(returns[at := np.abs(returns).argmax()]) > JUMP:
        return [
            f"The log return in row {rows[at]} is {returns[at]:.0f}%. Check for a share split, a "
            "slipped decimal mark or a code for a missing value, which belongs in missing=."
        ]
    return []
