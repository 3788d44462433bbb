"""Halts, ticks, pegs and old outliers give no absurd figure, in any model or by any method."""

import numpy as np
import pandas as pd
import pytest

import mathlib as ml
from mathlib.estimation.zeros import read_zeros
from tests.benchmarks.optima import TOLERANCE
from tests.benchmarks.panel import METHODS, euro, failures, panel
from tests.estimation.reference import shortfall

pytestmark = pytest.mark.filterwarnings(
    "ignore::mathlib.BoundaryWarning", "ignore::mathlib.ForecastWarning"
)
CASES = [(model, method) for model, methods in METHODS.items() for method in methods]
SERIES = ("sp500", "nasdaq", "wti", "eurusd", "krwusd")


def returns(prices):
    return 100 * np.log(prices).diff().dropna()


def fitted(x, model, method):
    return getattr(ml, f"fit_{model}")(x, method=method)


def tomorrow(fit):
    return np.array([ml.value_at_risk(fit), ml.forecast(fit, 1, paths=100)["volatility"][1]])


def some_prices(rng):
    prices = ml.datasets.prices(rng.choice(SERIES))
    first = rng.integers(len(prices) - 1001)
    return prices.iloc[first : first + 1001]


def rounded_to_a_third_zeros(prices):
    tick = prices.diff().abs().median() / 10
    while (x := returns(tick * (prices / tick).round())).eq(0).mean() < 1 / 3:
        tick *= 1.05
    return x


@pytest.mark.parametrize(("model", "method"), CASES)
def test_a_halt_anywhere_leaves_tomorrow_within_a_factor_of_two(model, method):
    rng = np.random.default_rng(CASES.index((model, method)))
    for at in (0, 1000, 999, *rng.integers(1000, size=2)):
        x = returns(some_prices(rng)).to_numpy()
        halted = np.insert(x, at, np.zeros(rng.integers(10, 71)))
        ratios = tomorrow(fitted(halted, model, method)) / tomorrow(fitted(x, model, method))
        assert (abs(np.log2(ratios)) < 1).all(), at


@pytest.mark.parametrize(("model", "method"), CASES)
def test_coarse_rounding_leaves_tomorrow_within_a_factor_of_two(model, method):
    rng = np.random.default_rng(CASES.index((model, method)))
    for prices in (some_prices(rng) for _ in range(3)):
        coarse, fine = rounded_to_a_third_zeros(prices), returns(prices)
        ratios = tomorrow(fitted(coarse, model, method)) / tomorrow(fitted(fine, model, method))
        assert (abs(np.log2(ratios)) < 1).all()


@pytest.mark.parametrize("seed", range(6))
def test_lad_finds_its_minimum_on_coarsely_rounded_prices(seed):
    x = rounded_to_a_third_zeros(some_prices(np.random.default_rng(seed)))
    fit = ml.fit_garch(x, method="lad")
    assert shortfall(fit.values, "lad", fit.loss, starts=20)[0] < TOLERANCE


@pytest.mark.parametrize(
    ("method", "first", "days"),
    [("lad", 500, 20), ("t", 500, 40), ("lad", 981, 20), ("qmle", 941, 60)],
)
def test_a_forward_filled_halt_gives_the_fit_without_those_days(method, first, days):
    prices = ml.datasets.prices("sp500").iloc[-1001:].copy()
    prices.iloc[first : first + days] = np.nan
    fit, clean = (
        ml.fit_garch(returns(p), method=method) for p in (prices.ffill(), prices.dropna())
    )
    assert fit.nobs == clean.nobs == len(fit.std_resid)
    assert abs(fit.params["beta[1]"] - clean.params["beta[1]"]) < clean.std_err["beta[1]"]
    np.testing.assert_allclose(tomorrow(fit), tomorrow(clean), rtol=0.05)
    halt = prices.index[first : first + days]
    assert fit.zeros[fit.zeros == "no observation"].index.equals(halt)
    assert f"{halt[0]:%Y-%m-%d} to {halt[-1]:%Y-%m-%d}" in " ".join(fit.advice)
    assert len(fit.conditional_volatility) == 1000
    assert fit.conditional_volatility[halt].nunique() == 1


