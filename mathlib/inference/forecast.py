"""Forecasts of returns and of their variance (Chapter 14)."""

from __future__ import annotations

import copy
import math
from typing import Any

import numpy as np
import pandas as pd

from mathlib.basics import Array, Seed, generator, probability
from mathlib.estimation import Fit, advice
from mathlib.estimation.carry import Origin
from mathlib.estimation.fit import check_fit
from mathlib.inference.future import (
    check_size,
    overflowed,
    quantile_errors,
    residuals,
    simulate,
    unsettled,
    warn,
)
from mathlib.laws.tail import seems_to_lack, tail_estimate
from mathlib.printing import Summary

MOST_SHOWN = 20  # steps in a printout
LARGE_ERROR = 0.1  # the Monte Carlo error, as a share, of the worst of the table's many figures


class Forecast(pd.DataFrame):
    """The table that `forecast` returns. It is a DataFrame that prints as a report."""

    @property
    def _constructor(self) -> type[Forecast]:
        return Forecast

    @property
    def _is_report(self) -> bool:
        """Whether this still has the shape of a forecast, after whatever was done to it."""
        return self.index.name == "step" and {"mean", "volatility"} <= set(self.columns)

    def _summary(self) -> Summary:
        steps = self if len(self) <= MOST_SHOWN else self.take(np.r_[: MOST_SHOWN - 1, -1])
        shown = steps.drop(columns="variance", errors="ignore")
        headings = [str(name).replace("volatility_", "vol. ") for name in shown.columns]
        rows = [
            [f"{cell:#.4g}" if isinstance(cell, float) else str(cell) for cell in row]
            for row in shown.itertuples()
        ]
        if len(steps) < len(self):
            rows.insert(-1, ["...", *[""] * len(headings)])
        facts = [("Parameters", "taken as known, so the volatility's interval is a little short")]
        if share := self.attrs.get("largest_error"):
            facts.append(("Monte Carlo error", f"at most {share:.1%} of any figure"))
        title = "Forecast"
        if level := self.attrs.get("level"):
            title += f", with {100 * level:g}% intervals"
        return Summary(title, [["step", *headings], *rows], facts, self.attrs.get("advice", ()))

    def __repr__(self) -> str:
        return repr(self._summary()) if self._is_report else super().__repr__()

    def _repr_html_(self) -> str:
        return (self._summary() if self._is_report else pd.DataFrame(self))._repr_html_()  # type: ignore[operator]


def forecast(
    fit: Fit,
    horizon: int = 10,
    level: float = 0.95,
    paths: int = 10_000,
    rng: Seed = 0,
    exog: Any = None,
) -> pd.DataFrame:
    """Forecast the return 1 to `horizon` steps after the last observation, in the data's units.

    ====================================== ======================================================
    mean                                   The forecast from the model of the mean
    variance, volatility                   The expected squared forecast error, and its root
    lower, upper                           An interval that holds the return with chance `level`
    volatility_lower, volatility_upper     The same for that day's conditional standard deviation
    ====================================== ======================================================

    The result is the same on every error scale: σ² is turned into a variance with E ε². That is 1
    for "qmle", and for "t" unless the residuals' size contradicts it by a quarter. Otherwise it is
    the mean squared residual, with any that supplies over 1/log n of the sum capped. The errors
    are taken to have mean zero, and the parameters to be known. The first step is exact, and so is
    the variance at every step unless the power differs from 2. The rest comes from simulated
    `paths`, with errors drawn from the residuals. ``attrs["monte_carlo_error"]`` maps each
    simulated column to its standard errors.

    Parameters
    ----------
    horizon : int
        Up to 10,000.
    level : float
        At least 0.5, and below 1.
    paths : int
        From 100 to 1,000,000.
    exog : DataFrame or array, optional
        If the fit has regressors, a row of their values for each step. They are taken as known.

    Warns
    -----
    ForecastWarning
        If the fit has `faults`, the process is explosive, its long-run variance is infinite, the
        errors seem to have no variance, or a Monte Carlo error is over 10% of its figure. The same
        remarks are in ``attrs["advice"]``. The intervals need no variance.
        With several lags and a power other than 2, an infinite long-run variance can be missed.

    Examples
    --------
    >>> table = ml.forecast(ml.fit_garch(ml.datasets.load("sp500")), horizon=5)
    >>> list(table.index), list(table.columns[:5])
    ([1, 2, 3, 4, 5], ['mean', 'variance', 'volatility', 'lower', 'upper'])
    """
    check_fit(fit, "forecast")
    check_size(horizon, paths)
    if (tail := (1 - probability("level", level)) / 2) > 0.25:
        raise ValueError(
            f"level is the chance that an interval holds the return, at least 0.5; got {level!r}. "
            "For the loss that is exceeded with a small chance, use value_at_risk."
        )
    origin, ends, random = fit.origin, np.array([tail, 1 - tail]), generator(rng)
    process, errors, shifts = origin.process, residuals(origin), fit.shifts(exog, horizon)
    # Each figure has its Monte Carlo error beside it, along the last axis.
    returns, volatilities = np.zeros((2, horizon, 2, 2))
    with np.errstate(over="ignore", invalid="ignore"):
        mean, variance = _moments(origin, shifts, paths, copy.deepcopy(random))
        for step, drawn in enumerate(simulate(origin, errors, shifts, paths, random)):
            for bounds, ordered in zip((returns, volatilities), np.sort(drawn), strict=True):
                bounds[step].T[:] = np.quantile(ordered, ends), quantile_errors(ordered, ends)
        first_mean, first_volatility = origin.next(shifts[0])
        returns[0, :, 0] = first_mean + origin.floored(first_volatility) * np.quantile(
            errors, ends, method="weibull"
        )
        returns[0, :, 1] = 0
        volatilities *= math.sqrt(process.mean_square)
        root = np.sqrt(variance[:, 0])
        figures = {
            "volatility": np.column_stack([root, variance[:, 1] / (2 * root)]),
            "lower": returns[:, 0],
            "upper": returns[:, 1],
            "volatility_lower": volatilities[:, 0],
            "volatility_upper": volatilities[:, 1],
        }
        half_width = (returns[:, 1, 0] - returns[:, 0, 0]) / 2
        shares = {
            name: np.nan_to_num(error / (half_width if name in ("lower", "upper") else value)).max()
            for name, (value, error) in ((name, pair.T) for name, pair in figures.items())
        }
        columns = {name: origin.unit * overflowed(pair[:, 0]) for name, pair in figures.items()}
        columns["lower"] += origin.centre
        columns["upper"] += origin.centre
        table = Forecast(
            {"mean": origin.centre + origin.unit * mean, "variance": columns["volatility"] ** 2}
            | columns,
            index=pd.RangeIndex(1, horizon + 1, name="step"),
        )
        table.attrs["monte_carlo_error"] = {
            name: (origin.unit * pair[:, 1]).tolist() for name, pair in figures.items()
        }
    worst = max(shares, key=shares.__getitem__)
    remarks = _advice(fit, errors, tail)
    remarks += unsettled(f"{worst} column", shares[worst], LARGE_ERROR, paths)
    table.attrs.update(level=float(level), largest_error=float(shares[worst]), advice=warn(remarks))
    return table


