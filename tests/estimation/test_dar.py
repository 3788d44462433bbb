"""`fit_dar` against losses, a search and a linear programme that are written apart from it."""

import math

import numpy as np
import pandas as pd
import pytest

import mathlib as ml
from mathlib.estimation.standardise import standardise
from mathlib.estimation.zeros import read_zeros
from mathlib.models.dar import dar_specification
from tests.estimation import dar_reference as reference

PROCESS = ml.DAR([0.5, -0.2], 1.0, [0.3, 0.2], ml.StudentT(6))
X = PROCESS.simulate(1500, rng=1).returns
on_a_bound = pytest.mark.filterwarnings("ignore::mathlib.BoundaryWarning")
short = pytest.mark.filterwarnings("ignore:This is a short sample")


@pytest.fixture(params=["qmle", "qmele", "t", "wlad"])
def method(request):
    return request.param


@on_a_bound
@pytest.mark.parametrize(("p", "skip"), [(1, 0), (2, 0), (3, 7)])
def test_the_loss_and_the_path_are_as_documented(method, p, skip):
    x = 5 * X
    fit = ml.fit_dar(x, p, method, skip)
    e, h = reference.shocks_and_variances(x, p, fit.params)
    assert fit.converged
    assert fit.nobs == len(x) - p - skip
    assert fit.loss == pytest.approx(reference.terms(x, p, fit.params, method)[skip:].sum())
    np.testing.assert_allclose(fit.conditional_volatility, np.sqrt(h))
    np.testing.assert_allclose(fit.std_resid, e / np.sqrt(h), atol=1e-10)
    expected = math.nan if method == "wlad" else 2 * fit.loss + 2 * len(fit.params)
    assert fit.aic == pytest.approx(expected, nan_ok=True)


def test_the_residuals_are_on_the_methods_own_scale():
    """Scaling ω and α together is a direction of the search, so the loss is flat along it."""
    assert np.mean(ml.fit_dar(X, 2, "qmle").std_resid ** 2) == pytest.approx(1, abs=1e-5)
    assert np.mean(ml.fit_dar(X, 2, "qmele").std_resid.abs()) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("method", ["qmle", "qmele", "t"])
def test_with_no_autoregression_it_is_arch(method):
    fit = ml.fit_dar(X, 2, method, fixed={"phi[1]": 0, "phi[2]": 0})
    arch = ml.fit_garch(X, 2, 0, method, initial="zero", skip=2)
    assert fit.loss == pytest.approx(arch.loss)
    np.testing.assert_allclose(fit.params.iloc[2:], arch.params, rtol=1e-3)


def test_with_a_constant_variance_the_qmle_is_least_squares():
    fit = ml.fit_dar(X, 2, fixed={"alpha[1]": 0, "alpha[2]": 0})
    phi, squares = np.linalg.lstsq(reference.lagged(X, 2), X[2:])[:2]
    np.testing.assert_allclose(fit.params.iloc[:3], [*phi, squares[0] / fit.nobs], rtol=1e-5)


@on_a_bound
@pytest.mark.parametrize(
    ("p", "process"),
    [
        (1, ml.DAR(1.0, 1.0, 0.5, ml.Laplace("raw"))),
        (2, ml.DAR([0.3, -0.4], 1.0, [0.1, 0.1], ml.StudentT(2.5, "median"))),
        (3, ml.DAR(0.1, 1.0, 0.05)),  # so that most α's are surplus
        (4, ml.DAR([0.4, 0, 0, -0.3], 1.0, [0.2, 0.1, 0, 0.3], ml.StudentT(3))),
    ],
)
def test_no_fit_is_beaten_by_an_independent_search(method, p, process):
    x = process.simulate(300, rng=p).returns
    fit, found = ml.fit_dar(x, p, method), reference.many_starts(x, p, method, starts=8, rng=0)
    assert fit.converged
    assert fit.loss <= found + 1e-4
    assert found < fit.loss + 0.1  # the search is good enough to be a test


@on_a_bound
@pytest.mark.parametrize("p", [1, 2, 3, 4])
def test_the_laplace_phi_solves_its_weighted_l1_problem(p):
    x = X[:400]
    fit = ml.fit_dar(x, p, "qmele")
    weights = 1 / fit.conditional_volatility.to_numpy()
    expected = reference.median_regression(x[p:], reference.lagged(x, p), weights)
    np.testing.assert_allclose(fit.params.iloc[:p], expected, atol=1e-6)


