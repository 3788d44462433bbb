"""An estimator is a recursion, a loss and a minimiser: the whole idea, in NumPy and SciPy.

This file imports nothing from the rest of the package, and the tests hold the rest to it. `fit`
takes any recursion that you write. It is slower than `fit_garch`, and searches from one start.
"""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize
from scipy.signal import lfilter
from scipy.special import betaln

Array = NDArray[Any]
Recursion = Callable[[Array, Array], Array]  # from θ and the returns to a value for each day
Model = Callable[[Array], tuple[Array, Array]]  # from θ to each day's shock e and variance σ²


# The recursions. Each gives σ²ₜ for every day t, from the returns before that day.


def filter_forward(news: Array, beta: float, first: float) -> Array:
    """The solution of hₜ₊₁ = newsₜ + β hₜ that has h₁ = first."""
    return lfilter([1.0], [1.0, -beta], np.append(first, news[:-1]))


def garch(theta: Array, x: Array, first: float | None = None) -> Array:
    """σ²ₜ₊₁ = ω + α X²ₜ + β σ²ₜ, from σ²₁ = first, which by default is the mean square."""
    omega, alpha, beta = theta
    return filter_forward(omega + alpha * x**2, beta, first or float(np.mean(x**2)))


def apgarch(theta: Array, x: Array, first: float | None = None) -> Array:
    """σₜ₊₁^δ = ω + α (\\|Xₜ\\| − d Xₜ)^δ + β σₜ^δ, from the same σ²₁."""
    omega, alpha, d, beta, delta = theta
    news = omega + alpha * (abs(x) - d * x) ** delta
    return filter_forward(news, beta, (first or np.mean(x**2)) ** (delta / 2)) ** (2 / delta)


def dar(theta: Array, x: Array) -> Array:
    """σ²ₜ₊₁ = ω + α X²ₜ, where θ = (φ, ω, α) and X₀ = 0. It goes with `dar_mean`."""
    _, omega, alpha = theta
    return omega + alpha * np.append(0.0, x[:-1]) ** 2


def dar_mean(theta: Array, x: Array) -> Array:
    """Tomorrow's mean in the double autoregression, φ Xₜ."""
    return theta[0] * np.append(0.0, x[:-1])


# The losses. Each charges a forecast v = σ² for a shock whose size is |e|.


def student(size: Array, v: Array, df: float) -> Array:
    """Minus the log density of a Student variable that has variance v."""
    spread = (df - 2) * v
    return np.log(spread) / 2 + betaln(df / 2, 0.5) + (df + 1) / 2 * np.log1p(size**2 / spread)


def log_deviation(size: Array, v: Array) -> Array:
    """The size of log e² − log σ². A shock of zero counts as the smallest of the others."""
    return abs(2 * np.log(np.maximum(size, size[size > 0].min())) - np.log(v))


LOSSES: dict[str, Callable[..., Array]] = {
    "qmle": lambda size, v: np.log(2 * np.pi * v) / 2 + size**2 / (2 * v),
    "qmele": lambda size, v: np.log(4 * v) / 2 + size / np.sqrt(v),
    "t": student,
    "lad": log_deviation,
    "lad-level": lambda size, v: abs(size**2 - v),
}


# The estimator.


class Result(NamedTuple):
    """What `fit` found."""

    params: Array  #: θ̂, followed for "t" by the degrees of freedom
    std_err: Array  #: from the sandwich, and NaN for an estimate on its bound
    loss: float  #: the total, which for a likelihood is minus its logarithm
    variance: Array  #: each day's σ², on the method's own scale
    converged: bool  #: whether fresh searches from θ̂ found nothing lower

    def __repr__(self) -> str:
        rows = zip(self.params, self.std_err, strict=True)
        table = "".join(f"{estimate:12.5g}{error:12.3g}\n" for estimate, error in rows)
        return f"    estimate  std. error\n{table}loss {self.loss:.7g}, converged: {self.converged}"


