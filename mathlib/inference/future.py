"""Simulated futures of a fit, and the doubts that go with any figure made from it."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mathlib.basics import Array, Seed, generator, whole_number
from mathlib.estimation import Fit
from mathlib.estimation.carry import CEILING, Origin
from mathlib.estimation.fit import check_fit
from mathlib.printing import Printable, Summary

MAX_HORIZON = 10_000
MAX_PATHS = 1_000_000
MAX_DRAWS = 1_000_000_000
MAX_KEPT = 50_000_000


class ForecastWarning(UserWarning):
    """A forecast or a risk figure means less than it seems to."""


@dataclass(frozen=True, eq=False, repr=False)
class ForecastPaths(Printable):
    """Simulated futures, in the units of the data, with a row for each path.

    Attributes
    ----------
    returns, volatility : ndarray
        The return at each step, and its conditional standard deviation.
    advice : tuple of str
        The warnings that were given.
    """

    returns: Array
    volatility: Array
    advice: tuple[str, ...]

    def _summary(self) -> Summary:
        paths, steps = self.returns.shape
        with np.errstate(all="ignore"):
            shown = {
                "sum of the returns": self.returns.sum(axis=1),
                "last volatility": self.volatility[:, -1],
            }
        rows = [
            (name, *(f"{q:#.4g}" for q in np.quantile(values, [0.05, 0.5, 0.95], method="nearest")))
            for name, values in shown.items()
        ]
        title = f"{paths:,} simulated paths of {steps:,} steps"
        return Summary(title, [("", "5%", "median", "95%"), *rows], advice=self.advice)


def forecast_paths(
    fit: Fit, horizon: int = 10, paths: int = 10_000, rng: Seed = 0, exog: Any = None
) -> ForecastPaths:
    """Simulate the next `horizon` returns, with errors drawn from the residuals.

    These are the paths behind `forecast`, `value_at_risk` and `expected_shortfall` with the same
    `paths`, `rng` and `exog`.
    Use them for any other figure. `horizon` × `paths` may be up to 50 million.

    Examples
    --------
    >>> future = ml.forecast_paths(ml.fit_garch(ml.datasets.load("sp500")), horizon=10)
    >>> future.returns.shape, future.volatility.shape
    ((10000, 10), (10000, 10))
    """
    check_fit(fit, "forecast_paths")
    check_size(horizon, paths, MAX_KEPT)
    origin, kept = fit.origin, np.empty((2, horizon, paths))
    for step, drawn in enumerate(
        simulate(origin, residuals(origin), fit.shifts(exog, horizon), paths, rng)
    ):
        kept[:, step] = drawn
    with np.errstate(over="ignore"):
        returns, volatility = origin.unit * overflowed(kept).transpose(0, 2, 1)
        volatility *= math.sqrt(origin.process.mean_square)
    advice = warn([*fit.faults, *explosion(fit, horizon)])
    return ForecastPaths(origin.centre + returns, volatility, tuple(advice))


def check_size(horizon: int, paths: int, most: int = MAX_DRAWS) -> None:
    """Refuse a simulation beyond the limits."""
    steps = whole_number("horizon", horizon, 1, MAX_HORIZON)
    if steps * whole_number("paths", paths, 100, MAX_PATHS) > most:
        raise ValueError(f"horizon × paths may be at most {most:,}; lower paths")


def residuals(origin: Origin) -> Array:
    """The residuals from which the errors to come are drawn."""
    return origin.process.errors.values  # type: ignore[attr-defined]


def simulate(
    origin: Origin, errors: Array, shifts: Array, paths: int, rng: Seed
) -> Iterator[tuple[Array, Array]]:
    """Take a step for each shift, with draws from `errors`, and yield its values and σ's."""
    random = generator(rng)
    for shift in shifts:
        mean, volatility = origin.next(shift)
        with np.errstate(over="ignore"):
            size = origin.floored(volatility)
            values = mean + size * random.choice(errors, paths)
        values = np.clip(values, -CEILING, CEILING)
        origin = origin.after(values, volatility, shift)
        yield values, np.broadcast_to(size, paths)


def overflowed(values: Array) -> Array:
    """The values, with infinity for those that were held at the ceiling."""
    return np.where(np.abs(values) > CEILING / 1e50, np.copysign(math.inf, values), values)


def quantile_errors(ordered: Array, levels: Array) -> Array:
    """The Monte Carlo errors of quantiles of sorted draws.

    The share of draws below the true quantile has a binomial standard error, so we measure how far
    the quantile moves when its level moves by that much.
    """
    n = len(ordered)
    reach = np.sqrt(levels * (1 - levels) / n)
    low, high = (np.clip(np.rint(n * (levels + side * reach)), 0, n - 1) for side in (-1, 1))
    return (ordered[high.astype(int)] - ordered[low.astype(int)]) / 2


def explosion(fit: Fit, horizon: int) -> list[str]:
    """A remark, if the fitted process is explosive and the figure looks beyond one step."""
    remark = "The fitted process is explosive, so losses grow without limit with the horizon."
    return [remark] if horizon > 1 and fit.explosive else []


def unsettled(name: str, share: float, most: float, paths: int) -> list[str]:
    """A remark, if the Monte Carlo error of a figure is a `share` of it above `most`."""
    if not share > most:
        return []
    return [
        f"Simulation has not settled the {name}: its Monte Carlo error is at least "
        f"{min(share, 1):.0%} of it, with {paths:,} paths. Raise paths. If that hardly helps, the "
        "figure rests on a few paths that draw the largest residuals; shorten the horizon."
    ]


def warn(remarks: Sequence[str], stacklevel: int = 3) -> list[str]:
    """Give each remark as a warning to the caller's caller, and return them."""
    for remark in remarks:
        warnings.warn(remark, ForecastWarning, stacklevel=stacklevel)
    return list(remarks)
