"""GARCH(p, q): its parameters, its starts, and `fit_garch`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from mathlib.basics import Array, whole_number
from mathlib.estimation.estimate import estimate, read_mean
from mathlib.estimation.fit import Fit
from mathlib.estimation.model import Model
from mathlib.estimation.parameters import ALPHA, BETA, OMEGA, Parameter
from mathlib.estimation.specification import as_mapping, specify
from mathlib.kernels import records
from mathlib.laws import Law
from mathlib.processes import GARCH
from mathlib.processes.parameters import MAX_ORDER


def fit_garch(
    x: Any,
    p: int = 1,
    q: int = 1,
    method: str = "qmle",
    mean: str = "zero",
    initial: str | float = "auto",
    skip: int = 0,
    fixed: Mapping[str, float] | None = None,
    zeros: str = "auto",
    covariance: str = "sandwich",
    ar: int = 0,
    exog: Any = None,
) -> Fit:
    """Fit σ²ₜ = ω + Σᵢ αᵢ e²ₜ₋ᵢ + Σⱼ βⱼ σ²ₜ₋ⱼ, without imposing stationarity.

    Here e is X less its mean, μ + Σᵢ φᵢ Xₜ₋ᵢ + Σⱼ bⱼ zⱼₜ, of which each part is optional.

    Parameters
    ----------
    x : list, array or Series
        Returns, oldest first, in any units. The results keep a Series' index.
    p, q : int
        The number of α's (1 to 20) and of β's (0 to 20).
    method : {"qmle", "qmele", "t", "lad", "lad-level"}
        The loss, summed over t; Chapter 3 explains the choice. Each puts the errors on its own
        scale, so use `Fit.rescaled` before comparing ω or α across methods.

        ============= ================================== ==============
        ``qmle``      log σ + e²/(2σ²)                   E ε² = 1
        ``qmele``     log σ + \\|e\\|/σ                    E\\|ε\\| = 1
        ``t``         Student t likelihood, with its df  E ε² = 1
        ``lad``       \\|log e² − log σ²\\|                median \\|ε\\| = 1
        ``lad-level`` \\|e² − σ²\\|                        median \\|ε\\| = 1
        ============= ================================== ==============

    mean : {"zero", "constant"}
        Whether to estimate μ. The likelihoods estimate the mean with the rest; for "qmele" it is
        the conditional median. The LAD methods first take a median regression that gives little
        weight to turbulent times, since the log loss is infinite whenever the mean equals an
        observation; their standard errors allow for this.
    initial : {"auto", "opening", "sample", "intercept", "zero"} or float
        How the recursion starts. A number is σ²₁ itself, and also stands for every earlier
        variance and squared residual. "opening" takes that number from the first 25 residuals, on
        the method's scale, but no more than 10 times the value from the first 5. "auto" takes it
        from all the residuals if the opening is within a factor of 2.5 of their size, and
        otherwise, as on an explosive path, from the opening.
        "sample" sets pre-sample variances and squared residuals
        to the mean squared residual, as the published benchmarks do. "intercept" sets
        pre-sample residuals to zero and variances to ω/(1 − Σβ), so it keeps Σβ below 1.
        "zero" sets both to zero.
    skip : int
        How many first terms to leave out of the loss. They still feed the recursion.
    fixed : mapping, optional
        Parameters to hold, by name and in the units of `x`, like ``{"omega": 0.1}``.
    zeros : {"auto", "censor", "skip", "stale", "keep"}
        What a zero in `x` means; see Chapter 14. With "censor" it is a move rounded to zero, and
        counts as a typical move within half a tick. With "skip" it is no observation, and is
        taken out; the next return counts as one day's unless its size shows that it spans the
        gap. With "stale" it always spans the gap, and is divided by the root of the days that it
        covers. "auto" takes out closed weekdays, and runs or numbers of zeros that rounding
        cannot explain, and censors the rest. `Fit.zeros` lists what was done on each date. "keep"
        takes zeros at their word, as other packages do, and lets a halt ruin the fit.
    covariance : {"sandwich", "hac", "iid", "hessian", "opg"}
        "sandwich" needs a true model, but no particular law of the errors. "hac" stays valid
        when the model is only an approximation (Chapter 8). "iid" is the simpler form for
        independent errors, such as (E ε⁴ − 1) (Σ A Aᵀ)⁻¹; for LAD it is the sandwich, and "t" has
        none. The last two, the inverse Hessian and the inverse outer product of the scores, are
        for likelihoods, and are valid only if the errors follow the assumed law.
    ar : int
        The number of φ's, up to 20. The first `ar` returns serve only as lags, and have no
        residual. With them μ is the intercept of the regression, and not the mean of X.
    exog : DataFrame, Series or array, optional
        Up to 50 regressors z, with the index of `x` and a column for each, which names its
        coefficient. Row t enters the mean of return t, so shift any that is not known the day
        before. Forecasts and `Fit.update` then need their later rows.

    Returns
    -------
    Fit

    Warns
    -----
    DataWarning
        If the data look like prices, are off centre, number fewer than 200, or begin far below
        the volatility that `initial` gives them.
    ConvergenceWarning
        If the optimum could not be confirmed.
    BoundaryWarning
        If an estimate lies on a bound.

    Examples
    --------
    >>> fit = ml.fit_garch(ml.datasets.load("sp500"), method="lad")
    >>> fit.converged, fit.scale, list(fit.params.index)
    (True, 'median', ['omega', 'alpha[1]', 'beta[1]'])
    """
    model = GarchModel(whole_number("p", p, 1, MAX_ORDER), whole_number("q", q, 0, MAX_ORDER))
    held = as_mapping(fixed)
    regression, regressors = read_mean(x, mean, ar, exog)
    spec = specify(model, method, regression, initial, skip, held, zeros, covariance)
    return estimate(x, spec, regressors)


@dataclass(frozen=True)
class GarchModel(Model):
    """GARCH(p, q), as the estimation code sees it."""

    name = "garch"
    recursion = records.GARCH
    has_bootstrap = has_long_run_variance = True
    multiplier_order = 2

    @property
    def title(self) -> str:
        return f"GARCH({self.p}, {self.q})" if self.q else f"ARCH({self.p})"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (OMEGA, *ALPHA.lags(self.p), *BETA.lags(self.q))

    def process(self, params: Mapping[str, float], errors: Law) -> GARCH:
        alpha, beta = ALPHA.values(params, self.p), BETA.values(params, self.q)
        return GARCH(params["omega"], alpha, beta, errors)

    def starts(self, problem: records.Problem, wide: bool) -> Array:
        return garch_starts(self.p, self.q, wide)

    def multiplier_slopes(self, theta: Array, errors: Array) -> tuple[Array, Array, Array]:
        square = theta[1] * errors * errors + theta[2:].sum()  # M² = α ε² + β
        slopes = np.zeros((len(theta), len(errors)))
        slopes[1], slopes[2:] = errors * errors / (2 * square), 1 / (2 * square)
        return np.log(square) / 2, slopes, theta[1] * errors / square


# Starting values (ω, Σα, Σβ) for data of unit variance. The first three are the usual case, very
# long memory and next to none. The grid crosses the memory with the share of the variance that
# shocks explain, and adds the corners where outliers put minima: a drift with no α, and a huge α.
_FIRST_STARTS = [(0.02, 0.08, 0.9), (0.01, 0.01, 0.98), (0.4, 0.4, 0.2)]
_GRID_STARTS = [
    *(
        ((1 - beta) * max(1 - share, 0.05), (1 - beta) * share, beta)
        for beta in (0.0, 0.3, 0.6, 0.8, 0.9, 0.97, 0.995)
        for share in (0.05, 0.9, 4.0)
    ),
    *((0.02, 0.0, 0.98), (1e-4, 0.0, 0.997), (1e-4, 1e-3, 1.003), (0.01, 0.1, 1.0)),
    *((1.0, 10.0, 0.0), (0.1, 1.0, 0.8), (1.0, 0.5, 1.0)),
]


@lru_cache(maxsize=64)
def garch_starts(p: int, q: int, wide: bool) -> Array:
    """The starts, with Σα and Σβ put on the first lag, spread evenly, or put on the last."""

    def spreads(lags: int) -> list[list[float]]:
        ends = np.eye(max(lags, 1), lags)
        return [ends[0].tolist(), [1 / max(lags, 1)] * lags, ends[-1].tolist()]

    patterns = [(0, 0), (1, 1), (0, 2), (2, 0), (2, 2)] if wide else [(0, 0)]
    rows = [
        (omega, *np.multiply(alpha, spreads(p)[i]), *np.multiply(beta, spreads(q)[j]))
        for i, j in patterns
        for omega, alpha, beta in (_GRID_STARTS if wide else _FIRST_STARTS)
    ]
    return np.array(list(dict.fromkeys(rows)))