def fit(
    recursion: Recursion,
    x: ArrayLike,
    start: Sequence[float],
    bounds: Sequence[tuple[float | None, float | None]] | None = None,
    method: str = "qmle",
    mean: Recursion | None = None,
    weights: ArrayLike | None = None,
) -> Result:
    """Minimise the total loss of the variances ``recursion(theta, x)``, from θ = `start`.

    `bounds` has a pair (low, high) for each parameter, with None for no limit. `method` is a
    loss of `fit_garch`. ``mean(theta, x)`` gives each day's mean, or one for all days, if that is
    not zero. `weights` multiply the days' losses, so a weight of zero leaves a day out.

    The minimum is a local one, and the LAD losses can have several, so try a second start. The
    standard errors take the recursion to be true, and for "lad-level" with a mean they take the
    errors to be symmetric.

    >>> from mathlib import textbook
    >>> x = ml.datasets.load("sp500")
    >>> textbook.fit(textbook.garch, x, [0.1, 0.1, 0.8], [(0, None)] * 3).params.round(2)
    array([0.02, 0.1 , 0.89])
    """
    returns, theta, limits, w = _checked(recursion, x, start, bounds, method, mean, weights)
    m, counted = len(theta), w > 0
    if method == "t":  # its degrees of freedom are estimated with the rest
        theta, limits = np.append(theta, 8.0), np.vstack([limits, [2.05, 500.0]])

    def model(theta: Array) -> tuple[Array, Array]:
        e = returns - np.asarray(mean(theta[:m], returns)) if mean else returns
        return e[counted], np.asarray(recursion(theta[:m], returns))[counted]

    def losses(theta: Array) -> Array:
        e, v = model(theta)
        return w[counted] * np.where(v > 0, LOSSES[method](abs(e), v, *theta[m:]), np.inf)

    with np.errstate(all="ignore"):  # a wild trial may overflow, and then simply loses
        theta, converged = minimise(losses, theta, limits)
        free = (limits[:, 0] < theta) & (theta < limits[:, 1])
        std_err = np.full(len(theta), np.nan)
        std_err[free] = np.sqrt(sandwich(model, method, theta, m, free, w[counted]).diagonal())
    if not converged:
        warnings.warn("the loss was still falling; try another start or bounds", stacklevel=2)
    elif np.isnan(std_err[free]).any():
        warnings.warn("no standard errors: some parameter is not identified", stacklevel=2)
    variance = np.asarray(recursion(theta[:m], returns))
    return Result(theta, std_err, float(losses(theta).sum()), variance, converged)


def minimise(losses: Callable[[Array], Array], start: Array, limits: Array) -> tuple[Array, bool]:
    """The θ of least total loss within the limits, and whether the search settled there.

    Nelder and Mead's search needs no derivative, but it can stall on a corner of the loss. So it
    begins afresh from its own answer until six searches in a row have gained nothing. A trial
    beyond a limit is charged the loss at that limit. Moving the trial itself, as SciPy's bounds
    do, can flatten the simplex against the limit, far from any minimum.
    """

    def total(theta: Array) -> float:
        value = losses(theta.clip(*limits.T)).sum()
        return value if np.isfinite(value) else np.inf

    theta, idle = start, 0
    for reach in [0.3, -0.1, 0.03, -0.3, 0.1, -0.03] * 10:
        before, tolerance = total(theta), 1e-7 * losses(theta).std()
        sizes = np.where(theta == 0, 0.01, abs(theta)) + abs(start) / 10
        simplex = np.vstack([theta, theta + reach * np.diag(sizes)])
        options: Any = {"initial_simplex": simplex, "fatol": tolerance, "xatol": np.inf}
        theta = minimize(total, theta, method="Nelder-Mead", options=options).x.clip(*limits.T)
        for (j, _), limit in np.ndenumerate(limits):  # finish the approach to a bound
            moved = np.where(np.arange(len(theta)) == j, limit, theta)
            if np.isfinite(limit) and total(moved) < total(theta) + tolerance:
                theta = moved
        idle = idle + 1 if total(theta) > before - 100 * tolerance else 0
        if idle == 6:
            break
    return theta, idle == 6


