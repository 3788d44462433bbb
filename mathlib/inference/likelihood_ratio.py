"""Empirical likelihood: the ratio for a mean, and the set on which a profile stays low."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from mathlib.kernels.inference.empirical_likelihood import log_ratio

ACCURACY = 0.01  # of the end of a set, as a share of the step in the grid


def empirical_likelihood(values: ArrayLike, mean: ArrayLike = 0.0) -> float:
    """−2 log of the empirical likelihood ratio for the hypothesis E(values) = `mean`.

    `values` has a row for each observation and k columns; a plain list has k = 1. If the
    hypothesis is true the result is about χ² with k degrees of freedom (Chapter 13). It is
    infinite when `mean` is not inside the convex hull of the rows, since no positive weights can
    then give it.

    Examples
    --------
    >>> round(ml.empirical_likelihood([1, 2, 6], mean=2), 4)
    0.8926
    >>> ml.empirical_likelihood([1, 2, 6], mean=7)
    inf
    """
    try:
        rows = np.asarray(values, dtype=float)
        z = (rows[:, None] if rows.ndim == 1 else rows) / 2 - np.asarray(mean, dtype=float) / 2
    except (TypeError, ValueError):
        raise ValueError("values must be numbers, and mean one number for each column") from None
    if z.ndim != 2 or z.size != rows.size or not 0 < z.shape[1] < z.shape[0]:
        raise ValueError(
            "values needs a row for each observation and more rows than columns, and mean one "
            f"number for each column; the shape of values is {rows.shape}"
        )
    if not np.isfinite(z).all():
        raise ValueError("values and mean must be finite; drop the rows with NaN or infinity")
    z /= np.maximum(np.abs(z).max(axis=0), np.finfo(float).tiny)
    work, multiplier = np.empty((4, len(z))), np.zeros(z.shape[1])
    return log_ratio(np.ascontiguousarray(z.T), work, multiplier, math.inf)


class Interval(tuple[float, float]):
    """The pair (lower, upper) that encloses a confidence set.

    `pieces` lists the separate intervals of which the set is made. An end that the search never
    reached is reported as 0 or infinity.
    """

    pieces: tuple[tuple[float, float], ...]

    def __new__(cls, pieces: Sequence[tuple[float, float]]) -> Interval:
        ends = (pieces[0][0], pieces[-1][1]) if pieces else (math.nan, math.nan)
        interval = super().__new__(cls, ends)
        interval.pieces = tuple(pieces)
        return interval

    def __getnewargs__(self) -> tuple[tuple[tuple[float, float], ...]]:
        return (self.pieces,)

    def __str__(self) -> str:
        return " and ".join(f"({low:.4g}, {high:.4g})" for low, high in self.pieces) or "empty"

    def _repr_html_(self) -> str:
        return f"<p>{self}</p>"

    @property
    def open_ended(self) -> bool:
        """Whether the data fail to bound the set on at least one side."""
        return self[0] == 0 or self[1] == math.inf

    @property
    def disconnected(self) -> bool:
        """Whether the set has gaps."""
        return len(self.pieces) > 1


def low_set(profile: Callable[[float], float], threshold: float, grid: Sequence[float]) -> Interval:
    """Where `profile` is at most `threshold`: scan the rising `grid`, and locate each crossing."""
    from scipy.optimize import brentq

    def excess(point: float) -> float:
        """The root of a ratio is nearly straight, so that a few steps find the crossing."""
        return math.sqrt(min(max(profile(point), 0.0) / threshold, 100.0)) - 1

    inside = [excess(point) <= 0 for point in grid]
    ends = [0.0] if inside[0] else []
    for at, (left, right) in enumerate(pairwise(grid)):
        if inside[at] != inside[at + 1]:
            ends.append(brentq(excess, left, right, xtol=ACCURACY * (right - left)))
    ends += [math.inf] if inside[-1] else []
    return Interval(list(zip(ends[::2], ends[1::2], strict=True)))
