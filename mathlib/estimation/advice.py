"""What a careful colleague would say on seeing a fit."""

from __future__ import annotations

import math

import numpy as np

from mathlib.basics import Array
from mathlib.estimation import zero_report
from mathlib.estimation.carry import Continuation, Origin
from mathlib.estimation.methods import METHODS
from mathlib.estimation.result import OMEGA_OUT_OF_RANGE, Result
from mathlib.kernels.records import LEVEL_ABSOLUTE
from mathlib.laws import sample_scale
from mathlib.laws.tail import seems_to_lack, tail_estimate

MUCH = 1.25  # the ratio of two volatilities at which they differ enough to mention
NOT_CONVERGED = (
    "The optimum could not be confirmed: the best point found fails the gradient check, so do "
    "not rely on these estimates. Look for faults in the data, or try a lower order."
)
NO_CLUSTERING = (
    "With every α at zero the fit finds no volatility clustering, and ω and β only describe a "
    "drift away from the first variance, which no news will change. Try a longer sample."
)
MOMENT_NAMES: dict[float, str] = {2: "a variance", 4: "a fourth moment"}
SCALE_MOMENTS = {"variance": 4, "absolute": 2, "median": 0}  # for the error of a change of scale


def advise(fit: Result) -> list[str]:
    """Every remark that applies, the gravest first."""
    remarks = [
        None if fit.converged else NOT_CONVERGED,
        *fit.doubts,
        None if fit.omega_in_range else OMEGA_OUT_OF_RANGE,
        boundary(fit),
        _floor(fit),
        _stationarity(fit),
        _singular(fit),
        _rare(fit),
        _cusps(fit),
        _moments(fit),
        _dominant_observation(fit),
        scale_factor(fit),
    ]
    return [remark for remark in remarks if remark]


def faults(fit: Result) -> list[str]:
    """The remarks that put any forecast in doubt."""
    bounds = (text for text, grave in _on_bounds(fit).items() if grave)
    remarks = [None if fit.converged else NOT_CONVERGED, *fit.doubts, *bounds, _floor(fit)]
    return [remark for remark in remarks if remark]


def boundary(fit: Result) -> str | None:
    """Which estimates lie on a bound, and what that means."""
    names = _bounded(fit)
    if not names:
        return None
    remark = (
        f"On a boundary: {', '.join(names)}. There the normal approximation fails, so no "
        "standard error is given, and the others treat it as known."
    )
    return " ".join([remark, *_on_bounds(fit)])


def _bounded(fit: Result) -> list[str]:
    """`on_boundary`, but for the ω of an explosive path, which means nothing wherever it lies."""
    omega = fit.spec.names[fit.spec.omega_at]
    return [name for name in fit.on_boundary if name != omega or not fit.explosive]


def _on_bounds(fit: Result) -> dict[str, bool]:
    """What those estimates mean, and whether each meaning makes the fit degenerate."""
    spec, meanings, names = fit.spec, {}, _bounded(fit)
    if names and spec.places("memory") and not fit.solution.theta[spec.places("shock")].any():
        meanings[NO_CLUSTERING] = True
    for parameter, estimate in zip(spec.parameters, fit.report.estimates, strict=True):
        explained = NO_CLUSTERING in meanings and parameter.role == "intercept"
        if parameter.name in names and not explained:
            high = bool(estimate > sum(parameter.bounds) / 2)
            meanings[parameter.remarks[high]] = parameter.degenerate and not high
    meanings.pop("", None)
    return meanings


def long_run_variance(fit: Result) -> float | None:
    """The stationary variance, if the persistence is at least two standard errors below 1."""
    regular = fit.converged and fit.omega_in_range and not fit.on_boundary
    if not (regular and fit.spec.model.has_long_run_variance):
        return None
    gap = 1 - fit.process.persistence
    settled = gap > 1e-3 and gap > 2 * _persistence_error(fit)
    return float(fit.process.variance()) if settled else None


