"""What the pages say that a reader should find, found by the module."""

import math

import numpy as np
from pytest import approx


def test_cross_the_boundary(call):
    def gamma(alpha, beta, df=math.inf, median=0):
        settings = {"alpha": alpha, "beta": beta, "df": df, "median": median, "n": 1, "seed": 1}
        return call("garch_point", **settings)["lyapunov"]

    assert gamma(0.3, 0.72) < gamma(0.3, 0.74) < gamma(0.3, 0.755) < 0 < gamma(0.3, 0.76)
    assert gamma(0.3, 0.78, 4) < 0 < gamma(0.3, 0.78)
    assert gamma(0.1, 0.8, median=1) < 0 < gamma(0.1, 0.8, 3, median=1)
    assert gamma(3.56, 0) < 0 < gamma(3.57, 0)


def test_crash_a_market(call):
    def fits(x, keep=0):
        return [call("garch_fit", x, method=m, keep=keep, level=0.01) for m in range(4)]

    def moved(before, after):
        pairs = zip(before, after, strict=True)
        return [np.nanmedian(np.abs(b["volatility"] / a["volatility"] - 1)) for a, b in pairs]

    orders, alphas = [], []
    for seed in range(6, 0, -1):
        x = call("garch_sample", omega=0.05, alpha=0.1, beta=0.85, df=6, n=1000, seed=seed)[
            "returns"
        ]
        days, clean = np.arange(1, 1001), fits(x)
        crashed = fits(np.where(days == 500, -30, x))
        orders.append(tuple(np.argsort(moved(clean, crashed))))
        alphas += [fit["alpha"] for fit in crashed]
    assert min(alphas) < 0.001
    assert sum(order[-1] == 0 for order in orders) >= 5 and len(set(orders)) > 1
    assert all(b["beta"] < a["beta"] for a, b in zip(clean, crashed, strict=True))
    assert moved(clean, fits(np.where(days == 1000, -25, x)))[3] < 0.005

    halted = np.where((days >= 500) & (days < 600), 0, x)
    assert max(moved(clean, fits(halted))) < 0.05 < min(moved(clean, kept := fits(halted, keep=1)))
    assert all(b["beta"] < a["beta"] for a, b in zip(clean, kept, strict=True))


def test_lose_the_fourth_moment(call):
    def peaks(df, n=2000):
        laws = call("limit_laws", np.linspace(0.5, 1.5, 201), alpha=0.1, beta=0.85, df=df, n=n)
        return np.array([laws["qmle"].max(), laws["qmele"].max()])

    assert np.divide(*peaks(math.inf)) == approx(1.07, abs=0.005)
    assert peaks(3, 8000) / peaks(3, 500) == approx([2.5, 4], abs=0.05)
    assert max(peaks(4.25)[0], peaks(3.75)[0]) < min(peaks(6)[0], peaks(3)[0])

    runs = [call("replication", alpha=0.1, beta=0.85, df=3, n=2000, seed=s) for s in range(1, 301)]
    low, high = (np.array([run[key] for run in runs]) for key in ("lows", "highs"))
    gaussian, laplace = ((low <= 1) & (high >= 1)).mean(axis=0)
    assert gaussian + 0.05 < laplace < 0.95
    assert (high[:, 0] < 1).sum() > 10 * (low[:, 0] > 1).sum()


def test_bend_the_news_impact_curve(call, scripts):
    def fit(name, power=math.nan, leverage=math.nan):
        x = call("from_prices", scripts.evaluate("name => Lab.data[name].prices", name))["returns"]
        return call("power_fit", x, method=1, power=power, leverage=leverage)

    best = fit("simulated")["loss"]
    assert all(fit("simulated", power, 0.6)["loss"] < best + 3 for power in (1, 2))
    assert all(fit("simulated", power, 0)["loss"] > best + 10 for power in (1, 2))
    wrong, right = (fit("simulated", 2, leverage) for leverage in (-0.95, 0.95))
    assert wrong["alpha"] / right["alpha"] == approx(0.5, abs=0.1) and wrong["beta"] < right["beta"]
    assert fit("won")["leverage"] < 0 < fit("oil")["leverage"]


def test_find_kestens_root(call):
    def point(phi, alpha):
        return call("dar_point", phi=phi, alpha=alpha, df=math.inf, n=1, seed=1)

    signs = [np.sign(point(1.1, alpha)["lyapunov"]) for alpha in (0.15, 0.25, 2.05, 2.15)]
    assert signs == [1, -1, -1, 1]
    assert 0.9 < point(1, 0.2)["tail_index"] < 1


def test_paste_your_own_series(call, scripts):
    def figures(prices):
        x = call("from_prices", prices)["returns"]
        fits = [call("garch_fit", x, method=m, keep=0, level=0.01) for m in range(4)]
        return (np.array([fit[key] for fit in fits]) for key in ("alpha", "value_at_risk"))

    prices = scripts.evaluate("Lab.data.oil.prices")
    alpha, risk = figures(prices)
    assert np.ptp(alpha) / alpha.mean() > 3 * np.ptp(risk) / risk.mean()
    later_alpha, later_risk = figures([*prices, 0.92 * prices[-1]])
    assert later_alpha == approx(alpha, rel=0.1) and (later_risk > 1.1 * risk).all()
