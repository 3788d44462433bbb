"""The verdicts that the replication page gives in words hold in the stored tables."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima.model import ARIMA

import mathlib as ml
from mathlib.studies import tail
from mathlib.studies.runner import RESULTS
from mathlib.studies.tail_variances import DAR_SLIPS


def table(name, rows="index >= 0"):
    return pd.read_csv(RESULTS / f"tail-{name}.csv").query(rows)


def test_the_indices_are_the_printed_ones_and_meet_the_moment_condition():
    indices = table("indices", "printed > 0")
    assert list(indices["κ"].round(4)) == [1.1677, 1.7367, 3.8212, 4.7681]
    assert (abs(indices["κ"] - indices["printed"]) < 1e-4).all()
    assert (table("indices")["ν/κ"] > 2).all()
    assert indices["α + β, median scale"][0] < 1 < indices["α + β"][0]  # Remark 2.2


def test_the_corrected_variances_match_simulation_and_the_printed_ones_do_not():
    rows = table("variance")
    errors = rows[["corrected", "printed"]].sub(rows["simulated"], axis=0).abs()
    assert (errors["corrected"] < 2 * rows["simulated se"]).all()
    assert (errors["printed"] > 2 * rows["simulated se"]).all()
    assert (rows["bias"].abs() < 3 * rows["bias se"]).all()
    ratio = (rows["estimated"] / rows["corrected"]).set_axis(rows["design"])
    assert 0.83 < ratio[tail.T4] < 0.9 and ratio.drop(tail.T4).between(0.95, 1.05).all()


def test_each_slip_of_the_second_formula_matters():
    rows = table("variance", "n == 10000")
    assert (rows["printed"] < 0).all()
    assert (abs(rows[list(DAR_SLIPS)].div(rows["corrected"], axis=0) - 1) > 0.1).all(axis=None)


@pytest.mark.parametrize("level", [90, 95])
def test_lad_is_within_three_points_of_nominal_and_of_table_1(level):
    rows = table("coverage", "method == 'LAD' and failed == 0")
    assert len(rows) == 12
    assert (abs(rows[f"{level}%"] - level / 100) <= 0.03).all()
    assert (rows[f"gap {level}%"].abs() <= 0.03).all()


def test_the_qmle_covers_too_seldom_where_table_1_has_too_often():
    rows = table("coverage", "method == 'QMLE'")
    heavy = rows["design"].isin([tail.T3, tail.T4])
    assert (rows.loc[heavy, "printed 90%"] > 0.93).all()
    assert (rows.loc[heavy, ["90%", "Wald 90%"]] < 0.88).all(axis=None)
    assert rows.loc[~heavy, "90%"].between(0.855, 0.885).all()  # two to four points short
    distant = table("distant", "search == 'distant'")
    assert (distant["gain"] > 2 * distant["gain se"]).all() and (distant["90%"] < 0.9).all()


def test_the_double_autoregression_covers_as_the_page_says():
    lad = table("dar", "method == 'LAD'")
    assert lad["90%"].between(0.915, 0.945).all() and lad["95%"].between(0.955, 0.975).all()
    assert (abs(lad["Wald 90%"] - 0.9) < 2 * lad["Wald 90% se"]).all()
    qmle = table("dar", "method == 'QMLE'").set_index(["design", "n"])["90%"]
    assert (qmle[tail.DAR4] < 0.87).all() and abs(qmle[tail.DAR8, 2000] - 0.9) < 0.02


def test_the_coverage_of_lad_rises_with_the_effort_of_the_search():
    assert (table("search", "search == 'none'")["90%"] < 0.65).all()
    for search, sign in {"deep": 1, "other start": 1, "from the QMLE": -1}.items():
        rows = table("search", f"method == 'LAD' and search == '{search}'")
        assert len(rows) > 1 and (sign * rows["gain"] > 2 * rows["gain se"]).all()
    qmle = table("search", "method == 'QMLE'").set_index("search")["gain"]
    assert abs(qmle["deep"]) < 0.005 and qmle["other start"] < -0.05


def test_open_and_disconnected_sets_occur_and_whole_sets_cover():
    short, long = (row for _, row in table("sets").iterrows())
    assert short["open below"] > 0.1 > long["open below"]
    assert short["open above"] > 0 and 0 < short["disconnected"] < 0.1
    assert (abs(table("sets")["covers"] - 0.95) < 0.03).all()


def test_the_gaussian_fit_is_the_printed_one_once_the_filter_is_mended():
    printed, ours, misprint = (row for _, row in table("hkd-fit").iterrows())
    for name in ("10⁵ω", "α", "β"):
        assert ours[name] == pytest.approx(printed[name], rel=0.005)
        assert ours[f"{name} se"] == pytest.approx(printed[f"{name} se"], rel=0.05)
    assert ours["variance ratio"] < 1 < 10 < misprint["variance ratio"]


def test_the_hong_kong_dollar_has_the_profiles_and_tails_of_the_figures():
    lad, qmle = (table("hkd-profile", f"method == '{method}'") for method in ("LAD", "QMLE"))
    assert (abs(lad[["κ", "lowest at"]] - 1.8) < 0.1).all(axis=None)
    assert (abs(lad["95% from"] - 1) < 0.2).all() and lad["95% to"].between(2.5, 3).all()
    assert (lad["errors' index"] < lad["needed"]).all() and qmle["doubted"].all()
    assert lad["initial"][lad["doubted"]].tolist() == ["zero"]  # as the page says
    first = lad.iloc[0]  # as Chapters 12 and 13 quote it
    assert first[["κ", "κ se", "95% from", "95% to"]].astype(float).round(1).tolist() == [
        1.8,
        0.4,
        0.9,
        2.7,
    ]
    assert (qmle["at 2"] < 1).all() and np.isinf(qmle["at 2, plugged in"]).all()
    series = table("hkd-series").set_index("series")
    assert (series.filter(like="k = ") < 3).all(axis=None) and not series["levels"].any()
    assert series["squares"]["ε"] == 0 < series["squares"]["Y"]


@pytest.mark.filterwarnings("ignore:Non-(stationary|invertible) starting")
def test_the_mended_filter_is_that_of_statsmodels_and_next_to_a_maximum(published):
    published(tail.HKD)
    model = ARIMA(100 * tail.hkd_returns(), order=(5, 0, 3), concentrate_scale=True)
    params = [100 * tail.MEAN, tail.CORRECTED_AR, *tail.LATER_AR, *tail.MA]
    at_printed = model.filter(params)
    ours, theirs = tail.hkd_residuals(), at_printed.standardized_forecasts_error[0]
    np.testing.assert_allclose(ours / ours.std(), theirs / theirs.std(), atol=1e-5)
    best = model.fit(params, method_kwargs={"maxiter": 200})
    # AR and MA roots nearly cancel, so the maximum is a ridge: compare heights, not coefficients.
    assert 0 <= best.llf - at_printed.llf < 0.5
    assert model.loglike(np.r_[params[0], 0.2374, params[2:]]) < best.llf - 100


@pytest.mark.filterwarnings("ignore::mathlib.TailWarning")
def test_a_search_can_be_begun_at_a_point_given_in_the_units_of_the_data():
    fit = ml.fit_garch(tail.DESIGNS[tail.T4].simulate(500, rng=1).returns, initial="zero")
    begun = tail.begun_at(ml.tail_index(fit), [2.0, 0.3, 0.6])
    assert list(begun.fit.params) == pytest.approx([2.0, 0.3, 0.6])


def test_the_calibrated_interval_holds_its_level_but_for_the_case_that_the_page_names():
    rows = table("levels", "theory and interval == 'calibrated' and failed == 0")
    lightest = rows.eval("method == 'LAD' and design == 'GARCH' and law == 'normal' and n == 600")
    assert len(rows) == 28 and rows["level"][~lightest].between(0.86, 0.94).all()
    assert 0.94 < rows["level"][lightest].item() < 0.96


def test_calibration_moves_each_method_towards_its_level_at_a_small_cost_in_power():
    cell = ["method", "design", "law", "n"]
    rows = table("levels").pivot(index=cell, columns="interval", values=["level", "power"])
    level, power = (rows[name]["calibrated"] - rows[name]["paper"] for name in ("level", "power"))
    assert (level["LAD", "DAR"] < 0).all() and (level["QMLE"] > 0).all()
    assert power["LAD"].mean() > 0 and power.min() > -0.08


def test_each_warning_is_rare_on_sound_samples_and_usual_on_long_unsound_ones():
    sound = table("warnings", "theory")
    allowed = 0.1 + 2 * 0.3 / 200**0.5  # two Monte Carlo errors above one in ten
    assert (sound[["root", "moments", "symmetry", "index"]] < allowed).all(axis=None)
    unsound = {
        "moments": "not theory and law in ('t(3)', 't(5)')",
        "symmetry": "design == 'DAR' and law == 'skewed'",
        "index": "design == 'DAR, κ < 1'",
    }
    for name, rows in unsound.items():
        assert (table("warnings", f"{rows} and n == 2400")[name] > 0.5).all()