def sandwich(model: Model, method: str, theta: Array, m: int, free: Array, w: Array) -> Array:
    """The covariance H⁻¹ V H⁻¹ of the free parameters, as in Chapters 3, 10 and 11.

    The first m entries of θ belong to the model, and w holds the weights of the days.
    """

    def gradient(f: Callable[[Array], Array], at: Array, steps: Array) -> Array:
        moves = np.eye(len(theta))[free] * steps[:, None]
        return np.array([(f(at + move) - f(at - move)) / (2 * move.sum()) for move in moves])

    if not free.any():
        return np.empty((0, 0))
    e, v = model(theta)
    residual, steps = e / np.sqrt(v), 1e-6 * np.where(theta == 0, 1.0, abs(theta))[free]
    A = gradient(lambda theta: np.log(model(theta)[1]), theta, steps)  # of the log variance
    C = gradient(lambda theta: -model(theta)[0], theta, steps) / np.sqrt(v)  # of the mean, over σ

    if method in ("lad", "lad-level"):  # all the curvature comes from the corner at |ε| = 1
        w = w * v if method == "lad-level" else w
        scores = -w * np.where(abs(residual) > 1, 1, -1) * (A + 2 * residual * C)
        H = 2 * density_at_zero(np.log(residual**2)) * ((w * A) @ A.T + 4 * (w * C) @ C.T)
    else:

        def smooth(theta: Array) -> Array:  # the losses, with the sign of each shock held
            shock, variance = model(theta)
            return w * LOSSES[method](np.where(e < 0, -shock, shock), variance, *theta[m:])

        scores = gradient(smooth, theta, steps)
        steps = 1e-4 * w.mean() / scores.std(axis=1)  # second differences need longer steps
        H = gradient(lambda theta: gradient(smooth, theta, steps).sum(axis=1), theta, steps)
        if method == "qmele":  # the corner of |e| adds curvature for the mean
            H += 2 * density_at_zero(residual) * (w * C) @ C.T

    correlation = np.atleast_2d(np.corrcoef(scores))
    if not np.isfinite(H + correlation).all() or np.linalg.cond(correlation) > 1e12:
        return np.full_like(H, np.nan)
    influence = np.linalg.solve(H, scores)
    return influence @ influence.T


def density_at_zero(z: Array) -> float:
    """A normal kernel's estimate, with Silverman's bandwidth. Values of −∞ are just far away."""
    finite = z[np.isfinite(z)]
    lower, upper = np.quantile(finite, [0.25, 0.75])
    width = 0.9 * min(finite.std(), (upper - lower) / 1.34) * len(finite) ** -0.2
    return np.mean(np.exp(-((z / width) ** 2) / 2)) / (width * np.sqrt(2 * np.pi))


def _checked(
    recursion: Recursion,
    x: ArrayLike,
    start: Sequence[float],
    bounds: Sequence[tuple[float | None, float | None]] | None,
    method: str,
    mean: Recursion | None,
    weights: ArrayLike | None,
) -> tuple[Array, Array, Array, Array]:
    """The returns, start, bounds and weights as arrays, or an error that says what is wrong."""

    def require(condition: object, message: str) -> None:
        if not condition:
            raise ValueError(message)

    def row(name: str, values: ArrayLike) -> Array:
        array = np.array(values, dtype=float)
        require(array.ndim == 1 and array.size, f"{name} must be one row of numbers")
        require(np.isfinite(array).all(), f"{name} has a missing or infinite value")
        array.flags.writeable = False  # so that a recursion cannot change its input
        return array

    require(callable(recursion), "recursion must be a function of theta and x")
    require(mean is None or callable(mean), "mean must be a function of theta and x, or None")
    require(method in list(LOSSES), f"unknown method {method!r}; choose one of {list(LOSSES)}")
    require(
        method != "lad" or mean is None,
        "the 'lad' loss is infinite wherever the mean meets an observation; subtract a median "
        "from x first, or use 'qmele'",
    )
    x, theta = row("x", x), row("start", start)
    w = np.ones(len(x)) if weights is None else row("weights", weights)
    require(len(w) == len(x) and w.min() >= 0, f"weights must be {len(x)} numbers, none negative")
    least = max(25, 5 * len(theta))
    require(np.count_nonzero(x * w) >= least, f"x needs {least} non-zero returns that have weight")
    require(
        "lad" not in method or np.mean(x[w > 0] == 0) < 0.5,
        "half of x is zero, and so is the median size that LAD estimates; use 'qmele'",
    )

    limits = np.array([(None, None)] * len(theta) if bounds is None else bounds, dtype=float)
    require(limits.shape == (len(theta), 2), f"bounds must be {len(theta)} pairs, to match start")
    limits = np.where(np.isnan(limits), [-np.inf, np.inf], limits)
    for j, (low, high) in enumerate(limits):
        require(low <= theta[j] <= high, f"start[{j}] is outside its bounds, {low} to {high}")

    shuffled = np.append(x[:-10], x[:-11:-1])  # the same sample, with its last ten days reversed
    for name, function in [("recursion", recursion)] + ([("mean", mean)] if mean else []):
        if name == "mean" and np.ndim(function(theta, x)) == 0:
            continue  # a constant
        values = row(f"at the start, the {name}'s result", function(theta, x))
        require(len(values) == len(x), f"the {name} gave {len(values)} values for {len(x)} days")
        require(name == "mean" or values.min() > 0, "at the start, a variance is not positive")
        require(
            np.allclose(values[:-9], function(theta, shuffled)[:-9], atol=1e-9 * abs(values).min()),
            f"the {name} looks ahead: its value for day t may use x[t - 1], but not x[t]",
        )
    return x, theta, limits, w
