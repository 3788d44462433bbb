"""A floor under the volatility of forecasts, for a loss that hardly sees calm days.

LAD of levels weighs each day by its variance, and weighted LAD undoes that only in part. So either
can fit a volatility that is far too low on calm days at little cost, and those days then supply
enormous residuals. Multiplied by the volatility of a turbulent tomorrow, they give an absurd risk.

In a true model the size of a residual is independent of the day's volatility, so the largest
residuals fall on days of every rank. If they crowd on calm days, forecasts use max(σ, floor) in
place of σ, both to measure past residuals and to scale future ones.
"""

from __future__ import annotations

import math

import numpy as np

from mathlib.basics import Array

LARGEST = 20  # one residual in so many counts as large
SIGNIFICANT = 2.33  # standard errors: a one-sided test at 1%, were the volatility known


def log_floor(log_volatility: Array, residuals: Array) -> float:
    """The log of the floor, or −∞ if none is needed.

    It is the lowest of the volatility's twentieths at which the crowding is gone.
    """
    n, count = len(residuals), max(len(residuals) // LARGEST, 1)
    ranks = (np.argsort(np.argsort(log_volatility)) + 0.5) / n

    def crowding(floor: float) -> float:
        """How far the mean rank of the large residuals' days is below ½, in standard errors."""
        sizes = np.abs(floored(residuals, log_volatility, floor))
        return (0.5 - ranks[np.argpartition(-sizes, count)[:count]].mean()) * math.sqrt(12 * count)

    if crowding(-math.inf) < SIGNIFICANT:
        return -math.inf
    floors = np.quantile(log_volatility, np.arange(1, 20) / 20)
    return float(next((floor for floor in floors if crowding(floor) < 0), floors[-1]))


def floored(residuals: Array, log_volatility: Array, floor: float) -> Array:
    """The residuals, measured against a volatility with this log floor."""
    return residuals * np.exp(np.minimum(log_volatility - floor, 0.0))