def test_the_koruna_after_its_floor():
    x = euro("CZK")
    assert 0.6 < ml.value_at_risk(ml.fit_garch(x[:"2018-06-28"][-500:], method="lad")) < 1.6
    table = ml.backtest(x["2010":"2019"], method="lad", refit=60).table
    assert table["volatility"].max() < x.abs().max()


def test_the_kronas_ten_day_shortfall_says_that_it_moves_with_the_seed():
    fit = ml.fit_garch(euro("ISK"), method="t")
    risks = [ml.expected_shortfall(fit, 0.01, 10, rng=seed) for seed in range(10)]
    assert all("Monte Carlo" in " ".join(risk.advice) for risk in risks)
    stated = np.sqrt(np.mean([risk.monte_carlo_error**2 for risk in risks]))
    assert 0.5 < np.std(risks, ddof=1) / stated < 2


def test_the_francs_volatility_does_not_hang_on_its_jump_of_ten_years_before():
    x = euro("CHF")
    for method in ("qmele", "t", "lad"):
        fit = ml.fit_garch(x, method=method)
        assert tomorrow(fit)[1] == pytest.approx(x[-250:].std(), rel=0.3), method
    assert "mean square" in " ".join(fit.advice)
    assert fit.rescaled("variance").conditional_volatility.iloc[-1] < 0.5


@pytest.mark.parametrize(
    ("code", "day", "model", "method"),
    [
        ("HKD", "2009-05-22", "apgarch", "lad-level"),
        ("ISK", "2019-08-21", "apgarch", "lad-level"),
        ("RON", "2023-01-16", "dar", "wlad"),
    ],
)
def test_residuals_of_calm_days_do_not_blow_up_a_loss_in_levels(code, day, model, method):
    """With no floor these risks are 78, 143 and 3.3 times the largest move."""
    x, after = euro(code)[:day][-500:], euro(code)[day:][1:2]
    fit = fitted(x, model, method)
    risk, table = ml.value_at_risk(fit), ml.forecast(fit, 2)
    assert x[-50:].abs().median() < table["volatility"][1] < risk < 3 * x.abs().max()
    assert "calmest days" in " ".join(risk.advice)
    paths = ml.forecast_paths(fit, 1, paths=100_000)
    assert paths.volatility[0, 0] == pytest.approx(table["volatility"][1])
    assert np.mean(paths.returns < -risk) == pytest.approx(0.01, abs=0.003)
    estimator = getattr(ml, f"fit_{model}")
    tested = ml.backtest(pd.concat([x, after]), estimator, window=500, method=method)
    assert tested.table["value_at_risk"].iloc[0] == pytest.approx(risk)


@pytest.mark.parametrize(
    ("process", "model", "method"),
    [
        (ml.GARCH(0.05, 0.1, 0.85, ml.StudentT(6)), "garch", "lad-level"),
        (ml.DAR(0.2, 1.0, 0.4, ml.StudentT(6)), "dar", "wlad"),
    ],
)
def test_a_true_model_seldom_gets_a_floor(process, model, method):
    fits = [fitted(process.simulate(500, rng).returns, model, method) for rng in range(60)]
    assert sum(fit.floor[0] > 0 for fit in fits) <= 6


def test_a_figure_far_beyond_the_data_says_so_and_the_mend_works():
    x = euro("RON")[:"2022-09-09"][-500:]
    risk = ml.value_at_risk(fitted(x, "garch", "lad"))
    assert risk > 3 * x.abs().max() and "largest return" in " ".join(risk.advice)
    assert ml.value_at_risk(ml.fit_garch(x)) < 3 * x.abs().max()


def test_pegged_currencies_in_rolling_windows():
    table = panel(["CZK", "CHF", "ISK", "LVL", "SIT", "HRK"], 600, ["garch", "dar"])
    assert len(table) > 300 and failures(table).empty, failures(table)


@pytest.mark.parametrize("method", ["qmle", "lad"])
def test_every_loss_is_bounded_below_even_if_a_halt_is_taken_for_rounding(method):
    x = ml.datasets.load("sp500").to_numpy()[-500:]
    fit = ml.fit_garch(np.r_[x, np.zeros(80)], method=method, zeros="censor")
    assert fit.conditional_volatility.min() > np.abs(x[x != 0]).min() / 100
    assert method != "lad" or fit.loss > 0


