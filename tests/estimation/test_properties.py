"""Whatever finite numbers go in, out comes a usable fit or a ValueError of our own."""

import dis
import traceback
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import mathlib as ml
from tests.estimation.reference import METHODS

FINITE = st.floats(allow_nan=False, allow_infinity=False)
POWERS = st.integers(-320, 307).map(lambda k: 10.0**k)
OPTIONS = st.fixed_dictionaries(
    {"method": st.sampled_from(METHODS), "mean": st.sampled_from(["zero", "constant"])},
    optional={
        "p": st.integers(1, 2),
        "q": st.integers(0, 2),
        "initial": st.sampled_from(["sample", "intercept", "zero"]) | POWERS,
        "skip": st.integers(0, 10),
        "zeros": st.just("skip"),
    },
)


@st.composite
def mangled(draw):
    """Noise whose size drifts between any two powers of ten, with ties, gaps and wild values."""
    rng, n = np.random.default_rng(draw(st.integers(0, 999))), draw(st.integers(40, 100))
    x = np.round(rng.standard_t(3, n).clip(-9, 9), draw(st.sampled_from([12, 1, 0])))
    first = draw(st.just(1.0) | POWERS)
    x *= np.geomspace(first, draw(st.just(first) | POWERS), n)
    start = draw(st.integers(0, n))
    x[start : start + draw(st.integers(0, n // 2))] = 0
    for at, value in draw(st.lists(st.tuples(st.integers(0, n - 1), FINITE), max_size=2)):
        x[at] = value
    return x


def unless_refused(function, *args, **options):
    """The result, or None after a ValueError that mathlib raised on purpose."""
    try:
        return function(*args, **options)
    except ValueError as error:
        frame, _ = list(traceback.walk_tb(error.__traceback__))[-1]
        ours = frame.f_globals["__name__"].startswith("mathlib.")
        if not ours or dis.opname[frame.f_code.co_code[frame.f_lasti]] != "RAISE_VARARGS":
            raise
        return None


def check(x, options, scale, estimator=ml.fit_garch):
    with warnings.catch_warnings(record=True) as caught:  # any other warning is an error
        for category in (ml.DataWarning, ml.BoundaryWarning, ml.ConvergenceWarning):
            warnings.simplefilter("always", category)
        fit = unless_refused(estimator, x, **options)
    if fit is None:
        return
    assert fit.converged != any(w.category is ml.ConvergenceWarning for w in caught)
    assert np.isfinite(fit.params.drop("omega")).all()
    assert (fit.params.filter(regex="omega|alpha|beta") >= 0).all()
    assert np.isfinite(fit.std_resid).all() and not np.isnan(fit.loss)
    assert fit.advice or np.isfinite(fit.std_err).all()
    assert ("NOT CONFIRMED" in str(fit)) != fit.converged
    if other := unless_refused(fit.rescaled, scale):
        assert scale in str(other)


SCALE = st.sampled_from(["variance", "absolute", "median"])


NOISE = ml.GARCH(0.2, 0.2, 0.6).simulate(60, rng=1).returns
LARGEST = np.finfo(float).max
ENDS = {
    "one vast value": np.r_[NOISE[:25], 1e200, NOISE[25:]],
    "two vaster values": np.r_[0.2, -1e289, NOISE[:25], -LARGEST, NOISE[25:]],
    "sums overflow": np.r_[0, np.full(26, 1.73e308)],
    "differences overflow": np.resize([LARGEST, -LARGEST, LARGEST / 2], 40),
    "ratios underflow": np.r_[1, np.full(24, 1e-306)],
    "subnormal": np.r_[np.full(24, 5e-324), 1e200],
    "one value among subnormal ones": np.r_[1e-316 * NOISE[:50], -1.0, 1e-316 * NOISE[50:]],
    "a residual beyond a float": np.insert(1e-47 * NOISE, 32, LARGEST),
    "a vast first value": np.r_[-LARGEST, 1e-315 * NOISE],
    "a vast value as the rest fade": np.insert(NOISE * np.geomspace(1, 1e-318, 60), 11, LARGEST),
}


@pytest.mark.parametrize("x", ENDS.values(), ids=ENDS)
def test_the_ends_of_the_floats(x, method):
    for options, scale in [
        ({}, "variance"),
        ({"p": 2}, "absolute"),
        ({"mean": "constant"}, "median"),
        ({"mean": "constant", "q": 0, "skip": 6}, "variance"),
        ({"skip": 9}, "variance"),
    ]:
        check(x, {"method": method} | options, scale)


@pytest.mark.parametrize("x", ENDS.values(), ids=ENDS)
def test_the_ends_of_the_floats_in_the_other_models(x):
    for method in METHODS:
        check(x, {"method": method}, "absolute", ml.fit_apgarch)
    for method in ("qmle", "qmele", "t", "wlad"):
        check(x, {"method": method}, "median", ml.fit_dar)


@settings(max_examples=150)
@given(arrays(float, st.integers(25, 60), elements=FINITE), OPTIONS, SCALE)
def test_any_finite_floats(x, options, scale):
    check(x, options, scale)


@settings(max_examples=200)
@given(mangled(), OPTIONS, SCALE)
def test_mangled_noise(x, options, scale):
    check(x, options, scale)


@settings(max_examples=100)
@given(st.sampled_from(["mu", "omega", "alpha[1]", "beta[1]"]), POWERS, OPTIONS, SCALE)
def test_any_fixed_value(name, value, options, scale):
    check(NOISE, options | {"fixed": {name: value}}, scale)


@given(POWERS, st.just(0.0) | POWERS, st.just(0.0) | POWERS, st.sampled_from([1, 2]))
def test_any_process_can_be_simulated_in_logarithms(omega, alpha, beta, lags):
    process = unless_refused(ml.GARCH, omega, [alpha] * lags, beta)
    if path := process and unless_refused(process.simulate, 50, rng=1, burn=0):
        assert np.isfinite(path.log_volatility).all()
        unless_refused(lambda: path.returns)
