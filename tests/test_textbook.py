"""The fast package against `textbook`, which shares no code with it, and `textbook` on its own."""

import itertools

import numpy as np
import pytest
from arch import arch_model

import mathlib as ml
from mathlib import textbook

METHODS = list(textbook.LOSSES)
ANY, POSITIVE = (None, None), (0, None)
GARCH = {"start": [0.1, 0.1, 0.8], "bounds": [POSITIVE] * 3}
APGARCH = {
    "start": [0.1, 0.1, 0.0, 0.8, 1.5],
    "bounds": [POSITIVE, POSITIVE, (-0.9999, 0.9999), POSITIVE, (0.1, 4)],
}


@pytest.fixture(scope="module")
def x():
    return ml.APGARCH(0.05, 0.12, 0.8, 0.3, 1.5, ml.StudentT(6)).simulate(1500, rng=1).returns


@pytest.fixture(scope="module")
def stocks():
    return ml.datasets.load("sp500").loc[lambda r: r != 0].to_numpy()[-1000:]


def assert_agree(fast, plain, cornered=False):
    """The same loss, estimates and standard errors.

    On the corners of a LAD loss the simplex may stop a little short. A day that lies on a corner
    may count on either side of it, which moves a standard error by a part in n or so.
    """
    errors = fast.with_covariance("sandwich", bandwidth="quartiles").std_err.to_numpy()
    assert fast.converged and plain.converged
    assert -1e-6 < plain.loss - fast.loss < (1e-3 if cornered else 1e-6)
    errors = np.where(errors > 0, errors, np.nan)  # `fixed` gives zeros, and equal bounds NaN
    gaps = abs(plain.params - fast.params.to_numpy()) / errors
    assert np.nanmax(gaps) < (0.05 if cornered else 0.002)
    np.testing.assert_allclose(plain.std_err, errors, rtol=0.02 if cornered else 0.005)
    volatility = np.sqrt(plain.variance[-fast.nobs :])
    np.testing.assert_allclose(volatility, fast.conditional_volatility, 0.02 if cornered else 1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_fit_garch(x, method):
    fast = ml.fit_garch(x, method=method, initial=np.mean(x**2))
    assert_agree(fast, textbook.fit(textbook.garch, x, method=method, **GARCH), "lad" in method)


@pytest.mark.parametrize("method", METHODS)
def test_fit_apgarch(x, method):
    fast = ml.fit_apgarch(x, method=method, initial=np.mean(x**2))
    assert_agree(fast, textbook.fit(textbook.apgarch, x, method=method, **APGARCH), "lad" in method)


@pytest.mark.parametrize("method", METHODS)
def test_fit_apgarch_on_real_returns_with_the_leverage_on_its_bound(stocks, method):
    with pytest.warns(ml.BoundaryWarning):
        fast = ml.fit_apgarch(stocks, method=method, initial=np.mean(stocks**2))
    plain = textbook.fit(textbook.apgarch, stocks, method=method, **APGARCH)
    assert plain.params[2] == 0.9999 and np.isnan(plain.std_err[2])
    assert_agree(fast, plain, "lad" in method)


@pytest.mark.parametrize("method", ["qmle", "qmele", "t", "wlad"])
def test_fit_dar(method):
    x = ml.DAR(0.5, 1.0, 0.4, ml.StudentT(6)).simulate(1000, rng=1).returns
    weights = 1 / (1 + x[:-1] ** 2) if method == "wlad" else np.ones(999)
    plain = textbook.fit(
        textbook.dar,
        x,
        start=[0.0, 1.0, 0.1],
        bounds=[ANY, POSITIVE, POSITIVE],
        method=method.replace("wlad", "lad-level"),
        mean=textbook.dar_mean,
        weights=np.append(0.0, weights),
    )
    assert_agree(ml.fit_dar(x, method=method, weight="raw"), plain, method == "wlad")


@pytest.mark.parametrize("method", ["qmle", "qmele", "t"])
def test_a_constant_mean(x, method):
    plain = textbook.fit(
        lambda theta, x: textbook.garch(theta[1:], x - theta[0], first=1.0),
        x + 0.1,
        start=[0.0, *GARCH["start"]],
        bounds=[ANY, *GARCH["bounds"]],
        method=method,
        mean=lambda theta, x: theta[0],
    )
    fast = ml.fit_garch(x + 0.1, method=method, mean="constant", initial=1.0)
    assert_agree(fast, plain, method == "qmele")


def test_an_explosive_path():
    x = ml.GARCH(0.1, 0.6, 0.7).simulate(600, rng=3).returns
    assert abs(x).max() > 1e6
    plain = textbook.fit(
        lambda theta, x: textbook.garch([0.1, *theta], x, first=0.1), x, [0.1, 0.8], method="lad"
    )
    fast = ml.fit_garch(x, method="lad", initial=0.1, fixed={"omega": 0.1})
    assert plain.loss == pytest.approx(fast.loss, abs=1e-3)
    np.testing.assert_allclose(plain.params, fast.params.iloc[1:], rtol=1e-3)


def test_a_zero_counts_as_the_smallest_move(x):
    x = np.where(abs(x) < 0.01, 0.0, x)
    fast = ml.fit_garch(x, method="lad", initial=np.mean(x**2), zeros="keep")
    assert_agree(fast, textbook.fit(textbook.garch, x, method="lad", **GARCH), cornered=True)


def test_a_recursion_that_the_package_lacks_agrees_with_arch(x):
    def gjr(theta, x):
        omega, a, b, beta = theta
        first = omega + (a + b / 2 + beta)  # what arch makes of a backcast of 1
        return textbook.filter_forward(omega + (a + b * (x < 0)) * x**2, beta, first)

    ours = textbook.fit(gjr, x, [0.1, 0.05, 0.05, 0.8])
    theirs = arch_model(x, mean="Zero", o=1, rescale=False).fit(disp="off", backcast=1.0, tol=1e-12)
    assert -ours.loss == pytest.approx(theirs.loglikelihood, abs=1e-5)
    np.testing.assert_allclose(ours.params, theirs.params, rtol=1e-3)
    np.testing.assert_allclose(ours.std_err, theirs.std_err, rtol=0.01)


def test_a_bound_that_does_not_bind_does_not_trap_the_search(stocks):
    def egarch(theta, x):
        omega, a, b, beta = theta
        logs = [omega]
        for value in x[:-1]:
            e = value * np.exp(-logs[-1] / 2)
            logs.append(omega + a * (abs(e) - 0.8) + b * e + beta * logs[-1])
        return np.exp(logs)

    start = [0.0, 0.1, -0.1, 0.9]
    bounded = textbook.fit(egarch, stocks, start, [ANY, ANY, ANY, (0, 1)], "qmele")
    free = textbook.fit(egarch, stocks, start, method="qmele")
    assert free.params[3] < 0.95 and bounded.loss == pytest.approx(free.loss, abs=1e-6)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize("method", METHODS)
def test_units_do_not_matter(x, method, unit):
    plain = textbook.fit(textbook.garch, x, method=method, **GARCH)
    scaled = textbook.fit(
        textbook.garch, x * unit, [0.1 * unit**2, 0.1, 0.8], [POSITIVE] * 3, method
    )
    factors = np.append(unit**2, np.ones(len(plain.params) - 1))
    np.testing.assert_allclose(scaled.params / factors, plain.params, rtol=1e-3)
    np.testing.assert_allclose(scaled.std_err / factors, plain.std_err, rtol=0.01)


def test_one_parameter_has_the_closed_form(x):
    plain = textbook.fit(lambda theta, x: np.full(len(x), theta[0]), list(x), start=[1.0])
    assert plain.params == pytest.approx([np.mean(x**2)], rel=1e-4)
    assert plain.std_err == pytest.approx([np.std(x**2) / np.sqrt(len(x))], rel=1e-3)


def test_equal_bounds_hold_a_parameter(x):
    plain = textbook.fit(textbook.garch, x, [0.1, 0.1, 0.8], [POSITIVE, POSITIVE, (0.8, 0.8)])
    assert_agree(ml.fit_garch(x, initial=np.mean(x**2), fixed={"beta[1]": 0.8}), plain)


@pytest.mark.parametrize("method", ["qmle", "lad"])
@pytest.mark.parametrize("share", [0, 1], ids=["unused", "redundant"])
def test_a_parameter_that_is_not_identified_has_no_standard_error(x, method, share):
    def recursion(theta, x):
        return textbook.garch(theta[:3] + [share * theta[3], 0, 0], x)

    with pytest.warns(UserWarning, match="identified"):
        plain = textbook.fit(recursion, x, [0.1, 0.1, 0.8, 0.01], method=method)
    assert np.isnan(plain.std_err).all()


def test_a_search_that_never_settles_says_so(x):
    calls = itertools.count()

    def restless(theta, x):  # too large, by a factor that shrinks with every call
        return np.full(len(x), theta[0] * (1 + 1e6 / (1e6 + next(calls))))

    with pytest.warns(UserWarning, match="falling"):
        assert not textbook.fit(restless, x[:50], [10.0], [(10, None)]).converged


@pytest.mark.parametrize(
    ("change", "fact"),
    [
        ({"recursion": "garch"}, "recursion"),
        ({"mean": "constant"}, "mean"),
        ({"method": "mle"}, "'mle'.*'qmle'"),
        ({"method": "lad", "mean": lambda theta, x: 0.0}, "median"),
        ({"x": [1.0, np.nan] * 50}, "^x .*missing"),
        ({"x": np.ones((50, 2))}, "^x .*row"),
        ({"x": [1.0, -1.0] * 5}, "25"),
        ({"x": np.zeros(100)}, "non-zero"),
        ({"x": [0.0, 0.0, 1.0] * 50, "method": "lad"}, "zero"),
        ({"start": []}, "^start"),
        ({"start": [0.1, -0.1, 0.8]}, r"start\[1\]"),
        ({"bounds": [POSITIVE] * 2}, "bounds.* 3 "),
        ({"weights": np.ones(3)}, "weights.* 1500 "),
        ({"weights": -np.ones(1500)}, "negative"),
        ({"recursion": lambda theta, x: np.ones(len(x) + 1)}, "1501.*1500"),
        ({"recursion": lambda theta, x: -np.ones(len(x))}, "positive"),
        ({"recursion": lambda theta, x: np.full(len(x), np.inf)}, "recursion.*infinite"),
        ({"recursion": lambda theta, x: theta[0] + theta[1] * x**2}, "recursion.*ahead"),
        ({"mean": lambda theta, x: theta[1] * x}, "mean.*ahead"),
        ({"recursion": lambda theta, x: np.square(x, out=x)}, "read-only"),
    ],
)
def test_bad_input_is_refused_with_its_cause(x, change, fact):
    with pytest.raises(ValueError, match=fact):
        textbook.fit(**({"recursion": textbook.garch, "x": x} | GARCH | change))


def test_a_result_prints_its_estimates_and_not_its_path(x):
    result = textbook.fit(textbook.garch, x, **GARCH)
    lines = repr(result).splitlines()
    shown = np.array([line.split() for line in lines[1:-1]], float)
    np.testing.assert_allclose(shown.T, [result.params, result.std_err], rtol=0.01)