@pytest.mark.parametrize("weight", ["median", "raw"])
@pytest.mark.parametrize("phi", [0.0, 0.5, 1.0])
def test_the_weighted_lad_is_the_linear_programme(phi, weight):
    for seed in range(3):
        x = 3 * ml.DAR(phi, 1.0, 0.5, ml.Laplace()).simulate(300, seed).returns
        fit = ml.fit_dar(x, method="wlad", weight=weight)
        assert fit.converged
        np.testing.assert_allclose(fit.params, reference.weighted_lad(x, weight), atol=1e-6)
        assert fit.loss == pytest.approx(reference.terms(x, 1, fit.params, "wlad", weight).sum())


def test_the_programme_is_solved_before_any_search():
    spec = dar_specification(1, "wlad", skip=0)
    data = standardise(read_zeros(X[:300], None, "auto", "median"), spec)
    found = spec.model.exact_solution(data.problem) * [1, data.unit**2, 1]
    np.testing.assert_allclose(found, reference.weighted_lad(X[:300]), atol=1e-6)


@short
@pytest.mark.parametrize(
    ("name", "process"),
    [("alpha[1]", ml.DAR(0.5, 1.0, 0.05)), ("omega", ml.DAR(1.0, 1.0, 0.5, ml.Laplace("raw")))],
)
def test_a_programme_with_a_negative_answer_gives_way_to_the_best_valid_point(name, process):
    paths = (process.simulate(100, seed).returns for seed in range(20))
    paths = (x / np.median(np.abs(x)) for x in paths)
    negative = [x for x in paths if reference.weighted_lad(x)[1:].min() < 0]
    assert negative
    for x in negative:
        with pytest.warns(ml.BoundaryWarning):
            fit = ml.fit_dar(x, method="wlad")
        assert (fit.converged, fit.on_boundary) == (True, (name,))
        assert fit.params["omega"] > 0 and fit.params["alpha[1]"] >= 0
        assert list(fit.std_err.index[fit.std_err.isna()]) == [name]
        assert fit.loss <= reference.many_starts(x, 1, "wlad", starts=5, rng=0) + 1e-6


@pytest.mark.parametrize("unit", [1e-100, 1e-6, -100, 1e100])
@pytest.mark.parametrize("p", [1, 2])
def test_units_move_omega_alone(method, p, unit):
    fit, other = (ml.fit_dar(c * X, p, method) for c in (1, unit))
    factors = np.where(fit.params.index == "omega", float(unit) ** 2, 1)
    np.testing.assert_allclose(other.params / factors, fit.params, rtol=1e-5)
    np.testing.assert_allclose(other.std_err / factors, fit.std_err, rtol=1e-4)


def test_the_raw_weight_does_depend_on_units():
    small, large = (ml.fit_dar(c * X, method="wlad", weight="raw") for c in (0.01, 1))
    assert abs(small.params["phi[1]"] - large.params["phi[1]"]) > 0.01


@pytest.mark.parametrize("method", ["qmle", "qmele", "t"])
def test_a_path_past_1e160(method):
    process = ml.DAR(1.0, 1.0, 9.0, ml.StudentT(8))
    x = process.simulate(1200, rng=1).returns
    assert np.abs(x).max() > 1e160
    fit, truth = ml.fit_dar(x, method=method, fixed={"omega": 1.0}), {"phi[1]": 1.0}
    truth["alpha[1]"] = process.rescaled(fit.scale).alpha[0]
    assert fit.converged
    assert fit.explosive
    assert any("phi[1] and alpha[1]" in remark for remark in fit.advice)
    assert ml.wald_test(fit, truth, method="null").pvalue > 0.001


def test_labels_are_kept_and_the_input_is_left_alone(method):
    series = pd.Series(X, pd.bdate_range("2000", periods=len(X)))
    fit = ml.fit_dar(series, 2, method)
    assert fit.std_resid.index.equals(series.index[2:])
    assert "DAR(2)" in str(fit)
    assert fit.process.phi == tuple(fit.params.iloc[:2])
    np.testing.assert_array_equal(series, PROCESS.simulate(1500, rng=1).returns)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"p": value}, "p must") for value in (0, 21, 1.5, "2")]
    + [
        ({"method": "lad"}, "wlad"),
        ({"weight": "mean"}, "raw"),
        ({"method": "wlad", "covariance": "hac"}, "sandwich"),
        ({"method": "wlad", "covariance": "hessian"}, "needs a likelihood"),
        ({"fixed": {"beta[1]": 0.5}}, "phi"),
        ({"fixed": {"alpha[1]": -0.1}}, "at least 0"),
        ({"skip": 1490}, "too few"),
        ({"x": X[:40], "p": 4}, "too few"),
        ({"x": np.r_[X, math.inf]}, "infinit"),
        ({"x": np.ones(500)}, "constant"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        ml.fit_dar(**{"x": X} | options)


def test_the_weighted_lad_refuses_hac_after_the_fit_too():
    with pytest.raises(ValueError, match="'hac'.*'wlad'"):
        ml.fit_dar(X, method="wlad").with_covariance("hac")
