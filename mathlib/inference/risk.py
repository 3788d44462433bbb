"""Value at risk and expected shortfall, from the residuals' own quantiles (Chapter 14)."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mathlib.basics import Array, Seed, is_number, whole_number
from mathlib.estimation import Fit
from mathlib.estimation.fit import check_fit
from mathlib.inference.future import (
    MAX_HORIZON,
    check_size,
    explosion,
    quantile_errors,
    residuals,
    simulate,
    unsettled,
    warn,
)
from mathlib.laws.tail import seems_to_lack, tail_estimate
from mathlib.printing import Summary

FEW = 5  # residuals in the tail, below which a risk figure is mostly noise
LARGE_ERROR = 0.03  # a Monte Carlo error worth a warning, as a share of the figure


class Risk(float):
    """A loss. It is a float, and `summary` prints it with what else it carries.

    Attributes
    ----------
    monte_carlo_error : float
        The standard error that comes from simulation, which is 0 for one step. It does not count
        the error in the estimates, or in the residuals as a sample of the errors.
    advice : tuple of str
        The warnings that were given.
    """

    title: str = ""
    monte_carlo_error: float = 0.0
    advice: tuple[str, ...] = ()

    def summary(self) -> Summary:
        """The figure, its Monte Carlo error and its advice, as text or as HTML."""
        error = f" (Monte Carlo error {self.monte_carlo_error:.2g})" * bool(self.monte_carlo_error)
        return Summary(f"{self.title}: {self:#.4g}{error}", advice=self.advice)

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def value_at_risk(
    fit: Fit,
    level: float = 0.01,
    horizon: int = 1,
    paths: int = 100_000,
    rng: Seed = 0,
    exog: Any = None,
) -> Risk:
    """The loss that the next return exceeds with chance `level`. **A loss is positive.**

    So P(X < −VaR) = `level`, in the units of the data. It is minus (mean + σ × q), where q is
    that quantile of the residuals, so it assumes no law and is the same on every error scale.
    For a short position, fit −x.

    Parameters
    ----------
    level : float
        The chance of a worse loss, at most 0.5: a "99% VaR" is ``level=0.01``.
    horizon : int
        With more than 1, the loss is on the sum of that many returns, found from simulated `paths`.
    exog : DataFrame or array, optional
        If the fit has regressors, their values on those days.

    Warns
    -----
    ForecastWarning
        If the fit has `faults`, if few residuals lie beyond the level, or if the Monte Carlo
        error is over 3% of the figure.

    Examples
    --------
    >>> fit = ml.fit_garch(ml.datasets.load("sp500"), method="lad")
    >>> 0 < ml.value_at_risk(fit, level=0.01) < ml.expected_shortfall(fit, level=0.01)
    True
    """
    check_fit(fit, "value_at_risk")
    return _risk(fit, level, horizon, paths, rng, exog, shortfall=False)


def expected_shortfall(
    fit: Fit,
    level: float = 0.01,
    horizon: int = 1,
    paths: int = 100_000,
    rng: Seed = 0,
    exog: Any = None,
) -> Risk:
    """The mean loss over the worst `level` of outcomes. See `value_at_risk`; a loss is positive.

    It rests on the few worst residuals, and cannot foresee an error larger than any in the sample.
    There is a `ForecastWarning` if the errors seem to have no mean, for then it is infinite.
    """
    check_fit(fit, "expected_shortfall")
    return _risk(fit, level, horizon, paths, rng, exog, shortfall=True)


def check_level(level: float, count: int) -> None:
    """Refuse a level that is not a tail probability, or that `count` residuals cannot reach."""
    if not is_number(level) or not 0 < level <= 0.5:
        raise ValueError(
            f"level is the chance of a worse loss, above 0 and at most 0.5, so a 99% value at risk "
            f"is level=0.01; got {level!r}"
        )
    if count * level < 1:
        raise ValueError(
            f"level={level:g} needs at least {math.ceil(1 / level):,} residuals, and there are "
            f"{count:,}; use a longer sample or a larger level"
        )


def lower_tail(values: Array, level: float) -> Array:
    """The quantile, and the mean below it.

    A new draw falls below the kth of n values with chance k/(n + 1), so we interpolate at
    k = (n + 1) × level. The mean takes the n × level smallest, the last of them in part.
    """
    shares = np.clip(len(values) * level - np.arange(math.ceil(len(values) * level)), 0, 1)
    worst = np.sort(values)[: len(shares)]
    return np.array([np.quantile(values, level, method="weibull"), shares @ worst / shares.sum()])


def _risk(
    fit: Fit, level: float, horizon: int, paths: int, rng: Seed, exog: Any, shortfall: bool
) -> Risk:
    origin, errors, remarks = fit.origin, residuals(fit.origin), fit.faults
    name = "expected shortfall" if shortfall else "value at risk"
    check_level(level, len(errors))
    if shortfall and seems_to_lack(errors, 1):
        remarks.append(
            f"The errors seem to have no mean (Hill's tail index is {tail_estimate(errors):.1f}), "
            "so the true expected shortfall may be infinite. The value at risk is not affected."
        )
    if round(len(errors) * level) < FEW:
        remarks.append(
            f"Fewer than {FEW} residuals lie beyond this level, so the figure is very rough."
        )
    shifts = fit.shifts(exog, whole_number("horizon", horizon, 1, MAX_HORIZON))
    if horizon == 1:
        mean, volatility = origin.next(shifts[0])
        point, error = (
            mean + origin.floored(volatility) * lower_tail(errors, level)[int(shortfall)],
            0.0,
        )
    else:
        check_size(horizon, paths)
        if paths * level < FEW:
            raise ValueError(f"level={level:g} needs at least {math.ceil(FEW / level):,} paths")
        totals = sum(values for values, _ in simulate(origin, errors, shifts, paths, rng))
        point, error = _simulated_tail(np.sort(totals), level, shortfall)
        share = error / max(abs(point), np.median(np.abs(totals)), 1e-300)
        remarks += unsettled(name, share, LARGE_ERROR, paths)
        remarks += explosion(fit, horizon)
        if not (fit.explosive or fit.unit_free_process.variance_growth < 2 ** (1 / (horizon - 1))):
            remarks.append(
                "The fitted process has an infinite long-run variance, and its variance forecast "
                "more than doubles over this horizon, so the figure rests on rare paths."
            )
    risk = Risk(-horizon * origin.centre - origin.unit * float(point))
    risk.title = f"{100 * level:g}% {name}" + f" over {horizon:,} steps" * (horizon > 1)
    risk.monte_carlo_error, risk.advice = origin.unit * error, tuple(warn(remarks, stacklevel=4))
    return risk


def _simulated_tail(ordered: Array, level: float, shortfall: bool) -> tuple[float, float]:
    """The quantile q or the mean below it, with its Monte Carlo error.

    That mean is q − E(q − X)₊/level, and to first order the error in q does not move it.
    """
    quantile, mean = lower_tail(ordered, level)
    if not shortfall:
        return quantile, float(quantile_errors(ordered, np.array([level]))[0])
    excess = np.maximum(quantile - ordered, 0)
    largest = float(excess[0]) or 1.0
    return mean, largest * float(np.std(excess / largest)) / (level * math.sqrt(len(ordered)))
