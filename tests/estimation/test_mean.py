"""Lags and regressors in the mean, for both GARCH models and by every method."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from scipy.signal import lfilter

import mathlib as ml
from mathlib.estimation.mean import median_regression
from tests.kernels.test_derivatives import check_likelihood

pytestmark = pytest.mark.filterwarnings("ignore::mathlib.BoundaryWarning")
TRUTH = pd.Series({"mu": 0.2, "phi[1]": 0.4, "rate": -0.5, "monday": 0.3})
PROCESS = ml.GARCH(0.1, 0.12, 0.8, ml.StudentT(5))


def simulate(n, rng, process=PROCESS):
    rng, days = np.random.default_rng(rng), pd.bdate_range("2000", periods=n)
    exog = pd.DataFrame({"rate": 1 + rng.standard_normal(n), "monday": days.day_of_week == 0}, days)
    shocks = process.simulate(n, rng).returns + exog.to_numpy(float) @ TRUTH[2:] + TRUTH["mu"]
    return pd.Series(lfilter([1], [1, -TRUTH["phi[1]"]], shocks), days), exog


X, EXOG = simulate(1530, 1)
OLD, NEW = slice(1500), slice(1500, None)


def fitted(estimator=ml.fit_garch, **options):
    return estimator(X[OLD], **{"mean": "constant", "ar": 1, "exog": EXOG[OLD], **options})


def test_the_gaussian_fit_and_its_forecast_agree_with_arch():
    from arch import arch_model

    model = arch_model(X[OLD], EXOG[OLD].astype(float), "ARX", lags=[1, 2])
    theirs, ours = model.fit(disp="off", tol=1e-12), fitted(ar=2)
    assert ours.nobs == theirs.nobs and ours.std_resid.index[0] == X.index[2]
    # The two start the recursion differently, which moves an estimate by little of its error.
    assert (abs(ours.params.to_numpy() - theirs.params) < theirs.std_err / 5).all()
    np.testing.assert_allclose(ours.std_err, theirs.std_err, rtol=0.05)
    ahead = EXOG[NEW][:5]
    future = {name: column.to_numpy(float) for name, column in ahead.items()}
    expected = model.fix(ours.params.to_numpy()).forecast(horizon=5, x=future)
    table = ml.forecast(ours, 5, exog=ahead)
    np.testing.assert_allclose(table["mean"], expected.mean.iloc[-1], rtol=1e-9)
    np.testing.assert_allclose(table["variance"], expected.variance.iloc[-1], rtol=1e-9)
    paths = ml.forecast_paths(ours, 5, 100_000, exog=ahead).returns
    assert (abs(paths.mean(axis=0) - table["mean"]) < 0.03 * table["volatility"]).all()
    np.testing.assert_allclose(paths.std(axis=0), table["volatility"], rtol=0.03)


@pytest.mark.parametrize("initial", ["auto", "sample", "intercept"])
@pytest.mark.parametrize("method", ["qmle", "t"])
@pytest.mark.parametrize("estimator", [ml.fit_garch, ml.fit_apgarch])
def test_the_derivatives_are_right(estimator, method, initial):
    volatility = {"omega": 0.3, "alpha[1]": 0.1, "alpha[2]": 0.05}
    if estimator is ml.fit_apgarch:
        volatility |= {"leverage[1]": 0.4, "leverage[2]": -0.2, "beta[1]": 0.6, "power": 2.4}
    held = volatility | {"beta[1]": 0.6} | ({"df": 6.3} if method == "t" else {})
    options = {"mean": "constant", "ar": 1, "exog": EXOG[:220], "initial": initial}
    fit = estimator(X[:220], 2, 1, method=method, fixed=held, **options)
    check_likelihood(fit.data.problem, fit.solution.theta + 0.01, 1e-5, 1e-5)


def test_the_median_regression_solves_its_linear_programme():
    columns, y = np.vstack([np.ones(200), EXOG[:200].to_numpy(float).T]), X[:200].to_numpy()
    costs, bounds = np.r_[np.zeros(3), np.ones(400)], [(None, None)] * 3 + [(0, None)] * 400
    best = linprog(costs, A_eq=np.c_[columns.T, np.eye(200), -np.eye(200)], b_eq=y, bounds=bounds)
    assert np.abs(y - median_regression(y, columns) @ columns).sum() == pytest.approx(best.fun)


@pytest.mark.parametrize(
    ("estimator", "options", "process"),
    [
        (ml.fit_garch, {"method": "qmele"}, ml.GARCH(0.05, 0.05, 0.8, ml.StudentT(3, "absolute"))),
        (ml.fit_garch, {"method": "lad"}, ml.GARCH(0.05, 0.05, 0.7, ml.StudentT(2, "median"))),
        (
            ml.fit_apgarch,
            {"method": "lad", "power": 1.0, "covariance": "sandwich"},
            ml.APGARCH(0.05, 0.1, 0.8, 0.3, 1.0, ml.StudentT(3, "median")),
        ),
    ],
)
def test_robust_intervals_cover(estimator, options, process):
    truth, covered = pd.concat([TRUTH, pd.Series({"beta[1]": process.beta[0]})]), []
    for seed in range(150):
        x, exog = simulate(1000, seed, process)
        ends = estimator(x, mean="constant", ar=1, exog=exog, **options).conf_int(0.9)
        covered.append(truth.between(*ends.loc[truth.index].to_numpy().T))
    assert (abs(np.mean(covered, axis=0) - 0.9) < 3.5 * np.sqrt(0.09 / 150)).all()


@pytest.mark.parametrize("estimator", [ml.fit_garch, ml.fit_apgarch])
def test_every_method_estimates_updates_and_backtests(estimator, method):
    options = {"method": method, "initial": 1.0}
    fit = fitted(estimator, **options)
    assert fit.converged and (abs(fit.params[:4] - TRUTH) < 4 * fit.std_err[:4]).all()
    later = fit.update(X[NEW], EXOG[NEW].iloc[:, ::-1])
    options |= {"mean": "constant", "ar": 1, "exog": EXOG}
    whole = estimator(X, fixed=fit.params, **options)
    pd.testing.assert_series_equal(later.std_resid, whole.std_resid, atol=1e-9, check_freq=False)
    table = ml.backtest(X, estimator, 1500, 30, **options).table
    risk = ml.value_at_risk(fit.update(X[1500:-1], EXOG[1500:-1]), exog=EXOG.iloc[-1])
    assert table["value_at_risk"].iloc[-1] == pytest.approx(risk)


def test_units_rescale_the_coefficients_and_nothing_else(method):
    fit, exog = fitted(method=method), EXOG[OLD] * [1e6, 1e-3]
    other = ml.fit_garch(1e-4 * X[OLD], method=method, mean="constant", ar=1, exog=exog)
    factors = np.r_[1e-4, 1, 1e-10, 1e-1, 1e-8, np.ones(len(fit.params) - 5)]
    np.testing.assert_allclose(other.params / factors, fit.params, rtol=1e-4)
    np.testing.assert_allclose(other.std_err / factors, fit.std_err, rtol=1e-2)


def test_holding_the_mean_is_fitting_what_it_leaves(method):
    fit = fitted(method=method, fixed=TRUTH)
    left = (X - 0.2 - 0.4 * X.shift() - EXOG.to_numpy(float) @ TRUTH[2:])[1:1500]
    np.testing.assert_allclose(fit.params[4:], ml.fit_garch(left, method=method).params, rtol=1e-5)


def test_a_halt_takes_its_regressors_out_with_it():
    x = X[OLD].mask(X[OLD].index.isin(X.index[700:720]), 0.0)
    kept = x != 0
    fit, clean = (ml.fit_garch(x[k], ar=1, exog=EXOG[OLD][k]) for k in (slice(None), kept))
    pd.testing.assert_series_equal(fit.params, clean.params)


def test_a_power_below_one_gets_a_checked_optimum_on_its_cusps():
    process = ml.APGARCH(0.1, 0.15, 0.8, 0.3, 0.5, ml.StudentT(5))
    for seed in range(4):
        x, exog = simulate(600, seed, process)
        assert ml.fit_apgarch(x, power=0.4, mean="constant", ar=1, exog=exog).converged


@pytest.mark.parametrize("method", ["qmle", "qmele", "t", "lad"])
def test_an_explosive_variance_under_an_autoregressive_mean(method):
    x = lfilter([1], [1, -0.5], ml.GARCH(1.0, 1.0, 1.0).simulate(1500, rng=7).returns)
    fit = ml.fit_garch(x, method=method, ar=1)
    assert abs(x[-1]) > 1e160 and abs(fit.params["phi[1]"] - 0.5) < 4 * fit.std_err["phi[1]"] < 0.2


def test_the_tests_see_the_shocks_and_not_the_signs_of_the_series():
    fit = fitted(ml.fit_apgarch, power=2.0)
    test = ml.stationarity_test(fit, "explosive", replications=19)
    assert test.lyapunov == pytest.approx(fit.process.lyapunov()) and len(test.draws) == 19
    fit = fitted()
    assert ml.criterion_test(fit, {"phi[1]": 0}).pvalue < 1e-6 < ml.wald_test(fit, TRUTH).pvalue
    assert ml.compare([fit, fitted(ar=0)]).index[:4].tolist() == list(TRUTH.index)
    with pytest.warns(ml.TailWarning, match="moment"):  # rightly, since t(5) has fewer than 2κ
        tail = ml.tail_index(fitted(method="lad"))
    assert abs(tail.estimate - PROCESS.tail_index()) < 4 * tail.std_err
    assert ml.diagnose(fit).portmanteau["pvalue"].min() > 0.01 and ml.plot_fit(fit).axes


@pytest.mark.parametrize(
    ("exog", "fact"),
    [
        (EXOG, r"exog\.loc\[x\.index\]"),
        (EXOG[1:1501], "2000-01-03"),
        (EXOG.to_numpy(), "1,500 rows.*1,530"),
        (EXOG[OLD]["rate"].shift(), "'rate'.*2000-01-03"),
        (EXOG[OLD].assign(twice=2 * EXOG["rate"] - 1), "'twice'.*collinear"),
        (EXOG[OLD].assign(one=1), "'one'.*collinear"),
        (EXOG[OLD].assign(lag=X.shift(fill_value=0)), "'lag'.*collinear"),
        (EXOG[OLD].assign(never=0), "'never'.*zero"),
        (EXOG[OLD].assign(itself=X), "explain x exactly"),
        (EXOG[OLD].assign(omega=X), "'omega'.*twice"),
        (EXOG[OLD].assign(word="a"), "real numbers"),
        (EXOG[OLD].assign(day=X.index[OLD]), "'day'"),
    ],
)
def test_bad_regressors_are_named(exog, fact):
    with pytest.raises(ValueError, match=fact):
        fitted(exog=exog)


def test_whatever_looks_ahead_asks_for_the_regressors():
    fit = fitted()
    for look in (ml.forecast, ml.forecast_paths, ml.value_at_risk, lambda f: f.update(X[NEW])):
        with pytest.raises(ValueError, match="'rate', 'monday'.*exog"):
            look(fit)
    with pytest.raises(ValueError, match="needs 10 rows"):
        ml.forecast(fit, 10, exog=EXOG[NEW])
    with pytest.raises(ValueError, match="columns"):
        ml.value_at_risk(fit, exog=EXOG[-1:].rename(columns={"rate": "other"}))
    with pytest.raises(ValueError, match="no regressors"):
        ml.value_at_risk(fitted(exog=None), exog=EXOG[-1:])


def test_later_regressors_are_matched_by_name_and_date():
    numbered = EXOG.set_axis([0, 1], axis=1)
    fit, day = fitted(exog=numbered[OLD]), numbered[1500:1501]
    forms = (day, day[[1, 0]], day.iloc[0][[1, 0]], day.to_numpy(float)[0], day.iloc[0].to_dict())
    assert len({float(ml.value_at_risk(fit, exog=form)) for form in forms}) == 1
    for wrong in (numbered[:1], numbered.iloc[0]):
        with pytest.raises(ValueError, match="not aligned"):
            fit.update(X[1500:1501], wrong)


def test_a_dummy_for_one_day_has_no_standard_error(method):
    fit = fitted(method=method, exog=EXOG[OLD].assign(event=np.arange(1500) == 400))
    assert fit.std_err.isna().tolist() == [name == "event" for name in fit.params.index]
    assert "event" in " ".join(fit.advice)


def test_the_power_can_be_chosen_under_a_regression():
    choice = ml.select_power(X, "qmle", powers=[0.5, 2], mean="constant", ar=1, exog=EXOG)
    assert choice.best == 2 and "rate" in choice.table
