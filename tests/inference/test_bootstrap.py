import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal, stats

import mathlib as ml

NAMES = ["alpha[1]", "beta[1]"]
PAPER = {"fixed": {"omega": 0.1}, "initial": 0.6}


@pytest.fixture(scope="module")
def x():
    return ml.GARCH(0.1, 0.1, 1.0, ml.StudentT(4)).simulate(600, 1, initial=0.6).returns


@pytest.fixture(scope="module")
def fit(x):
    return ml.fit_garch(x, **PAPER)


def plain_pivot(estimate, errors):
    """One resample of Linton, Pan and Wang's Section 3.2.2, with scipy's optimiser."""
    variance, squares = 0.6, []
    for error in errors:
        squares.append(variance * error**2)
        variance = 0.1 + estimate[0] * squares[-1] + estimate[1] * variance
    squares = np.array(squares)

    def variances(theta):
        return signal.lfilter([1], [1, -theta[1]], np.r_[0.6, 0.1 + theta[0] * squares[:-1]])

    def loss(theta):
        path = variances(theta)
        return np.mean(np.log(path) + squares / path)

    theta = optimize.minimize(
        loss, estimate, method="SLSQP", bounds=[(1e-6, 5), (0.1, 2)], tol=1e-12
    ).x
    return math.sqrt(len(errors)) * (theta - estimate) / np.std(squares / variances(theta))


def root_diagonal(fit, names):
    return np.sqrt(np.linalg.inv(fit.information.loc[names, names]).diagonal())


@pytest.mark.filterwarnings("ignore::mathlib.DataWarning")  # the resamples have no signs
@pytest.mark.parametrize("alpha", [[0.3], [0.2, 0.2]], ids=["lanes", "general"])
def test_each_studentised_pivot_is_that_of_a_refit_by_hand(alpha):
    x = 7 * ml.GARCH(0.2, alpha, 0.5).simulate(3000, 1).returns
    fit, rng = ml.fit_garch(x, p=len(alpha)), np.random.default_rng(5)
    pivots = ml.subsample_bootstrap(fit, m=2500, replications=5, rng=5).pivots
    first, names = fit.conditional_volatility.iloc[0] ** 2, list(pivots)
    theta = fit.params.to_numpy()
    for row in pivots.to_numpy():
        variance, squares = first, [first] * len(alpha)
        for error in rng.choice(stats.zscore(fit.std_resid.to_numpy()), 2500):
            squares.append(variance * error**2)
            variance = theta @ [1, *squares[: -len(alpha) - 1 : -1], variance]
        again = ml.fit_garch(np.sqrt(squares[len(alpha) :]), p=len(alpha), initial=first)
        scale = np.std(again.std_resid**2) * root_diagonal(again, names)
        expected = 50 * (again.params - fit.params).to_numpy() / scale
        assert row == pytest.approx(expected, abs=1e-3)


def test_the_report_shows_the_intervals_and_warns_only_of_the_papers_pivot(fit):
    ours, papers = (ml.subsample_bootstrap(fit, 200, 99, studentise=s) for s in (True, False))
    assert f"{ours.conf_int().iloc[0, 1]:#.4g}" in str(ours) and not ours.advice
    assert "studentise" in papers._repr_html_()
    assert str(ours) == str(ml.subsample_bootstrap(fit, 200, 99))


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # SLSQP, in an old SciPy
def test_the_pivots_have_the_law_of_a_plain_python_bootstrap(fit):
    pool, rng = stats.zscore(fit.std_resid.to_numpy()), np.random.default_rng(2)
    estimate = fit.params[NAMES].to_numpy()
    plain = np.array([plain_pivot(estimate, rng.choice(pool, 200)) for _ in range(800)])
    ours = ml.subsample_bootstrap(fit, m=200, replications=4000, rng=3, studentise=False).pivots
    for column, name in enumerate(NAMES):
        assert stats.ks_2samp(plain[:, column], ours[name]).pvalue > 1e-3


def test_with_light_tails_the_pivots_have_the_inverse_information_as_covariance():
    x = ml.GARCH(0.1, 0.1, 1.0).simulate(4000, 1, initial=0.6).returns
    fit = ml.fit_garch(x, **PAPER)
    pivots = ml.subsample_bootstrap(fit, m=3000, replications=500, rng=1, studentise=False).pivots[
        NAMES
    ]
    expected = np.sqrt(np.linalg.inv(fit.process.information()).diagonal())
    assert pivots.std().to_numpy() == pytest.approx(expected, rel=4 / math.sqrt(2 * 500))