@pytest.mark.parametrize("zeros", ["auto", "skip"])
def test_filled_weekends_change_nothing_and_gamma_has_one_value(zeros):
    prices = ml.datasets.prices("nasdaq")["2002":]
    fit = ml.fit_garch(returns(prices.asfreq("D").ffill()), method="lad", zeros=zeros)
    clean = ml.fit_garch(returns(prices), method="lad")
    assert (abs(fit.params - clean.params) < clean.std_err / 2).all()
    assert fit.lyapunov == ml.stationarity_test(fit, method="asymptotic").lyapunov


@pytest.mark.parametrize("zeros", ["auto", "skip", "stale"])
def test_a_stale_price_delays_a_shock_and_does_not_raise_the_volatility(zeros):
    rng, n = np.random.default_rng(1), 100_000

    path = ml.GARCH(0.05, 0.02, 0.9, ml.Normal("median")).simulate(n, rng)
    x = pd.Series(np.cumsum(path.returns)).mask(rng.random(n) < 0.1).ffill().diff().dropna()
    fit = ml.fit_garch(x, method="lad", zeros=zeros)
    ratio = np.median(fit.conditional_volatility / path.volatility[x.index])
    assert abs(ratio - 1) < 4 * 1.17 / np.sqrt(0.9 * n)  # the error of a median of |normal|


def test_the_default_start_finds_clustering_about_as_often_as_the_sample_start():
    windows = [
        x[first : first + 500]
        for x in (euro(code).to_numpy() for code in ("USD", "JPY", "GBP", "AUD", "CAD", "NOK"))
        for first in range(0, len(x) - 500, 250)
    ]
    misses = {
        start: sum(ml.fit_garch(x, initial=start).params["alpha[1]"] == 0 for x in windows)
        for start in ("auto", "sample", "opening")
    }
    assert misses["auto"] <= misses["sample"] + 2 < misses["opening"] / 2


def test_an_explosive_path_still_starts_from_its_opening():
    x = ml.GARCH(0.1, 0.1, 0.95).simulate(600, rng=1).returns
    assert ml.fit_garch(x).params.equals(ml.fit_garch(x, initial="opening").params)


@pytest.mark.parametrize("code", ["TRL", "TRY", "ISK", "RUB", "CHF", "HUF", "ROL"])
@pytest.mark.parametrize("method", ["qmle", "t", "lad"])
def test_the_summary_and_the_forecast_agree_on_whether_there_is_a_variance(code, method):
    for x in (euro(code), euro(code)[-750:]):
        fit = ml.fit_garch(x, method=method)
        infinite = fit.process.persistence >= 1
        said = " ".join(ml.forecast(fit, 2, paths=100).attrs["advice"])
        assert ("limit" in said) == infinite
        assert (
            any(w in " ".join(fit.advice) for w in ("infinite variance", "has no long-run"))
            == infinite
        )


SP = ml.datasets.load("sp500")["2009":"2012"]


@pytest.mark.parametrize(
    "disguise",
    [lambda x: (x - x.mean()).round(2), lambda x: x - np.linspace(0.01, 0.012, len(x))],
    ids=["centred and rounded", "excess returns"],
)
def test_a_halt_need_not_be_exactly_zero(disguise):
    x = disguise(SP.mask(SP.index >= SP.index[-40], 0.0))
    clean = ml.fit_garch(x[:-40], method="lad")
    risk = ml.value_at_risk(ml.fit_garch(x, method="lad"))
    assert risk == pytest.approx(ml.value_at_risk(clean), rel=0.02)
    # An update cannot know of the halt until its fourth day.
    assert ml.value_at_risk(clean.update(x[-40:])) == ml.value_at_risk(clean.update(x[-40:-37]))


def test_the_calm_before_a_huge_jump_is_no_halt():
    process = ml.GARCH(0.1, 0.1, 1.0, ml.StudentT(1, "median"))
    for seed in range(200):
        x = process.simulate(600, seed, initial=0.6).returns
        assert len(read_zeros(x, None, "auto", "median").values) == len(x)


def test_centring_does_not_hide_weekends():
    x = SP.asfreq("D", fill_value=0.0)
    fit, clean = (ml.fit_garch(y - x.mean(), method="lad") for y in (x, SP))
    assert ml.value_at_risk(fit) == pytest.approx(ml.value_at_risk(clean), rel=0.02)
