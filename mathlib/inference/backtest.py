"""A rolling, out-of-sample test of value at risk (Chapter 14)."""

from __future__ import annotations

import inspect
import math
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mathlib.basics import whole_number
from mathlib.data.checks import MAX_LENGTH, DataWarning, as_series
from mathlib.data.regressors import as_regressors
from mathlib.estimation import Fit
from mathlib.estimation.carry import Continuation
from mathlib.estimation.estimate import FEWEST
from mathlib.estimation.zero_report import name
from mathlib.inference.future import residuals, warn
from mathlib.inference.hypotheses import ChiSquareTest
from mathlib.inference.risk import check_level, lower_tail
from mathlib.models import fit_garch
from mathlib.printing import Printable, Summary

MAX_REFITS = 100_000
FIT_ERROR = (
    "This test ignores the error in the fit. Over fewer days than the window it rejects up to "
    "three times too often, and over several windows too seldom."
)
RARE_PAIRS = "Two exceedances in a row are so rare here that this test seldom rejects anything."


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Printable):
    """The forecasts of a `backtest`, and the tests of them.

    Attributes
    ----------
    table : DataFrame
        For each day after the first window: the return; the volatility (a standard deviation),
        value_at_risk and expected_shortfall forecast the day before; whether it was exceeded; and
        whether the day was "observed". The tests leave out a halt or a filled holiday.
    refits : DataFrame
        For each refit, by the first day that it serves: the estimates, the categories of any
        "warnings", its "faults", and the "error" if it failed, when the previous fit served on.
    """

    level: float
    table: pd.DataFrame
    refits: pd.DataFrame

    @property
    def rate(self) -> float:
        """The share of days on which the loss exceeded the value at risk."""
        return float(self._observed["exceeded"].mean())

    @property
    def coverage(self) -> ChiSquareTest:
        """Kupiec's likelihood ratio test that the chance of an exceedance is `level`."""
        days = len(self._observed)
        counts = np.bincount(self._observed["exceeded"], minlength=2)
        expected = days * np.array([1 - self.level, self.level])
        return _ratio_test(f"exceedances have chance {self.level:g}", counts, expected, FIT_ERROR)

    @property
    def independence(self) -> ChiSquareTest:
        """Christoffersen's test that an exceedance is no likelier on the day after another.

        Such pairs are rare, so at a level of 1% it rejects less often than its χ² law says.
        """
        hits = self._observed["exceeded"].to_numpy(dtype=int)
        counts = np.bincount(2 * hits[:-1] + hits[1:], minlength=4).reshape(2, 2)
        expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / max(counts.sum(), 1)
        return _ratio_test(
            "exceedances are independent of the day before",
            counts,
            expected,
            *[RARE_PAIRS] * bool(expected[1, 1] < 1),
        )

    @property
    def losses(self) -> pd.Series:
        """Each observed day's quantile loss, whose mean is least for the true value at risk."""
        gap = self._observed["return"] + self._observed["value_at_risk"]
        return ((self.level - self._observed["exceeded"]) * gap).rename("quantile loss")

    def summary(self) -> pd.Series:
        """The headline figures. Those of several backtests make a table, through `pd.DataFrame`."""
        figures = {
            "days": len(self._observed),
            "exceedances": self.table["exceeded"].sum(),
            "rate": self.rate,
            "coverage p-value": self.coverage.pvalue,
            "independence p-value": self.independence.pvalue,
            "mean quantile loss": self.losses.mean(),
        }
        return pd.Series(figures, name=f"level {self.level:g}")

    @property
    def advice(self) -> list[str]:
        """What went wrong in the refits, in words."""
        remarks, total = [], len(self.refits)
        if len(errors := self.refits["error"][self.refits["error"] != ""]):
            remarks.append(
                f"{len(errors):,} of the {total:,} refits failed, and the previous fit served "
                f"instead. The first said: {errors.iloc[0]}"
            )
        if len(faults := self.refits["faults"][self.refits["faults"].map(bool)]):
            remarks.append(
                f"{len(faults):,} of the {total:,} refits were degenerate, so their figures are in "
                f"doubt whatever the tests say; .refits lists them. The one for "
                f"{name(faults.index[0])} said: {faults.iloc[0][0]}"
            )
        return remarks

    @property
    def _observed(self) -> pd.DataFrame:
        return self.table[self.table["observed"]]

    def _summary(self) -> Summary:
        facts = [
            (str(label), f"{value:{',.0f' if label in ('days', 'exceedances') else '.4g'}}")
            for label, value in self.summary().items()
        ]
        if left_out := len(self.table) - len(self._observed):
            facts.insert(1, ("days with no trade", f"{left_out:,}, left out"))
        warned = Counter(kind for kinds in self.refits["warnings"] for kind in kinds)
        notes = [f"{kind} in {count:,}" for kind, count in warned.items()]
        facts.append(("refits", "; ".join([f"{len(self.refits):,}", *notes])))
        facts.append(("p-values", "rough; print .coverage and .independence for why"))
        title = f"Backtest of the {100 * self.level:g}% value at risk"
        return Summary(title, facts=facts, advice=self.advice)