@pytest.mark.parametrize(
    ("side", "levels"), [("two-sided", (0.95, 0.05)), ("lower", (0.9, 0)), ("upper", (1, 0.1))]
)
@pytest.mark.parametrize("studentise", [True, False])
def test_an_interval_inverts_the_pivot(fit, side, levels, studentise):
    result = ml.subsample_bootstrap(fit, m=400, replications=199, rng=1, studentise=studentise)
    scales = dict(zip(NAMES, root_diagonal(fit, NAMES) if studentise else [1, 1], strict=True))
    assert (result.m, result.failures, len(result.pivots)) == (400, 0, 199)
    assert result.tau == pytest.approx(np.std(fit.std_resid**2))
    for name in NAMES:
        ranked = np.r_[-np.inf, np.sort(result.pivots[name]), np.inf]
        points = ranked[[round(200 * level) for level in levels]]
        expected = fit.params[name] - result.tau * scales[name] * points / math.sqrt(600)
        assert result.conf_int(0.9, side).loc[name].to_numpy() == pytest.approx(expected)


def test_the_seed_alone_decides_the_resamples(fit):
    first, again, other = (ml.subsample_bootstrap(fit, 200, 50, rng) for rng in (1, 1, 2))
    pd.testing.assert_frame_equal(first.pivots, again.pivots)
    assert not np.allclose(first.pivots, other.pivots)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize("mean", ["zero", "constant"])
def test_units_rescale_mu_and_omega_and_nothing_else(unit, mean):
    x = ml.GARCH(0.2, 0.3, 0.5, ml.StudentT(8)).simulate(2000, 1).returns
    one, other = (
        ml.subsample_bootstrap(ml.fit_garch(x * u, mean=mean), 1000, 99, rng=1).conf_int()
        for u in (1.0, unit)
    )
    units = [{"mu": unit, "omega": unit**2}.get(name, 1.0) for name in one.index]
    pd.testing.assert_frame_equal(other.div(units, axis=0), one, rtol=1e-3)


def test_a_default_fit_past_1e160_gets_intervals_close_to_the_normal_ones():
    x = ml.GARCH(0.1, 0.4, 1.0).simulate(3500, 1).returns
    assert np.abs(x).max() > 1e160
    fit = ml.fit_garch(x)
    result = ml.subsample_bootstrap(fit, m=3200, replications=300, rng=1)
    gaps = (result.conf_int(0.9) - fit.conf_int(0.9)).loc[NAMES].div(fit.std_err[NAMES], axis=0)
    error = math.sqrt(0.05 * 0.95 / 300) / stats.norm.pdf(1.645)  # of a 5% point
    assert result.failures == 0 and (gaps.abs() < 4 * error).all(axis=None)


def test_the_default_subsample_grows_with_the_sample_but_more_slowly():
    x = ml.GARCH(0.2, 0.3, 0.5).simulate(20_000, 1).returns
    short, long = (
        ml.subsample_bootstrap(ml.fit_garch(x[:n]), None, 50, 1).m for n in (600, 20_000)
    )
    assert short < long and long / 20_000 < short / 600 < 1


@pytest.mark.parametrize("method", ["qmele", "t", "lad", "lad-level"])
def test_only_a_gaussian_fit_is_accepted(method):
    x = ml.GARCH(0.1, 0.15, 0.75, ml.StudentT(8)).simulate(3000, 1).returns
    with pytest.raises(ValueError, match="qmle"):
        ml.subsample_bootstrap(ml.fit_garch(x, method=method))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("m", 601),
        ("m", 2),
        ("m", 200.5),
        ("replications", 0),
        ("replications", 10**10),
    ],
)
def test_a_bad_setting_is_refused_by_name(fit, name, value):
    with pytest.raises(ValueError, match=rf"\b{name}\b"):
        ml.subsample_bootstrap(fit, **{name: value})


@pytest.mark.parametrize(("name", "value"), [("level", 90), ("level", 0), ("side", "left")])
def test_a_bad_interval_is_refused_by_name(fit, name, value):
    with pytest.raises(ValueError, match=name):
        ml.subsample_bootstrap(fit, 200, 50, rng=1).conf_int(**{name: value})
