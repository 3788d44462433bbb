"""Robust inference for volatility models: the package under *Heavy-Tailed Volatility*."""

from mathlib import released as _released  # noqa: F401
from mathlib.data import datasets
from mathlib.data.checks import DataWarning
from mathlib.data.reader import read_returns
from mathlib.display.explore import explore
from mathlib.display.inference_plots import plot_diagnosis, plot_hill, plot_profile
from mathlib.display.plots import plot_fit
from mathlib.display.sliders import Range
from mathlib.display.style import COLOURS, use_style
from mathlib.estimation import BoundaryWarning, ConvergenceWarning, Fit
from mathlib.inference.backtest import backtest
from mathlib.inference.bootstrap import subsample_bootstrap
from mathlib.inference.compare import compare
from mathlib.inference.diagnostics import diagnose
from mathlib.inference.efficiency import efficiency
from mathlib.inference.forecast import forecast
from mathlib.inference.future import ForecastWarning, forecast_paths
from mathlib.inference.hill import hill
from mathlib.inference.hypotheses import criterion_test, wald_test
from mathlib.inference.likelihood_ratio import empirical_likelihood
from mathlib.inference.risk import expected_shortfall, value_at_risk
from mathlib.inference.stationarity import stationarity_test
from mathlib.inference.tail import TailWarning, tail_index
from mathlib.laws import (
    DependentErrors,
    Empirical,
    Laplace,
    Normal,
    NormalMixture,
    SkewedT,
    StudentT,
)
from mathlib.laws.density import kernel_density
from mathlib.models import fit_apgarch, fit_dar, fit_garch, select_order, select_power
from mathlib.montecarlo import ReplicationWarning, monte_carlo
from mathlib.processes import APGARCH, DAR, GARCH

__all__ = [
    "APGARCH",
    "BoundaryWarning",
    "COLOURS",
    "ConvergenceWarning",
    "DAR",
    "DataWarning",
    "DependentErrors",
    "Empirical",
    "Fit",
    "ForecastWarning",
    "GARCH",
    "Laplace",
    "Normal",
    "NormalMixture",
    "Range",
    "ReplicationWarning",
    "SkewedT",
    "StudentT",
    "TailWarning",
    "backtest",
    "compare",
    "criterion_test",
    "datasets",
    "diagnose",
    "efficiency",
    "empirical_likelihood",
    "expected_shortfall",
    "explore",
    "fit_apgarch",
    "fit_dar",
    "fit_garch",
    "forecast",
    "forecast_paths",
    "hill",
    "kernel_density",
    "monte_carlo",
    "plot_diagnosis",
    "plot_fit",
    "plot_hill",
    "plot_profile",
    "read_returns",
    "select_order",
    "select_power",
    "stationarity_test",
    "subsample_bootstrap",
    "tail_index",
    "use_style",
    "value_at_risk",
    "wald_test",
]