def backtest(
    x: Any,
    estimator: Callable[..., Fit] = fit_garch,
    window: int = 1000,
    refit: int = 20,
    level: float = 0.01,
    **options: Any,
) -> Backtest:
    """Forecast each day's value at risk from earlier days alone, and compare it with the return.

    Every `refit` days the model is fitted to the last `window` returns. Between refits the
    parameters and the residuals' quantiles stay as they were, and the volatility moves with each
    new return. A loss is positive, as in `value_at_risk`.

    Parameters
    ----------
    estimator : callable
        `fit_garch`, `fit_apgarch`, `fit_dar`, or any function from an array of returns to a fit.
    **options
        Passed to it, as in ``method="lad"``. `exog` is cut to each window, and its row for a day
        counts as known on the day before.

    Warns
    -----
    ForecastWarning
        If any refit failed, or had `Fit.faults`.

    Examples
    --------
    >>> result = ml.backtest(ml.datasets.load("sp500"), ml.fit_garch, refit=500, method="qmele")
    >>> len(result.table), 0 < result.rate < 0.03
    (4030, True)
    """
    values, index = as_series(x)
    window = whole_number("window", window, FEWEST, MAX_LENGTH)
    if window >= len(values):
        raise ValueError(
            f"x has {len(values):,} observations, which leaves none to test after a window of "
            f"{window:,}; lower window"
        )
    starts = range(window, len(values), whole_number("refit", refit, 1, MAX_LENGTH))
    if len(starts) > MAX_REFITS:
        raise ValueError(
            f"that is {len(starts):,} refits; the limit is {MAX_REFITS:,}, so raise refit"
        )
    _check_estimator(estimator, options)
    check_level(level, window)
    exog = options.get("exog")
    if exog is not None:
        numbers, names = as_regressors(exog, len(values), index)
        exog = pd.DataFrame(numbers, columns=names)
    rows, records = [], []
    for start in starts:
        if exog is not None:
            options["exog"] = exog.iloc[start - window : start]
        fit, record = _refit(estimator, values[start - window : start], options, start == window)
        records.append(record)
        if fit is not None:
            serving, carried, errors = fit, fit.continuation, residuals(fit.origin)
            check_level(level, len(errors))
            tail = lower_tail(errors, level)
        new = values[start : start + refit]
        ahead = None if exog is None else exog.iloc[start : start + refit]
        carried = carried.through(new, None, serving.shifts(ahead, len(new)))
        rows.append(_last_rows(carried, tail)[-len(new) :])
    days = pd.RangeIndex(len(values)) if index is None else index
    columns = ["return", "volatility", "value_at_risk", "expected_shortfall", "observed"]
    table = pd.DataFrame(np.vstack(rows), index=days[window:], columns=columns)
    observed = table.pop("observed") > 0
    table["exceeded"] = observed & (table["return"] < -table["value_at_risk"])
    table["observed"] = observed
    if not observed.any():
        raise ValueError("after the first window x holds only zeros, so there is nothing to test")
    result = Backtest(float(level), table, pd.DataFrame(records, index=days[window::refit]))
    warn(result.advice)
    return result


def _check_estimator(estimator: Any, options: dict[str, Any]) -> None:
    if not callable(estimator) or isinstance(estimator, type):
        kind = estimator if isinstance(estimator, type) else type(estimator)
        raise ValueError(f"estimator must be a function such as ml.fit_garch; got {kind.__name__}")
    try:
        inspect.signature(estimator).bind(None, **options)
    except TypeError as cause:
        raise ValueError(
            f"backtest looks one day ahead, and gives its other keywords to the estimator: {cause}"
        ) from None


def _last_rows(carried: Continuation, tail: np.ndarray) -> np.ndarray:
    """A row of the table for each day since the last refit."""
    days = carried.days
    volatility = np.maximum(days.volatility, carried.origin.floor) * np.sqrt(days.span)
    losses = [-days.mean - volatility * point for point in tail]
    deviation = volatility * math.sqrt(carried.origin.process.mean_square)
    return np.column_stack([days.given, deviation, *losses, ~np.isnan(days.value)])


def _refit(
    estimator: Callable[..., Fit], past: np.ndarray, options: dict[str, Any], first: bool
) -> tuple[Fit | None, dict[str, Any]]:
    """The first fit speaks for itself, so that prices or a bad option are reported at once."""
    with warnings.catch_warnings(record=True, action="always") as heard:
        try:
            fit = estimator(past.copy(), **options)
        except ValueError as error:
            if first:
                raise
            return None, {"warnings": (), "faults": (), "error": str(error)}
    if not isinstance(fit, Fit) or fit.sample.given[-1] != past[-1]:
        raise ValueError(
            "the estimator must return a fit to the returns that it is given, unchanged"
        )
    for warning in heard if first else ():
        if issubclass(warning.category, DataWarning):
            warnings.warn(warning.message, stacklevel=3)
    categories = tuple(sorted({warning.category.__name__ for warning in heard}))
    return fit, {
        **dict(fit.params),
        "warnings": categories,
        "faults": tuple(fit.faults),
        "error": "",
    }


def _ratio_test(null: str, counts: np.ndarray, expected: np.ndarray, *advice: str) -> ChiSquareTest:
    seen = counts > 0
    statistic = max(2 * float(counts[seen] @ np.log(counts[seen] / expected[seen])), 0.0)
    return ChiSquareTest(null, statistic, 1, math.erfc(math.sqrt(statistic / 2)), advice=advice)
