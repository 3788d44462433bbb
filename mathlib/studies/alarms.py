"""How often each warning and piece of advice is given, on sound samples and on unsound ones."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import mathlib as ml
from mathlib.basics import Array
from mathlib.studies.experiment import Experiment, Row
from mathlib.studies.summaries import share

Draw = Callable[[np.random.Generator, int], Array]


def garch(df: float, alpha: float = 0.1, beta: float = 0.85) -> Draw:
    """GARCH(1, 1) with t errors. If they have no variance, they have the median size of t(5)."""
    law = ml.Normal() if df == np.inf else ml.StudentT(df, "variance" if df > 2 else "median")
    process = ml.GARCH(0.05, alpha if df > 2 else alpha / 10, beta if df > 2 else 0.6, law)
    return lambda rng, n: process.simulate(n, rng).returns


def rounded(tick: float) -> Draw:
    """The changes of a price that is quoted in steps of `tick`."""
    return lambda rng, n: tick * np.diff(np.round(np.cumsum(USUAL(rng, n + 1)) / tick))


def with_zeros(draw: Draw, places: Callable[[np.random.Generator, int], Any]) -> Draw:
    """The same series with zeros put in."""
    return lambda rng, n: np.insert(draw(rng, n), places(rng, n), 0.0)


def with_outlier(rng: np.random.Generator, n: int) -> Array:
    """One return of 60 standard deviations."""
    return np.insert(USUAL(rng, n - 1), rng.integers(n - 1), 60.0)


USUAL = garch(5)
SERIES: dict[str, Draw] = {
    "normal errors": garch(np.inf),
    **{f"t({df}) errors": garch(df) for df in (6, 5, 4, 3, 2.5, 1.5, 1.2, 0.7)},
    "skewed errors": lambda rng, n: (
        ml.GARCH(0.05, 0.1, 0.85, ml.SkewedT(5, -0.4)).simulate(n, rng).returns
    ),
    "mild clustering, normal errors": garch(np.inf, 0.05, 0.85),
    "no clustering": garch(5, 0.0, 0.0),
    "persistence 1.1": garch(np.inf, 0.6, 0.5),
    "explosive": garch(np.inf, 0.1, 0.95),
    "double autoregression": lambda rng, n: ml.DAR(0.2, 1.0, 0.4).simulate(n, rng).returns,
    "prices": lambda rng, n: 100 * np.exp(np.cumsum(USUAL(rng, n)) / 100),
    "a mean of one sd": lambda rng, n: USUAL(rng, n) + 1,
    "an outlier": with_outlier,
    "2% rounded to zero": rounded(0.04),
    "a third rounded to zero": rounded(0.65),
    "a halt of 10 days": with_zeros(rounded(0.04), lambda rng, n: [rng.integers(n)] * 10),
    "a third rounded, a halt of 20": with_zeros(
        rounded(0.65), lambda rng, n: [rng.integers(n)] * 20
    ),
    "filled holidays": with_zeros(USUAL, lambda rng, n: rng.integers(n, size=n // 28)),
}


def advice(method: str) -> Callable[[Array], Any]:
    """What a fit by this method says."""
    return lambda x: ml.fit_garch(x, method=method).advice


def forecast(x: Array) -> Any:
    """What a ten-day forecast from the Laplace fit says."""
    return ml.forecast(ml.fit_garch(x, method="qmele")).attrs["advice"]


def shortfall(horizon: int) -> Callable[[Array], Any]:
    """What the expected shortfall from the LAD fit says."""
    return lambda x: ml.expected_shortfall(ml.fit_garch(x, method="lad"), horizon=horizon).advice


def faults(method: str) -> Callable[[Array], Any]:
    """One word, if the fit is degenerate."""
    return lambda x: ["degenerate"] * bool(ml.fit_garch(x, method=method).faults)


def updated(factor: float) -> Callable[[Array], Any]:
    """What a fit says when it is updated by ten returns, each times `factor`."""
    return lambda x: ml.fit_garch(x[:-10]).update(factor * x[-10:]).advice


# Each warning: who gives it, words by which to know it, the sound series and the unsound ones.
WARNINGS: dict[str, tuple[Callable[[Array], Any], str, list[str], list[str]]] = {
    "Prices": (advice("qmle"), "like prices", ["t(3) errors"], ["prices"]),
    "Off centre": (advice("qmle"), "not centred", ["skewed errors"], ["a mean of one sd"]),
    "No trade": (
        advice("qmle"),
        "left out",
        ["2% rounded to zero", "a third rounded to zero"],
        ["a halt of 10 days", "a third rounded, a halt of 20", "filled holidays"],
    ),
    "Degenerate, Gaussian": (
        faults("qmle"),
        "degenerate",
        ["normal errors", "t(5) errors"],
        ["no clustering"],
    ),
    "Degenerate, LAD": (
        faults("lad"),
        "degenerate",
        ["normal errors", "t(3) errors"],
        ["no clustering"],
    ),
    "Optimum unconfirmed": (advice("lad"), "not be confirmed", ["a third rounded to zero"], []),
    "Explosive": (advice("qmle"), "is explosive", ["persistence 1.1"], ["explosive"]),
    "Infinite long-run variance": (
        forecast,
        "grow without limit",
        ["normal errors", "t(5) errors"],
        ["persistence 1.1"],
    ),
    "No fourth moment": (
        advice("qmle"),
        "lack a fourth",
        ["normal errors", "t(6) errors", "t(5) errors", "skewed errors"],
        ["t(3) errors", "t(2.5) errors"],
    ),
    "No fourth moment, returns": (
        advice("lad-level"),
        "seem to lack",
        ["mild clustering, normal errors"],
        ["t(3) errors"],
    ),
    "No variance": (
        advice("qmele"),
        "lack a variance",
        ["t(3) errors", "t(2.5) errors"],
        ["t(1.5) errors"],
    ),
    "No mean": (shortfall(1), "no mean", ["t(1.5) errors"], ["t(0.7) errors"]),
    "A dominant residual": (advice("lad"), "times the median", ["t(4) errors"], ["an outlier"]),
    "Capped scale factor": (advice("lad"), "cap them", ["t(4) errors"], ["an outlier"]),
    "Monte Carlo error, forecast": (forecast, "not settled", ["t(4) errors"], ["t(1.2) errors"]),
    "Monte Carlo error, shortfall": (
        shortfall(10),
        "not settled",
        ["t(5) errors"],
        ["t(1.2) errors"],
    ),
    "Update in the same units": (updated(1), "same units", ["t(3) errors"], []),
    "Update in fractions": (updated(0.01), "same units", [], ["t(3) errors"]),
    "Floor, LAD of levels": (advice("lad-level"), "calmest", ["normal errors", "t(5) errors"], []),
    "Floor, weighted LAD": (
        lambda x: ml.fit_dar(x, method="wlad").advice,
        "calmest",
        ["double autoregression"],
        [],
    ),
}


def given(rng: np.random.Generator, warning: str, series: str, sound: bool) -> Row:
    """Whether the warning is given, for a sample of each size."""
    ask, words, *_ = WARNINGS[warning]
    with warnings.catch_warnings(action="ignore"):
        return {f"n = {n}": words in " ".join(ask(SERIES[series](rng, n))) for n in (500, 2000)}


def rates(draws: pd.DataFrame, **_: Any) -> Row:
    """The share of samples of each size that got it."""
    return {key: value for name in draws for key, value in share(str(name), draws[name]).items()}


EXPERIMENTS = [
    Experiment(
        "alarms-rates",
        "The share of simulated GARCH(1, 1) samples on which each warning is given",
        [
            {"warning": warning, "series": series, "sound": sound}
            for warning, (_, _, *both) in WARNINGS.items()
            for sound, names in zip((True, False), both, strict=True)
            for series in names
        ],
        given,
        rates,
        replications=200,
    )
]
