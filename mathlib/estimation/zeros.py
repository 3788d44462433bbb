"""A series with its zeros read. The rules themselves are in kernels/zeros.py."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from mathlib.basics import Array
from mathlib.kernels import zeros
from mathlib.kernels.records import SCALES
from mathlib.kernels.zeros import Places

RULES = ("auto", "censor", "skip", "stale", "keep")  # but for the last, in the kernels' order
_NOWHERE = np.empty(0, np.int64)


class Sample(NamedTuple):
    """A series as it was given, and the observations that a fit takes from it."""

    given: Array
    index: pd.Index | None  # type: ignore[assignment]
    values: Array  # the observations, with rounded zeros and spanning returns adjusted
    places: Places  # where each stands in `given`
    rounded: Places  # which of `values` were zeros, and count as rounded moves
    spanning: Places  # which of `values` cover a gap, and were divided by √(days covered)
    unchanged: float = 0.0  # the return of an unchanged price: zero, unless x was centred
    closed: tuple[int, ...] = ()  # weekdays on which the market is shut
    filled: bool = False  # whether a lone zero, lately, is no observation
    stale: bool = False  # whether the return after a short gap spans it
    spread: bool = False  # whether coarsely rounded returns were spread over their ticks
    exog: Array | None = None  # the regressors, with a row for each of `given`
    uncounted: tuple[int, ...] = ()  # `values` that feed the recursion, and are not in the loss

    @property
    def labels(self) -> pd.Index:
        """The index of `given`, or its positions."""
        return pd.RangeIndex(len(self.given)) if self.index is None else self.index


def read_zeros(
    given: Array, index: pd.Index | None, rule: str, scale: str, exog: Array | None = None
) -> Sample:
    """Apply one of the `RULES`, for a loss that measures size on this `scale`."""
    n, code = len(given), RULES.index(rule)
    zero, count, unchanged = zeros.find_zeros(given, code) if rule != "keep" else (None, 0, 0.0)
    if zero is None or count in (0, n):
        filled, stale = rule in ("skip", "stale"), rule == "stale"
        return Sample(
            given, index, given, np.arange(n), _NOWHERE, _NOWHERE, 0.0, (), filled, stale, exog=exog
        )
    days = weekdays(index, n) if 10 * count > n else _NOWHERE  # with fewer, no weekday is closed
    read = zeros.read(given, zero, unchanged, days, code, SCALES[scale])
    rounded, spanning = ((read.kinds == k).nonzero()[0] for k in (zeros.ROUNDED, zeros.SPANNING))
    rules = (
        float(unchanged),
        tuple(read.closed.nonzero()[0].tolist()),
        bool(read.filled),
        bool(read.stale),
    )
    return Sample(
        given, index, read.values, read.places, rounded, spanning, *rules, read.spread, exog
    )


class Outlook(NamedTuple):
    """How to read the zeros that follow a sample, without seeing what follows them."""

    noise: float
    rounded_size: float
    shortest_halt: float
    run: int  # the zeros with which the sample ends, but for closed weekdays
    mean_residual: float  # E|ε|, by which to judge the size of the return after a halt
    always_spans: bool
    flat: float = 0.0  # four returns in a row that differ by less than this are a halt

    @classmethod
    def of(cls, sample: Sample, rule: str, scale: str, mean_residual: float) -> Outlook:
        """The reading that the last block of the sample suggests."""
        if rule == "keep":
            return cls(-1.0, 0.0, math.inf, 0, mean_residual, False)
        n, noise = len(sample.given), zeros.noise_level(sample.given)
        sizes = np.abs(sample.given / 2 - sample.unchanged / 2) * 2
        moves = np.flatnonzero(sizes > noise)
        last = sizes[moves[-zeros.BLOCK :]]
        tick, singles = zeros.measure_tick(last, n - len(moves))
        halt = math.inf if rule == "censor" else zeros.shortest_halt(singles, n)
        open_days = ~np.isin(weekdays(sample.index, n)[moves[-1] + 1 :], sample.closed)
        size = zeros.ROUNDED_SIZE[SCALES[scale]] * tick
        flat = zeros.FLAT * float(np.median(last)) * (halt <= 4)  # on a fine grid alone
        return cls(noise, size, halt, int(open_days.sum()), mean_residual, rule == "stale", flat)

    def spans(self, residual: float, gap: int) -> bool:
        """Whether a return that ends a halt, with a residual of this size, covers the halt."""
        evidence = zeros.span_evidence(residual / self.mean_residual, int(gap))
        return self.always_spans or evidence > zeros.SPAN_EVIDENCE


def is_dated(index: pd.Index | None) -> bool:
    """Whether the rows have dates."""
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def weekdays(index: pd.Index | None, n: int) -> Places:
    """The day of the week of each row. Rows without dates are taken for consecutive days."""
    return np.array(index.day_of_week, np.int64) if is_dated(index) else np.arange(n) % 7  # type: ignore[union-attr]
