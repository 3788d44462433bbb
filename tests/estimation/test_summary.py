"""The summary, and each piece of advice in it."""

import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import mathlib as ml
from mathlib.estimation import advice, solution
from mathlib.estimation.methods import DF
from mathlib.estimation.parameters import OMEGA
from mathlib.printing import plain

quiet_boundary = pytest.mark.filterwarnings("ignore::mathlib.BoundaryWarning")


def returns(errors=None, n=3000, alpha=0.1, beta=0.6):
    return ml.GARCH(0.2, alpha, beta, errors).simulate(n, rng=1).returns


def said(fit):
    """The advice, after checking that both forms of the summary carry all of it."""
    items = [item.text for item in ElementTree.fromstring(fit._repr_html_()).iter("li")]
    assert items == fit.advice
    for remark in fit.advice:
        assert "".join(plain(remark).split()) in "".join(str(fit).split())
    return " ".join(fit.advice)


def test_text_and_html_show_the_same_table(x, method):
    fit = ml.fit_garch(x / 100, method=method, mean="constant")
    text, page = str(fit.summary()), ElementTree.fromstring(fit.summary()._repr_html_())
    rows = [[cell.text for cell in row] for row in page.findall(".//tbody/tr")]
    assert [row[0] for row in rows] == fit.params.index.tolist()
    expected = np.c_[fit.params, fit.std_err, fit.conf_int()]
    np.testing.assert_allclose(np.array(rows)[:, 1:].astype(float), expected, rtol=5e-4)
    assert all(row in [line.split() for line in text.splitlines()] for row in rows)
    assert text == repr(fit) and text.startswith("GARCH(1, 1) by ")
    assert max(map(len, text.splitlines())) <= 80 and "nan" not in text
    for form in (text, "".join(page.itertext())):
        assert all(word in form for word in ("1,500", fit.scale, "sandwich", "checked"))
        assert ("Log-likelihood" in form) == (not method.startswith("lad"))


def test_a_sound_fit_gets_no_advice_and_a_long_run_variance():
    fit = ml.fit_garch(returns(alpha=0.2))
    omega, alpha, beta = fit.params
    assert said(fit) == ""
    shown = float(dict(fit.summary().facts)["Long-run variance"])
    assert shown == pytest.approx(omega / (1 - alpha - beta), rel=0.01)


def test_the_summary_marks_fixed_parameters_and_the_kind_of_error(x):
    fit = ml.fit_garch(x, fixed={"beta[1]": 0.6}, covariance="opg")
    assert ["beta[1]", "0.6000", "fixed"] in [line.split() for line in str(fit).splitlines()]
    assert dict(fit.summary().facts)["Standard errors"] == "opg"
    assert dict(fit.rescaled("median").summary().facts)["Standard errors"] == "sandwich"


@quiet_boundary
def test_an_unchecked_optimum_is_never_called_success(x, monkeypatch):
    search = solution.search
    monkeypatch.setattr(solution, "search", lambda *args: search(*args)._replace(converged=False))
    with pytest.warns(ml.ConvergenceWarning):
        fit = ml.fit_garch(x, method="lad")
    assert not fit.converged and fit.advice[0] == advice.NOT_CONVERGED
    assert "NOT CONFIRMED" in str(fit) and "Long-run variance" not in str(fit)


def test_no_clustering():
    x = np.random.default_rng(1).standard_normal(1000) * np.resize([1, 3], 1000)
    with pytest.warns(ml.BoundaryWarning, match=r"alpha\[1\]") as caught:
        fit = ml.fit_garch(x, initial="opening")
    assert caught[0].filename == __file__
    assert advice.NO_CLUSTERING in fit.faults and advice.NO_CLUSTERING in said(fit)
    assert ["alpha[1]", "0.000", "boundary"] in [line.split() for line in str(fit).splitlines()]