def _persistence_error(fit: Result) -> float:
    try:
        unit_variance = fit.rescaled("variance")
    except ValueError:  # α is beyond a float on that scale
        return math.inf
    lags = fit.spec.places("shock", "memory")
    return math.sqrt(max(unit_variance.cov.to_numpy()[np.ix_(lags, lags)].sum(), 0.0))


def _stationarity(fit: Result) -> str | None:
    if fit.explosive:
        others = " and ".join(each.name for each in fit.spec.model.parameters if each.in_multiplier)
        return (
            f"The fitted process is explosive (γ = {fit.lyapunov:.3g} is well above 0), so it has "
            "no long-run variance. On an explosive path ω is not identified: its value means "
            f"nothing and has no standard error, but {others} can still be estimated."
        ) + (
            " Only the first few observations say anything of μ, so its standard error is rough."
            if fit.spec.mean.constant and fit.spec.names[0] not in fit.spec.fixed
            else ""
        )
    process = fit.unit_free_process
    persistence = process.persistence
    if fit.lyapunov >= 0:
        return (
            f"The fitted process is at the edge of stationarity (γ = {fit.lyapunov:.3g}), so it "
            "has no long-run variance, and ω and its standard error should not be trusted."
        )
    if persistence >= 1 or not process.variance_growth < 1:
        lacks = "infinite variance"
        if persistence >= 1 and process.power != 2:
            lacks = f"no moment of order {process.power:.3g}"
            lacks += " and infinite variance" * (not process.variance_growth < 1)
        return (
            f"The persistence is {persistence:.4g}, and the fitted process has {lacks}, although "
            f"it is strictly stationary (γ = {fit.lyapunov:.3g})."
        )
    if not fit.spec.model.has_long_run_variance or fit.on_boundary or not fit.converged:
        return None
    if long_run_variance(fit) is not None or not (error := _persistence_error(fit)) < math.inf:
        return None
    return (
        f"The persistence is {persistence:.4g}, with a standard error of {error:.2g}. These data "
        "do not rule out 1, where the variance is infinite, so no long-run variance is reported."
    )


def _floor(fit: Result) -> str | None:
    if not fit.floor[0]:
        return None
    better = "lad" if "lad" in fit.spec.model.methods else "qmele"
    return (
        "The largest residuals crowd on the calmest days, so the fitted volatility is too low on "
        f"them. Forecasts raise it to at least {fit.floor[0]:.3g}, on this method's scale, and "
        f"measure the residuals against that. It is better to use method={better!r}."
    )


def _singular(fit: Result) -> str | None:
    missing = fit.std_err.isna().drop([*fit.not_normal, fit.spec.names[fit.spec.omega_at]])
    if not missing.any():
        return None
    return (
        "There are no standard errors, because the loss is flat in some direction: these data "
        "cannot tell some of the parameters apart. Try a lower order, or hold one with fixed=."
    )


def _rare(fit: Result) -> str | None:
    if not fit.rare:
        return None
    return (
        f"There is no standard error for {', '.join(fit.rare)}, which is non-zero on fewer than "
        "five days. Judge such an effect against the volatility of those days."
    )


def _cusps(fit: Result) -> str | None:
    free_mean = (fit.solution.lower < fit.solution.upper)[: fit.spec.omega_at].any()
    if not free_mean or fit.spec.power(fit.solution.theta) >= 1:
        return None
    return (
        "With a power below 1 the likelihood has a cusp wherever the mean equals an observation, "
        "so it is one of many close local optima and its standard errors are rough. It is safer to "
        "take the mean out first and use mean='zero'."
    )


