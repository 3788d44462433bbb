"""Asymmetric power GARCH(p, q): its parameters, its starts, and `fit_apgarch`."""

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
from mathlib.models.garch import garch_starts
from mathlib.processes import APGARCH
from mathlib.processes.parameters import MAX_ORDER

FULL_LEVERAGE = "With full leverage, moves of one sign do not raise volatility at all."
LEVERAGE = Parameter(
    "leverage",
    "shape",
    5,
    bounds=(-0.9999, 0.9999),  # at ±1 a shock of one sign vanishes, and has no derivative
    valid=(-1, 1),
    remarks=(FULL_LEVERAGE, FULL_LEVERAGE),
    often_on_bound=True,  # as for an equity index
)
POWER = Parameter("power", "power", 7, bounds=(0.1, 4.0))


def fit_apgarch(
    x: Any,
    p: int = 1,
    q: int = 1,
    power: float | None = None,
    method: str = "qmle",
    mean: str = "zero",
    initial: str | float = "auto",
    skip: int = 0,
    fixed: Mapping[str, float] | None = None,
    zeros: str = "auto",
    covariance: str = "hac",
    ar: int = 0,
    exog: Any = None,
) -> Fit:
    """Fit σₜ^δ = ω + Σᵢ αᵢ (\\|eₜ₋ᵢ\\| − dᵢ eₜ₋ᵢ)^δ + Σⱼ βⱼ σₜ₋ⱼ^δ, with e as in GARCH.

    With ``power=2`` and each ``"leverage[i]"`` fixed at 0 this is `fit_garch`, whose keywords it
    shares. Each d is kept within ±0.9999. What differs is listed here.

    Parameters
    ----------
    power : float, optional
        δ, from 0.1 to 4. By default it is estimated, within that range.
    method : str
        ``"lad"`` minimises Σ\\|log e² − log σ²\\|, which is twice Penzer, Wang and Yao's loss.
        ``"lad-level"`` minimises Σ\\| \\|e\\|^δ − σ^δ \\| when δ is given. That cannot compare
        one δ with another, so when δ is estimated it minimises Σ\\|e² − σ²\\|.
    initial : str or float
        A number is still the variance σ²₁. With "sample", the pre-sample σ² is the mean squared
        residual and each pre-sample shock is the sample mean of that shock (Laurent's rule).
    covariance : str
        The default, "hac", stays valid when the model is only an approximation (Chapter 8).
        "sandwich" and "iid" are the simpler forms for a true model.

    Examples
    --------
    >>> fit = ml.fit_apgarch(ml.datasets.load("wti"), power=1.0, method="lad")
    >>> list(fit.params.index)
    ['omega', 'alpha[1]', 'leverage[1]', 'beta[1]', 'power']
    """
    model = PowerModel(whole_number("p", p, 1, MAX_ORDER), whole_number("q", q, 0, MAX_ORDER))
    held = as_mapping(fixed)
    if power is not None:
        if "power" in held:
            raise ValueError("the power is given twice, as power= and in fixed=; give it once")
        held["power"] = power
    regression, regressors = read_mean(x, mean, ar, exog)
    spec = specify(model, method, regression, initial, skip, held, zeros, covariance)
    return estimate(x, spec, regressors)


@dataclass(frozen=True)
class PowerModel(Model):
    """APGARCH(p, q), as the estimation code sees it."""

    name = "apgarch"
    recursion = records.APGARCH

    @property
    def title(self) -> str:
        return f"APGARCH({self.p}, {self.q})"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (OMEGA, *ALPHA.lags(self.p), *LEVERAGE.lags(self.p), *BETA.lags(self.q), POWER)

    def process(self, params: Mapping[str, float], errors: Law) -> APGARCH:
        alpha, beta = ALPHA.values(params, self.p), BETA.values(params, self.q)
        leverage = LEVERAGE.values(params, self.p)
        return APGARCH(params["omega"], alpha, beta, leverage, params["power"], errors)

    def starts(self, problem: records.Problem, wide: bool) -> Array:
        return _power_starts(self.p, self.q, wide)


@lru_cache(maxsize=64)
def _power_starts(p: int, q: int, wide: bool) -> Array:
    """The GARCH starts, each with a leverage and a power taken in turn from short lists."""
    rows = garch_starts(p, q, wide)
    leverage = np.resize([0.2, -0.3, 0.0, 0.8, -0.8], (p, len(rows))).T
    power = np.resize([1.3, 2.0, 1.0, 0.5, 3.0, 1.5, 0.25], (len(rows), 1))
    return np.hstack([rows[:, : 1 + p], leverage, rows[:, 1 + p :], power])