def test_volatility_that_dies_away():
    with pytest.warns(ml.BoundaryWarning, match="omega"):
        fit = ml.fit_garch(
            returns(alpha=0.2, n=1000) * 0.99 ** np.arange(1000), fixed={"beta[1]": 0.9}
        )
    assert fit.on_boundary == ("omega",) and OMEGA.remarks[0] in said(fit)


@quiet_boundary
def test_degrees_of_freedom_at_either_end():
    light = ml.fit_garch(returns(ml.Empirical(np.linspace(-1, 1, 100))), method="t")
    assert light.params["df"] > 499 and "method='qmle'" in said(light)
    heavy = ml.fit_garch(returns(ml.StudentT(1.5, "median"), alpha=0.02), method="t")
    assert heavy.params["df"] < 2.06 and DF.remarks[0] in said(heavy)


def test_a_persistence_next_to_one_gives_no_long_run_variance():
    fit = ml.fit_garch(ml.datasets.load("sp500")["2007":"2009"])
    assert fit.process.persistence < 1
    assert f"{fit.process.persistence:.4g}" in " ".join(fit.advice)
    assert "Long-run variance" not in str(fit)


def test_the_edge_of_stationarity():
    x = ml.GARCH(0.1, 0.1, 0.908).simulate(1000, rng=1).returns
    fit = ml.fit_garch(x, fixed={"alpha[1]": 0.1, "beta[1]": 0.912})
    assert 0 < fit.lyapunov < 0.007
    assert not fit.explosive and f"γ = {fit.lyapunov:.3g}" in " ".join(fit.advice)


def test_parameters_that_cannot_be_told_apart():
    x = np.resize([1.0, -1.0], 500)  # every ω + α + β = 1 fits alike
    fit = ml.fit_garch(x)
    assert fit.std_err.isna().all() and "fixed=" in said(fit)


def test_residuals_without_a_fourth_moment():
    x = returns(ml.StudentT(2.5))
    lad = ml.fit_garch(x, method="lad")
    assert "fourth moment" in said(ml.fit_garch(x))
    assert "fourth moment" in said(lad.rescaled("variance"))
    assert "Hill" not in said(lad) + said(ml.fit_garch(x, method="t"))


@quiet_boundary
def test_residuals_without_a_variance():
    x = returns(ml.StudentT(1.3, "median"), alpha=0.02)
    assert re.search(r"variance.*Hill.* 1\.\d", said(ml.fit_garch(x, method="qmele")))


def test_the_level_loss_needs_a_fourth_moment_of_the_returns():
    heavy = ml.fit_garch(returns(alpha=0.4), method="lad-level")
    assert re.search("returns.*fourth moment.*method='lad'", said(heavy))
    assert "fourth" not in said(ml.fit_garch(returns(), method="lad-level"))


@quiet_boundary
def test_a_dominant_observation_is_named_by_its_date():
    fit = ml.fit_garch(ml.datasets.load("eurchf"), method="lad")
    assert any("residual" in remark and "2015-01-15" in remark for remark in fit.advice)


@quiet_boundary
def test_labels_are_escaped_in_html(x):
    x[700] = 200
    labelled = pd.Series(x, [f"<day {t}> &" for t in range(len(x))])
    assert "<day 700> &" in said(ml.fit_garch(labelled, method="lad"))


def test_zeros_are_counted_and_their_treatment_is_stated():
    x = ml.datasets.load("wti")
    assert re.search("134.*8,320", said(ml.fit_garch(x)))
    assert "tick" in said(ml.fit_garch(x, method="lad"))
    assert "no trade: 134" in said(ml.fit_garch(x, method="lad", zeros="skip"))


def test_a_short_samples_intervals_say_that_they_are_short():
    short, long = (ml.fit_garch(ml.datasets.load("sp500")[:n]) for n in (600, 2400))
    assert short.conf_int().attrs["advice"][0] in short._repr_html_()
    assert not long.conf_int().attrs["advice"]