def _moments(fit: Result) -> str | None:
    loss = fit.spec.loss
    if loss.loss == LEVEL_ABSOLUTE and not loss.weighted:
        returns = fit.data.problem.y
        index, order = tail_estimate(returns), 2 * fit.data.problem.level_power
        if not (seems_to_lack(returns, order) or fit.explosive):
            return None
        moment = MOMENT_NAMES.get(order, f"a moment of order {order:.3g}")
        return (
            f"The returns seem to lack {moment} (Hill's tail index is {index:.1f}), which "
            "this loss needs: its standard errors are not valid. Use method='lad'."
        )
    errors = fit.unit_free_process.errors.values
    order = max(loss.moment, 0 if fit.scale == loss.scale else SCALE_MOMENTS[fit.scale])
    if not (order and seems_to_lack(errors, order)):
        return None
    methods = [name for name in fit.spec.model.methods if METHODS[name].moment < order]
    robust = [name for name in methods if not METHODS[name].likelihood][:1]
    return (
        f"The residuals seem to lack {MOMENT_NAMES[order]} (Hill's tail index is "
        f"{tail_estimate(errors):.1f}). Without one, these estimates converge slowly and their "
        "standard errors are not valid."
        + "".join(f" Compare method={name!r}, on its own scale." for name in robust)
    )


def _dominant_observation(fit: Result) -> str | None:
    residuals = fit.residuals.abs().iloc[fit.spec.skip :]
    at = int(residuals.argmax())
    usual = float(residuals.median())
    if not residuals.iloc[at] / 50 > usual > 0:
        return None
    label = residuals.index[at]
    return (
        f"The residual at {zero_report.name(label)} is "
        f"{float(residuals.iloc[at]) / usual:.3g} times the median size. Check that observation; "
        "if it is real, it sways the Gaussian fit most."
    )


def scale_factor(fit: Result) -> str | None:
    """A remark, if the factor that turns σ into a standard deviation is not the plain one."""
    errors = fit.unit_free_process.errors
    used, plain = (sample_scale(law.values, "variance") for law in (errors.moment_law, errors))
    if (fit.method, fit.scale, errors.factor) == ("t", "variance", 1) and plain / MUCH < used:
        return (
            f"The residuals' standard deviation is {used:.3g}, where the fitted t law's is 1. "
            "The persistence and the volatility forecasts use the residuals'."
        )
    if fit.method == "qmle" or not 0 < used <= plain / MUCH:
        return None
    return (
        "A few residuals rule their mean square, so the persistence and the volatility forecasts "
        f"cap them. With the plain mean square, volatility would be {plain / used:.3g} times as "
        "high. The value at risk and the shortfall keep every residual."
    )


def out_of_range(origin: Origin, returns: Array) -> list[str]:
    """A remark, if tomorrow's volatility or 1% point is over three times any return so far."""
    errors = origin.process.errors.values  # type: ignore[attr-defined]
    rank = max(len(errors) // 100 - 1, 0)
    reach = max(-np.partition(errors, rank)[rank], math.sqrt(origin.process.mean_square))
    with np.errstate(all="ignore"):
        ratio = origin.floored(origin.next(0.0)[1]) * reach / (np.abs(returns).max() / origin.unit)
    if not ratio > 3:
        return []
    return [
        f"Tomorrow's risk comes out at {ratio:.3g} times the largest return in the sample. The "
        "worst residuals are from days when the fitted volatility was far too low, and they say "
        "little of a day like tomorrow. Compare fit_garch by method='qmle'."
    ]


def unlike_the_sample(later: Continuation, count: int, explosive: bool) -> list[str]:
    """A remark, if the last `count` returns of a continuation seem to be in other units."""
    days = later.days
    new = slice(len(days.given) - count, None)
    moves = (days.given - days.mean)[new][(days.value == days.given)[new]]
    if len(moves) < 5:
        return []
    usual = days.volatility[new][0] * later.rule.mean_residual
    ratio = sample_scale(moves[: 5 if explosive else 25], "median") / usual
    if 1 / 30 < ratio < 20:
        return []
    return [
        f"The first new returns are {ratio:.2g} times the size that the fit expected. Check that "
        "they are returns, and in the same units as the sample."
    ]
