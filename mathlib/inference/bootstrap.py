"""The percentile-t, m-out-of-n bootstrap for the Gaussian QMLE (Chapter 6)."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mathlib.basics import Array, Seed, choice, generator, probability, whole_number
from mathlib.estimation import ConvergenceWarning, Fit
from mathlib.estimation.estimate import FEWEST
from mathlib.estimation.fit import check_fit
from mathlib.kernels.garch11.sweeps import RANGE
from mathlib.kernels.inference.resample import refit_in_lanes, refit_resamples
from mathlib.kernels.records import GIVEN, new_state
from mathlib.printing import Printable, Summary

MAX_REPLICATIONS = 1_000_000
BATCH = 65_536  # errors drawn at a time: few enough to stay in the processor's cache
NOT_STUDENTISED = (
    "Without a fourth moment these intervals cover too seldom: under t(3) errors, a 90% interval "
    "for α covers about 78% of the time at n = 600. studentise=True mends that."
)


@dataclass(frozen=True, eq=False, repr=False)
class SubsampleBootstrap(Printable):
    """The resampled pivots of a fit, from which `conf_int` makes intervals.

    Attributes
    ----------
    m : int
        The length of each resample.
    tau : float
        τ̂, the standard deviation of the squared residuals.
    failures : int
        How many refits failed the check for a minimum. Their best points are kept.
    pivots : DataFrame
        √m (θ* − θ̂)/(τ* s*), with a row for each resample and a column for each parameter estimated.
    scales : Series or None
        ŝ, the square roots of the diagonal of Ω̂⁻¹, of which s* is the resample's version. It is
        None if the pivots are not studentised, and then ŝ = s* = 1.
    """

    m: int
    tau: float
    failures: int
    pivots: pd.DataFrame
    fit: Fit
    scales: pd.Series | None = None

    def conf_int(self, level: float = 0.9, side: str = "two-sided") -> pd.DataFrame:
        """Intervals whose ends are θ̂ − τ̂ ŝ q/√n, for quantiles q of the pivots.

        ``side="lower"`` gives a lower bound, [bound, ∞), and ``"upper"`` an upper one. The
        two-sided interval has equal tails. A parameter on a boundary gets NaN, and so does ω on
        an explosive path.
        """
        level = probability("level", level)
        choice("side", side, ("two-sided", "lower", "upper"))
        tail = (1 - level) / (2 if side == "two-sided" else 1)
        if (needed := math.ceil(1 / min(tail, 1 - tail) - 1 - 1e-9)) > len(self.pivots):
            raise ValueError(
                f"this level needs at least {needed:,} resamples, and there are "
                f"{len(self.pivots):,}; raise replications"
            )
        names = self.pivots.columns
        quantiles = np.quantile(self.pivots.to_numpy(), [1 - tail, tail], axis=0, method="weibull")
        estimates = self.fit.report.estimates[[self.fit.spec.names.index(name) for name in names]]
        spread = self.tau * (1.0 if self.scales is None else self.scales.to_numpy())
        ends = (estimates - spread * quantiles / math.sqrt(self.fit.nobs)).T
        if side == "upper":
            ends[:, 0] = -math.inf
        elif side == "lower":
            ends[:, 1] = math.inf
        ends[[name in self.fit.not_normal for name in names]] = math.nan
        return pd.DataFrame(ends, index=names, columns=["lower", "upper"])

    @property
    def advice(self) -> list[str]:
        """What you should know before using the intervals, in words."""
        remarks = [NOT_STUDENTISED] if self.scales is None else []
        if missing := [name for name in self.pivots if name in self.fit.not_normal]:
            remarks.append(f"There is no interval for {', '.join(missing)}; see fit.advice.")
        return remarks

    def _summary(self) -> Summary:
        table = self.fit.params[self.pivots.columns].to_frame()
        if len(self.pivots) >= 19:  # the fewest that a 90% interval needs
            table = table.join(self.conf_int(0.9).add_prefix("90% "))
        rows = [
            (str(name), *("" if math.isnan(value) else f"{value:#.4g}" for value in row))
            for name, row in table.iterrows()
        ]
        facts = [
            ("Resamples", f"{len(self.pivots):,}, of length {self.m:,}"),
            ("Unconfirmed refits", f"{self.failures:,}"),
        ]
        return Summary("Subsample bootstrap", [("", *table.columns), *rows], facts, self.advice)


def subsample_bootstrap(
    fit: Fit,
    m: int | None = None,
    replications: int = 1000,
    rng: Seed = 0,
    studentise: bool = True,
) -> SubsampleBootstrap:
    """Bootstrap a Gaussian GARCH fit whose errors may lack a fourth moment.

    Each resample is m steps of the fitted process, from the fitted first variance, with errors
    drawn from the centred and standardised residuals. It is refitted from θ̂, holding whatever
    the fit held; an estimated mean is treated as known. The errors are taken to be independent.
    Stationarity is not needed.

    Parameters
    ----------
    m : int, optional
        From 25 to n. The default is n^0.9, which is 316 for n = 600. The theory needs m/n → 0,
        but a short resample is a poor likeness of the sample, so m should fall behind n slowly.
        Chapter 6 shows how coverage changes with m.
    replications : int
        From 2 to 1,000,000.
    rng : int or Generator
        The source of randomness. By default the same fit always gets the same resamples.
    studentise : bool
        Whether to divide each parameter's pivot by its own scale, √(Ω⁻¹)ⱼⱼ, in the sample and in
        each resample. False gives the pivot of Linton, Pan and Wang, which has the same coverage
        in the limit. But its spread grows with α, so a low α̂ gets too short an interval.

    Examples
    --------
    >>> x = ml.GARCH(0.1, 0.1, 1.0, ml.StudentT(3)).simulate(600, rng=1).returns
    >>> fit = ml.fit_garch(x, fixed={"omega": 0.1})
    >>> ml.subsample_bootstrap(fit, m=400, rng=7).conf_int(level=0.9).shape
    (2, 2)
    """
    fit = check_fit(fit, "subsample_bootstrap")
    if fit.method != "qmle" or not fit.spec.model.has_bootstrap or fit.scale != "variance":
        raise ValueError(
            "the subsample bootstrap is for fit_garch with method='qmle', on its own scale. For "
            "any model, a LAD estimate is normal without a fourth moment, so its fit.conf_int() "
            f"serves instead. This is {fit.spec.model.title} by {fit.method!r}, on the "
            f"{fit.scale} scale."
        )
    names = [name for name in fit.spec.model.names if name not in fit.spec.fixed]
    if not names:
        raise ValueError("every parameter of the volatility is fixed; there is none to bootstrap")
    m = max(FEWEST, round(fit.nobs**0.9)) if m is None else whole_number("m", m, FEWEST, fit.nobs)
    replications = whole_number("replications", replications, 2, MAX_REPLICATIONS)
    moves, spreads, checked, scales = resample(fit, m, replications, generator(rng))
    if (failures := int((~checked).sum())) > replications / 100:
        warnings.warn(
            f"{failures:,} of the {replications:,} refits could not be confirmed, so the intervals "
            "are rough. A larger m, or holding ω with fixed=, usually helps.",
            ConvergenceWarning,
            stacklevel=2,
        )
    with np.errstate(invalid="ignore"):  # ω may be beyond a float
        moves = math.sqrt(m) * moves / spreads[:, None] / (scales if studentise else 1.0)
    pivots = pd.DataFrame(moves, columns=fit.spec.model.names)[names]
    tau = float(np.std(np.square(fit.solution.residuals[fit.spec.skip :])))
    return SubsampleBootstrap(
        m, tau, failures, pivots, fit, _own_scales(fit)[names] if studentise else None
    )


def _own_scales(fit: Fit) -> pd.Series:
    """√(Ω̂⁻¹)ⱼⱼ for the parameters of the volatility, in the user's units."""
    problem, solution = fit.data.problem, fit.solution
    own = slice(problem.means, None)
    slopes = solution.state.d_log_variance[own, problem.weight > 0]
    scales = _scales(slopes @ slopes.T / fit.nobs, solution.lower[own] < solution.upper[own])
    with np.errstate(over="ignore"):
        return pd.Series(scales * fit.report.units[own], fit.spec.model.names, name="scale")


