"""The WebAssembly module, running in Chromium, against mathlib running here."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import mathlib as ml

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
METHODS = ("qmle", "qmele", "t", "lad")


def student(df, scale="variance"):
    return ml.Normal(scale) if df == math.inf else ml.StudentT(df, scale)


def sample(kind, seed):
    theta = {"weak": (0.9, 0.02, 0.1), "explosive": (0.1, 0.1, 1.0)}.get(kind, (0.05, 0.1, 0.85))
    x = ml.GARCH(*theta, ml.StudentT(5)).simulate(1000, rng=seed).returns.copy()
    if kind == "halted":
        x[300 + 100 * (seed % 7) :][:100] = 0
    if kind == "crashed":
        x[400] = -40
    if kind == "rounded":
        x = 100 * np.diff(np.log(np.round(8 * np.exp(np.cumsum(x) / 100), 2)))
    return x * 1e-6 if kind == "tiny" else x


KINDS = ("ordinary", "weak", "explosive", "halted", "crashed", "rounded", "tiny")


def check_fit(call, x, method, zeros="auto"):
    page = call("garch_fit", x, method=METHODS.index(method), keep=int(zeros == "keep"), level=0.01)
    fit = ml.fit_garch(x, method=method, zeros=zeros).rescaled("median")
    assert (page["refused"], page["converged"]) == (0, fit.converged)
    assert (page["observations"], page["rounded"]) == (fit.nobs, len(fit.sample.rounded))
    assert page["loss"] == approx(fit.loss, abs=1e-5)
    assert [page["alpha"], page["beta"]] == approx(
        fit.params.iloc[1:3].tolist(), rel=1e-4, abs=1e-5
    )
    assert page["volatility"][fit.sample.places] == approx(
        fit.conditional_volatility.to_numpy()[fit.sample.places], rel=1e-3
    )
    assert page["lyapunov"] == approx(fit.lyapunov, abs=1e-4)
    assert page["value_at_risk"] == approx(ml.value_at_risk(fit), rel=1e-3)
    if not fit.explosive:
        assert page["omega"] == approx(fit.params["omega"], rel=1e-3, abs=1e-6 * np.median(x * x))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", METHODS)
def test_the_four_fits_and_their_value_at_risk(call, kind, method):
    for seed in range(3):
        check_fit(call, sample(kind, seed), method)


@pytest.mark.parametrize("method", METHODS)
def test_a_real_series_and_zeros_taken_at_their_word(call, method):
    check_fit(call, ml.datasets.load("eurchf").to_numpy(), method)
    x = sample("ordinary", 0)
    x[500:505] = 0
    check_fit(call, x, method, zeros="keep")


def test_it_refuses_what_mathlib_refuses(call):
    for x in (np.zeros(200), np.r_[sample("ordinary", 0)[:20], np.zeros(200)]):
        with pytest.raises(ValueError):
            ml.fit_garch(x)
        assert call("garch_fit", x, method=0, keep=0, level=0.01)["refused"]


@pytest.mark.parametrize("name", ["simulated", "oil", "won"])
@pytest.mark.parametrize("method", METHODS[:2])
def test_the_power_fits_and_their_news_impact(call, scripts, name, method):
    prices = scripts.evaluate("name => Lab.data[name].prices", name)
    x = call("from_prices", prices)["returns"]
    assert x == approx(100 * np.diff(np.log(prices)), abs=1e-10)
    for power, leverage in [(math.nan, math.nan), (2, 0), (0.3, 0.95), (3, -0.5)]:
        page = call("power_fit", x, method=METHODS.index(method), power=power, leverage=leverage)
        held = {} if math.isnan(power) else {"power": power, "leverage[1]": leverage}
        fit = ml.fit_apgarch(x, method=method, fixed=held).rescaled("median")
        assert page["loss"] == approx(fit.loss, abs=1e-4)
        found = [page[key] for key in ("alpha", "leverage", "beta", "power")]
        assert found == approx(fit.params.iloc[1:].tolist(), abs=1e-3)
        size = np.median(np.abs(x))
        impact = fit.process.news_impact(size * page["news"], size) / size
        assert page["impact"] == approx(impact, rel=1e-3)


@pytest.mark.parametrize(("beta", "n"), [(0.85, 500), (1.0, 2000), (1.0, 8000)])
def test_a_replication_has_mathlibs_estimates_and_intervals(call, beta, n):
    for seed in (1, 2, 3):
        design = {"alpha": 0.1, "beta": beta, "df": 3.5, "n": n, "seed": seed}
        x, page = (
            call("garch_sample", omega=0.1, **design)["returns"],
            call("replication", **design),
        )
        for at, truth in enumerate([0.1, 0.1 * student(3.5).moment(1) ** 2]):
            fit = ml.fit_garch(x, method=METHODS[at])
            wanted = np.r_[fit.params["alpha[1]"], fit.conf_int().loc["alpha[1]"]] / truth
            found = [page[key][at] for key in ("estimates", "lows", "highs")]
            assert found == approx(wanted, abs=1e-3, nan_ok=True)


@pytest.mark.parametrize(
    ("df", "scale"), [(math.inf, "variance"), (2.1, "variance"), (5, "median"), (0.5, "median")]
)
def test_garch_paths_exponents_and_boundaries(call, df, scale):
    law, median = student(df, scale), int(scale == "median")
    for alpha, beta in [(0.005, 0.3), (0.1, 0.85), (0.3, 0.78), (4, 1.2), (2, 0)]:
        process = ml.GARCH(1.0, alpha, beta, law)
        page = call("garch_point", alpha=alpha, beta=beta, df=df, median=median, n=5000, seed=1)
        assert page["log_volatility"] == approx(process.path(page["errors"]).log_volatility)
        assert page["lyapunov"] == approx(process.lyapunov(), abs=1e-6)
        assert page["persistence"] == approx(process.persistence)
        index = process.tail_index() if process.lyapunov() < 0 else math.nan
        wanted = math.inf if index > 30 else index
        assert page["tail_index"] == approx(wanted, abs=5e-3, nan_ok=True)
    assert stats.kstest(page["errors"], law.cdf).pvalue > 0.001

    x, y = (
        part.reshape(3, -1)[:, 30]
        for part in call("garch_boundaries", df=df, median=median).values()
    )
    assert ml.GARCH(1.0, x[0], y[0], law).lyapunov() == approx(0, abs=1e-6)
    for curve, index in ((1, 2), (2, 4)):
        if index < df:
            assert ml.GARCH(1.0, x[curve], y[curve], law).tail_index() == approx(index, abs=5e-3)
        else:
            assert x[curve] == y[curve] == 0


@pytest.mark.parametrize("df", [math.inf, 5, 2.1])
def test_double_autoregressions_and_kestens_curve(call, df):
    law = student(df)
    for phi, alpha in [(0.5, 0.4), (-1.1, 1), (1, 0.02), (0, 3), (1.6, 5)]:
        process = ml.DAR(phi, 1.0, alpha, law)
        page = call("dar_point", phi=phi, alpha=alpha, df=df, n=200, seed=1)
        path = page["signs"] * np.exp(page["log_sizes"])
        assert path == approx(process.path(page["errors"]).returns)
        assert page["lyapunov"] == approx(process.lyapunov(), abs=1e-6)
        index = process.tail_index() if process.lyapunov() < 0 else math.nan
        assert page["tail_index"] == approx(index, abs=5e-3, nan_ok=True)
        assert np.interp(2, page["orders"], page["moments"]) == approx(phi**2 + alpha, rel=1e-5)
    edge, page = ml.DAR.stationarity_boundary(law, points=13)[:7], call("dar_boundaries", df=df)
    assert np.c_[page["x"], page["y"]][:61:10] == approx(edge.to_numpy(), abs=1e-5)


def test_the_limit_laws_are_those_of_chapters_5_and_6(call):
    """The page averages over 20,000 days, which leaves about 1% of error in a scale."""
    x, n = np.linspace(0, 2.5, 26), 2000
    law = student(8)
    spread = math.sqrt(np.linalg.inv(ml.GARCH(0.1, 0.1, 1.0, law).information())[0, 0] / n) / 0.1
    page = call("limit_laws", x, alpha=0.1, beta=1, df=8, n=n)
    for method, variance in (("qmle", law.moment(4) - 1), ("qmele", 4 / law.moment(1) ** 2 - 4)):
        assert page[method] == approx(stats.norm.pdf(x, 1, spread * variance**0.5), abs=0.1)

    law, memory = student(3), [0.0]
    for growth in 0.1 * law.sample(100_000, rng=1) ** 2 + 1:
        memory.append((1 + memory[-1]) / growth)
    d = np.c_[np.full(len(memory), 10.0), memory]
    v = np.linalg.solve(d.T @ d / len(d), d.T)[0] / 0.1
    sizes, constant = np.abs(v) ** 1.5, special.gamma(-0.5) * math.cos(0.75 * math.pi)
    scale = (constant * sizes.mean()) ** (2 / 3) * law.quantile(1 - 0.5 / n) ** 2 / n
    page = call("limit_laws", x, alpha=0.1, beta=1, df=3, n=n)
    assert page["scale"] == approx(scale, rel=0.05)
    assert page["skewness"] == approx(np.average(np.sign(v), weights=sizes), abs=0.06)
    stable = stats.levy_stable(1.5, page["skewness"], loc=1, scale=page["scale"])
    assert page["qmle"] == approx(stable.pdf(x), abs=2e-3)
