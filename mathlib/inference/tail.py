"""The tail index of a fitted process, with its standard error and intervals (Chapters 12, 13)."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mathlib.basics import Array, choice
from mathlib.estimation import Fit
from mathlib.estimation.covariance import critical_value
from mathlib.estimation.fit import check_fit
from mathlib.inference.likelihood_ratio import Interval, low_set
from mathlib.inference.tail_influence import bartlett_factor, standard_error
from mathlib.inference.tail_ratio import ProfileSearch
from mathlib.laws.tail import lacks_moment, tail_estimate
from mathlib.printing import Printable, Summary
from mathlib.processes.kesten import LARGEST, NO_POWER_TAIL, NoTailIndex

SMALLEST, REACH = 0.01, 10.0  # the range of the scan for a set, unless the estimate is large
SCORE_MOMENT = {"lad": 0.0, "wlad": 2.0, "qmle": 4.0}  # what each estimator of θ needs of ε
WALL = 3  # the scan for a set turns back where the ratio is this many times the threshold


class TailWarning(UserWarning):
    """The tail index is missing, its theory is in doubt, or its interval is not a plain one."""


@dataclass(frozen=True, eq=False, repr=False)
class TailIndex(Printable):
    """An estimate of κ, as `tail_index` returns it.

    Attributes
    ----------
    estimate, std_err : float
        NaN unless the status is "ok".
    status : {"ok", "not stationary", "no power tail"}
        Whether Kesten's equation has a positive root for this fit, and if not, why.
    error_index, moment_needed : float
        Hill's estimate for the residuals, and the order of moment that the theory needs. The
        first is far too low for light tails, so read `doubts` and do not compare the two.
    calibrated : bool
        False if the intervals are the papers' own.
    """

    estimate: float
    std_err: float
    status: str
    error_index: float
    moment_needed: float
    fit: Fit
    calibrated: bool = False

    def profile(self, kappa: ArrayLike, search: str = "standard") -> Any:
        """The profile empirical likelihood ratio at each `kappa`; it is χ²(1) at the true κ.

        The ratio is minimised over the other parameters. With the signs of LAD that surface is
        jagged, and a search finds chance dips, which make intervals too wide. So a `calibrated`
        ratio smooths the signs, unless ω or α is held; it is then near zero at the estimate, and
        not exactly zero. It also lets an estimate that lies on a bound move away from it.

        Parameters
        ----------
        search : {"standard", "none", "deep"}
            "standard" is one Nelder–Mead run from the fit, in φ, log ω, log α and the log odds of
            β, with first steps of 0.1, a tolerance of 0.001 and at most 500 evaluations. If that
            finds no finite ratio, a second run starts from the fit with its multiplier resized to
            have this κ. The other two are for study: "none" plugs in the estimates, which
            under-covers badly, and "deep" adds 20 restarts around the best point so far.

        Notes
        -----
        For GARCH by the QMLE, the scores force a weighted mean of ε² to be 1. The ratio is then
        finite only where α + β − 1 has the sign of 2 − κ, so the second run is always made. Near
        κ = 2 that region is too thin to search, and from 1.95 to 2.05 the square root of the ratio
        is interpolated.
        """
        choice("search", search, ("standard", "none", "deep"))
        points = np.asarray(kappa, dtype=float)
        if not np.all((points > 0) & (points <= LARGEST)):
            raise ValueError(f"kappa must be positive and at most {LARGEST:g}; got {kappa!r}")
        searcher = ProfileSearch(self.fit, self.estimate, search, self.calibrated)
        ratios = [searcher.ratio(float(point)) for point in points.flat]
        return np.reshape(ratios, points.shape) if points.ndim else ratios[0]

    def threshold(self, level: float = 0.95) -> float:
        """The height of `profile` that bounds the set of this level.

        It is the χ²(1) quantile, which if `calibrated` is multiplied by a bootstrap estimate of
        the mean ratio at the true κ. That factor is about 1 for light tails and 1.3 for heavy ones.
        """
        return critical_value(level) ** 2 * self._factor

    def conf_int(self, level: float = 0.95, method: str = "el") -> Interval:
        """A (lower, upper) pair, by empirical likelihood or by the normal approximation.

        The "el" set is where `profile` is below `threshold`. It is scanned outwards from the
        estimate, at up to 15 points from 0.01 to 10 (or to three times the estimate), so a narrow
        gap or a distant piece can be missed. If it is open-ended or disconnected there is a
        warning, and the pair says so too: see its attributes `open_ended`, `disconnected` and
        `pieces`.

        The "wald" interval is estimate ± z × std_err. It is symmetric, and a short sample can
        seldom rule out a light tail as firmly as a heavy one. If `calibrated`, its upper end is
        checked against `profile`, and there is a warning if it falls far short.
        """
        choice("method", method, ("el", "wald"))
        if method == "wald":
            return self._wald(level)
        threshold = self.threshold(level)
        profile = cache(self.profile)
        found = low_set(profile, threshold, self._grid(profile, WALL * max(threshold, 3)))
        if self.calibrated and self.status == NO_POWER_TAIL and found[1] != math.inf:
            found = Interval([*found.pieces, (REACH, math.inf)])  # the fit itself has no finite κ
        if not found.pieces or found.open_ended or found.disconnected:
            pieces = " and ".join(f"[{low:.3g}, {high:.3g}]" for low, high in found.pieces)
            kinds = [("open-ended", found.open_ended), ("disconnected", found.disconnected)]
            kind = " and ".join(name for name, flag in kinds if flag) or "empty"
            message = (
                f"The {100 * level:g}% set for the tail index is {kind}: {pieces or 'no κ fits'}."
            )
            warnings.warn(message, TailWarning, stacklevel=2)
        return found

    @cached_property
    def doubts(self) -> dict[str, str]:
        """What `tail_index` warned of, in words. Usually there is nothing.

        The keys are "root", "moments", "symmetry" and "index".
        """
        process, found = self.fit.unit_free_process, {}
        if self.status != "ok":
            try:
                process.tail_index()
            except NoTailIndex as missing:
                return {"root": f"For this fit {missing}."}
        order_error = 2 * self.std_err if self.moment_needed == 2 * self.estimate else 0.0
        if lacks_moment(process.errors.values, self.moment_needed, order_error):
            found["moments"] = (
                f"The intervals need errors with a moment above {self.moment_needed:.2g}, and the "
                f"residuals seem too heavy-tailed for that (Hill's index is {self.error_index:.2g}"
                "). With that condition in doubt, the estimate may be too high and the intervals "
                "may cover too seldom."
            )
        if process.errors.symmetric:  # as the theory of a double autoregression takes them to be
            if _skewed(process.errors.values):
                found["symmetry"] = (
                    "The residuals are not symmetric about zero. For a double autoregression "
                    "Kesten's equation needs them to be, so the estimate may be biased."
                )
            if self.estimate + critical_value(0.8) * self.std_err <= 1:
                found["index"] = (
                    "For a double autoregression the intervals are justified only when κ > 1."
                )
        return found

    def _wald(self, level: float) -> Interval:
        z = critical_value(level)
        if not math.isfinite(self.std_err):
            raise ValueError(
                f"there is no Wald interval without a standard error (status: {self.status}); "
                "try method='el'"
            )
        lower, upper = self.estimate - z * self.std_err, self.estimate + z * self.std_err
        # If the two agreed, the root of the ratio would be z at the upper end.
        if self.calibrated and self.profile(min(upper, LARGEST)) < (z / 2) ** 2:
            warnings.warn(
                f"The Wald interval ends at {upper:.3g}, but the likelihood interval reaches much "
                "further. In such samples it covers too seldom; use method='el'.",
                TailWarning,
                stacklevel=3,
            )
        return Interval([(lower, upper)])

    def _summary(self) -> Summary:
        title = f"Tail index of {self.fit.spec.model.title}, fitted by {self.fit.method!r}"
        facts = [("Status", self.status)]
        if self.status == "ok":
            facts = [
                ("Estimate of κ", f"{self.estimate:.3g}"),
                ("Standard error", f"{self.std_err:.2g}"),
                ("Errors need", f"a moment above {self.moment_needed:.2g}"),
            ]
        facts.append(("Interval", "call conf_int(level)"))
        return Summary(title, facts=facts, advice=[*self.doubts.values(), *self.fit.faults])

    @cached_property
    def _factor(self) -> float:
        if not (self.calibrated and math.isfinite(self.std_err)):
            return 1.0
        return bartlett_factor(self.fit, self.estimate, self.moment_needed)

    def _grid(self, profile: Callable[[float], float], wall: float) -> list[float]:
        """The points to scan: outwards from the estimate, as far as the first above `wall`."""
        top = min(max(REACH, 3 * self.estimate), LARGEST)
        points = {SMALLEST, 0.5, 1.0, 2.0, 4.0, 0.7 * top, top}
        if self.status != "ok":
            return sorted(points)
        step = self.std_err if self.std_err < self.estimate else self.estimate / 2
        near = [self.estimate + j * step for j in (-5, -3, -2, -1, 1, 2, 3, 5)]
        points = {point for point in points if abs(point - self.estimate) > 2 * step}
        points |= {SMALLEST, top, *(point for point in near if SMALLEST < point < top)}
        scanned = [self.estimate]
        for side in (-1, 1):
            beyond = (point for point in points if side * (point - self.estimate) > 0)
            for point in sorted(beyond, reverse=side < 0):
                scanned.append(point)
                if profile(point) > wall:
                    break
        return sorted(scanned)


def tail_index(fit: Fit, calibrate: bool = True) -> TailIndex:
    """Estimate κ in P(\\|X\\| > x) ≈ c x^(−κ) from a first-order GARCH or DAR fit.

    The estimate is ``fit.process.tail_index()``: the root of Kesten's equation, with the mean
    taken over the residuals. Its standard error counts the error in the fitted parameters.

    The errors must be independent, with a moment above 2κ, and for the QMLE above 4 as well. A DAR
    also needs symmetric errors and κ > 1. All but independence are tested, and there is a warning
    if the data speak clearly against one. Silence does not prove that they hold.

    Parameters
    ----------
    fit : Fit
        By "lad" or "wlad", as in Zhang, Li and Peng, or by "qmle". The empirical likelihood treats
        as known the mean that LAD takes from a median regression.
    calibrate : bool
        Whether to correct the level of the intervals, as Chapter 13 explains; see `profile` and
        `threshold`. False gives the papers' intervals. The estimate is the same either way.

    Examples
    --------
    >>> x = ml.GARCH(1.0, 0.5, 0.5).simulate(5000, rng=7).returns
    >>> tail = ml.tail_index(ml.fit_garch(x, method="lad"))
    >>> lower, upper = tail.conf_int(level=0.95)
    >>> tail.status, lower < tail.estimate < upper
    ('ok', True)
    """
    fit = check_fit(fit, "tail_index")
    model = fit.spec.model
    if max(model.p, model.q) > 1:
        raise ValueError(
            f"Kesten's equation is for models with one lag, not {model.title}; "
            "fit a first-order model, or use ml.hill"
        )
    if model.multiplier_order is None or fit.method not in SCORE_MOMENT:
        raise ValueError(
            "tail_index needs fit_garch or fit_dar with method 'lad', 'wlad' or 'qmle'; for other "
            "fits, fit.process.tail_index() gives the estimate alone"
        )
    if not isinstance(calibrate, bool | np.bool_):
        raise ValueError(f"calibrate must be True or False; got {calibrate!r}")
    fit = fit.rescaled("variance" if fit.method == "qmle" else "median")
    fit = fit.with_covariance("sandwich", fit.spec.smoother.kernel, fit.spec.smoother.bandwidth)
    index = tail_estimate(fit.unit_free_process.errors.values)
    needed = SCORE_MOMENT[fit.method]
    try:
        kappa = fit.unit_free_process.tail_index()
        std_err, status, needed = standard_error(fit, kappa), "ok", max(needed, 2 * kappa)
    except NoTailIndex as missing:
        kappa, std_err, status = math.nan, math.nan, missing.case
    tail = TailIndex(kappa, std_err, status, index, needed, fit, bool(calibrate))
    for doubt in tail.doubts.values():
        warnings.warn(doubt, TailWarning, stacklevel=2)
    return tail


def _skewed(errors: Array) -> bool:
    """A 5% test of symmetry about zero.

    Under symmetry the signs, taken in order of size, are tosses of a coin. Their running sum is
    then a random walk, which strays beyond 2.24 √n one time in twenty.
    """
    walk = np.cumsum(np.sign(errors[np.argsort(np.abs(errors))]))
    return bool(np.abs(walk).max() > 2.24 * math.sqrt(len(errors)))