def _scales(information: Array, free: np.ndarray) -> Array:
    """√(Ω⁻¹)ⱼⱼ over the `free` parameters, and 1 for the rest. There may be a stack of Ω's."""
    block = information[..., free, :][..., free]
    sizes = np.sqrt(block.diagonal(axis1=-2, axis2=-1))
    correlation = block / sizes[..., None] / sizes[..., None, :]
    # With α = 0, ω and β cannot be told apart. The ridge makes their scales vast but finite.
    inflation = np.linalg.inv(correlation + 1e-12 * np.eye(free.sum()))
    scales = np.ones(information.shape[:-1])
    scales[..., free] = np.sqrt(inflation.diagonal(axis1=-2, axis2=-1)) / sizes
    return scales


def resample(
    fit: Fit, m: int, replications: int, rng: np.random.Generator, lanes: bool = True
) -> tuple[Array, Array, np.ndarray, Array]:
    """θ* − θ̂ in the user's units, τ*, whether each optimum was checked, and s*.

    GARCH(1, 1) is refitted in vector `lanes`. The general solver takes every other order, and
    any resample that the lanes could not check.
    """
    residuals = fit.std_resid.to_numpy()[fit.spec.skip :]
    errors = (residuals - residuals.mean()) / residuals.std()
    old, solution = fit.data.problem, fit.solution
    n, first_variance = old.lags + m, math.exp(solution.path[0][0])
    problem = old._replace(
        y=np.zeros(n), shrink=np.ones(n), log_local=np.zeros(n), carry=np.ones((old.lags, n)),
        weight=np.r_[np.zeros(old.lags), np.ones(m)], target=np.zeros(n),
        regressors=np.empty((0, n)), means=0, beta_at=1 + old.p, start=GIVEN, first_variance=1.0,
    )  # fmt: skip
    units = np.r_[first_variance, np.ones(old.p + old.q)]
    theta, lower, upper = (
        row[old.means :] / units for row in (solution.theta, solution.lower, solution.upper)
    )
    estimates, spreads = np.empty((replications, len(theta))), np.empty(replications)
    checked, state = np.zeros(replications, bool), new_state(problem)
    scales = np.empty_like(estimates)
    lanes = lanes and old.p == old.q == 1 and lower[0] > 1 / RANGE
    size = max(1, BATCH // m)
    for start in range(0, replications, size):
        rows = slice(start, start + size)
        draws = rng.choice(errors, (len(spreads[rows]), m))
        information = np.empty((len(draws), len(theta), len(theta)))
        outputs = estimates[rows], spreads[rows], information, checked[rows]
        if lanes:
            refit_in_lanes(old.loss, theta, lower, upper, draws, *outputs)
        if not checked[rows].all():
            refit_resamples(problem, theta, lower, upper, state, draws, *outputs)
        scales[rows] = _scales(information / m, lower < upper)
    with np.errstate(over="ignore", invalid="ignore"):
        units[0] *= np.float64(fit.data.unit) ** 2
        return (estimates - theta) * units, spreads, checked, scales * units