def _moments(origin: Origin, shifts: Array, paths: int, rng: Seed) -> tuple[Array, Array]:
    """The mean at each step, and the variance with its Monte Carlo error."""
    process, horizon = origin.process, len(shifts)
    mean, exact = process.forecast_moments(origin.shocks, origin.volatilities, horizon)
    variance = np.column_stack([exact, np.zeros(horizon)])
    if origin.floor or np.isnan(exact).any():
        capped = process.errors.moment_law.values  # type: ignore[attr-defined]
        for step, (_, sigmas) in enumerate(simulate(origin, capped, shifts, paths, rng)):
            squares = process.mean_square * sigmas**2
            variance[step] = squares.mean(), squares.std() / math.sqrt(paths) if step else 0.0
    if origin.phi or shifts.any():
        for step, shift in enumerate(shifts):  # with every shock to come at its mean of zero
            mean[step] = origin.regression(shift)
            origin = origin.after(mean[step], 1.0, shift)
    if origin.phi:  # the forecast error is Σ ψⱼ × the shock j steps earlier
        psi = np.zeros(len(origin.phi) + horizon)
        psi[len(origin.phi)] = 1.0
        for j in range(len(origin.phi) + 1, len(psi)):
            psi[j] = psi[j - len(origin.phi) : j] @ origin.phi[::-1]
        weights = psi[-horizon:] ** 2
        variance = np.column_stack([np.convolve(weights, part)[:horizon] for part in variance.T])
    return mean, variance


def _advice(fit: Fit, errors: Array, tail: float) -> list[str]:
    remarks = fit.faults
    if fit.lyapunov > 0:
        certainly = "is explosive" if fit.explosive else "is just past the edge of stationarity"
        remarks.append(
            f"The fitted process {certainly} (γ = {fit.lyapunov:.3g}), so the forecasts and their "
            "intervals grow without limit. Trust only the first few steps."
        )
    elif not fit.unit_free_process.variance_growth < 1:
        remarks.append(
            "The fitted process has an infinite long-run variance, so the variance forecasts grow "
            "without limit, on the strength of rare paths. The intervals stay bounded."
        )
    if (phi := fit.origin.phi) and np.abs(np.roots([1, *np.negative(phi)])).max() >= 1:
        remarks.append("The autoregression of the mean is not stationary, so forecasts diverge.")
    if remark := advice.scale_factor(fit):
        remarks.append(remark)
    if seems_to_lack(errors, 2):
        remarks.append(
            "The errors seem to have an infinite variance (Hill's tail index is "
            f"{tail_estimate(errors):.1f}), so the variance and volatility columns mean little. "
            "Use the interval for the return."
        )
    if (len(errors) + 1) * tail < 1:
        remarks.append(
            f"The {len(errors):,} residuals do not reach this level, so the intervals are "
            "too narrow. Use a longer sample or a lower level."
        )
    return remarks
