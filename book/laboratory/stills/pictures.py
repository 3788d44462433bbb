"""A picture for each bench, drawn with mathlib, for readers whose browser cannot run it."""

from __future__ import annotations

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

import mathlib as ml
from book.laboratory.stills.series import SHARE, series
from mathlib.basics import Array

NAMES = {"qmle": "Gaussian", "qmele": "Laplace", "t": "Student t", "lad": "LAD"}
BLUE, RED, GREY = (ml.COLOURS[name] for name in ("lad", "qmle", "data"))


def _returns(name: str) -> Array:
    return 100 * np.diff(np.log(series()[name]["prices"]))


def stationarity() -> Figure:
    figure, (plane, paths) = plt.subplots(1, 2)
    rays = np.linspace(0, 0.8, 25)
    reach = np.exp([-ml.GARCH(1.0, alpha, 1 - alpha).lyapunov() for alpha in rays])
    plane.fill_between(reach * rays, reach * (1 - rays), color=BLUE, alpha=0.15)
    plane.fill_between([0, 1], [1, 0], color=BLUE, alpha=0.3)
    plane.plot(reach * rays, reach * (1 - rays), color="black")
    plane.set(xlim=(0, 0.8), ylim=(0.3, 1.1), xlabel="α", ylabel="β", title="Stationary region")
    for beta, colour in ((0.72, BLUE), (0.77, RED)):
        plane.plot(0.3, beta, "o", color=colour)
        path = ml.GARCH(1.0, 0.3, beta).simulate(2000, rng=0, burn=0)
        paths.semilogy(path.volatility, color=colour, linewidth=1)
    paths.set(xlabel="day", title="Volatility")
    return figure


def crash() -> Figure:
    figure, ax = plt.subplots()
    law = ml.StudentT(6)
    path = ml.GARCH(0.05, 0.1, 0.85, law).simulate(1000, rng=0)
    x = np.where(np.arange(1000) == 500, -30.0, path.returns)
    ax.fill_between(range(1000), path.volatility, color=GREY, alpha=0.3, linewidth=0, label="truth")
    for method, name in NAMES.items():
        fitted = ml.fit_garch(x, method=method).rescaled(
            "median"
        ).conditional_volatility / law.quantile(0.75)
        ax.plot(fitted, color=ml.COLOURS[method], linewidth=1, label=name)
    ax.set(xlim=(0, 1000), ylim=(0, 4), xlabel="day", title="Volatility, with a crash on day 500")
    ax.legend(ncols=2, loc="upper left")
    return figure


def sampling() -> Figure:
    figure, axes = plt.subplots(1, 2, sharey=True)
    law, rng = ml.StudentT(3), np.random.default_rng(0)
    paths = [ml.GARCH(0.1, 0.1, 0.85, law).simulate(2000, rng).returns for _ in range(200)]
    for ax, method, truth in zip(axes, NAMES, (0.1, 0.1 * law.moment(1) ** 2), strict=False):
        ratios = [ml.fit_garch(x, method=method).params["alpha[1]"] / truth for x in paths]
        ax.hist(np.minimum(ratios, 2.5), np.linspace(0, 2.5, 41), color=ml.COLOURS[method])
        ax.axvline(1, color="black", linewidth=1)
        ax.set(title=f"{NAMES[method]} fit", xlabel="estimate of α, over the truth")
    return figure


def power() -> Figure:
    figure, (news, fitted) = plt.subplots(1, 2)
    x, grid = _returns("simulated"), np.linspace(-5, 5, 201)
    for held, leverage, colour in ((2.0, 0.0, "black"), (SHARE.power, SHARE.leverage[0], BLUE)):
        fit = ml.fit_apgarch(x, power=held, method="qmele", fixed={"leverage[1]": leverage})
        fit, label = fit.rescaled("median"), f"δ = {held:g}, d = {leverage:g}"
        news.plot(grid, fit.process.news_impact(grid, np.median(abs(x))), color=colour, label=label)
        fitted.plot(fit.conditional_volatility, color=colour, linewidth=0.8)
    news.set(xlabel="today's return, %", title="Tomorrow's volatility, %")
    fitted.set(xlabel="day", title="Fitted volatility, %")
    news.legend()
    return figure


def kesten() -> Figure:
    figure, (plane, curve) = plt.subplots(1, 2)
    edge, process = ml.DAR.stationarity_boundary(points=41), ml.DAR(0.5, 1.0, 0.4)
    plane.fill(edge["phi"], edge["alpha"], facecolor=(BLUE, 0.15), edgecolor="black")
    plane.plot(process.phi, process.alpha, "o", color=BLUE)
    plane.set(ylim=(0, 4), xlabel="φ", ylabel="α", title="Stationary region")
    errors = process.errors.quantile((np.arange(50_000) + 0.5) / 50_000)
    orders, logs = np.linspace(0, 5, 51), process.log_multiplier(errors)
    curve.plot(orders, [np.exp(order * logs).mean() for order in orders], color=BLUE)
    curve.axhline(1, color="black", linewidth=1)
    curve.plot(process.tail_index(), 1, "o", color="black")
    curve.set(ylim=(0, 2), xlabel="order", title="Kesten's curve and its root")
    return figure


def your_data() -> Figure:
    figure, ax = plt.subplots()
    x = _returns("oil")
    fit = ml.fit_garch(x, method="qmele")
    ax.vlines(range(len(x)), 0, x, color=GREY, linewidth=0.6)
    ax.plot(
        fit.conditional_volatility * np.nanquantile(fit.std_resid, 0.01), color=ml.COLOURS["qmele"]
    )
    risk = f"Tomorrow's 1% value at risk is {ml.value_at_risk(fit):.1f}%"
    ax.set(xlabel="day", ylabel="return on oil, %", title=risk)
    return figure


PICTURES = {
    draw.__name__.replace("_", "-"): draw
    for draw in (stationarity, crash, sampling, power, kesten, your_data)
}
