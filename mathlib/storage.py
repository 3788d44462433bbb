"""What a pickled `Fit` holds: a versioned record of plain values, from which it is built again.

The record has the data, the options and the point that the search found. It names no class, so the
insides of a fit are free to change. A change to the record needs a new `VERSION` and a migration.
"""

from __future__ import annotations

import copyreg
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from mathlib.estimation.fit import Fit
from mathlib.estimation.mean import Mean
from mathlib.estimation.model import Model
from mathlib.estimation.solution import Solution
from mathlib.estimation.specification import Specification
from mathlib.estimation.standardise import standardise
from mathlib.estimation.zeros import Sample
from mathlib.kernels.garch11.screen import as_swept
from mathlib.laws.density import Smoother

VERSION = 2  # version 1 pickled the insides themselves; mathlib/released.py reads it
OPTIONS = ("method", "initial", "skip", "fixed", "zeros", "covariance", "weight", "lags", "capped")
ZERO_RULES = ("unchanged", "closed", "filled", "stale", "spread", "uncounted")
Record = dict[str, Any]


def to_record(fit: Fit) -> Record:
    """The record of a fit. Its θ is in the kernels' order, with the data measured in "unit"."""
    spec, sample, data, best = fit.spec, fit.sample, fit.data, fit.solution
    changed = np.flatnonzero(sample.values != sample.given[sample.places])
    record = {
        "version": VERSION,
        "model": (
            spec.model.name,
            *(getattr(spec.model, each.name) for each in fields(spec.model)),
        ),
        "mean": (spec.mean.constant, spec.mean.ar, spec.mean.exog),
        "options": {name: getattr(spec, name) for name in OPTIONS},
        "smoother": (spec.smoother.kernel, spec.smoother.bandwidth),
        "x": sample.given,
        "index": write_index(sample.index),
        "exog": sample.exog,
        "left_out": np.delete(np.arange(len(sample.given)), sample.places),
        "changed": (changed, sample.values[changed]),
        "rounded": sample.rounded,
        "spanning": sample.spanning,
        "zero_rules": {name: getattr(sample, name) for name in ZERO_RULES},
        "unit": data.unit,
        "first_mean": data.first_mean,
        "first_variance": data.problem.first_variance,
        "theta": best.theta,
        "bounds": (best.lower, best.upper),
        "loss": (best.loss, data.loss_scale, data.loss_shift),
        "converged": best.converged,
        "doubts": fit.doubts,
        "scale": fit.scale,
        "later": None,
    }
    if fit.later:
        days = fit.later.days
        record["later"] = (
            days.given,
            write_index(fit.later.labels[len(sample.given) :]),
            days.shift,
        )
    return _plain(record)


def from_record(record: Record) -> Fit:
    """The fit that a record describes. Nothing is estimated again."""
    if record["version"] != VERSION:
        raise ValueError(
            f"this fit was saved in format {record['version']}, and this mathlib reads up to "
            f"{VERSION}; upgrade it"
        )
    name, *order = record["model"]
    constant, ar, exog = record["mean"]
    spec = Specification(
        _model(Model, name)(*order),
        mean=Mean(constant, ar, tuple(exog)),
        smoother=Smoother(*record["smoother"]),
        **record["options"],
    )
    given = np.array(record["x"], float)
    places = np.delete(np.arange(len(given)), np.array(record["left_out"], np.intp))
    values, (changed, new) = given[places], record["changed"]
    values[np.array(changed, np.intp)] = new
    sample = Sample(
        given,
        read_index(record["index"]),
        values,
        places,
        np.array(record["rounded"], np.intp),
        np.array(record["spanning"], np.intp),
        exog=None if record["exog"] is None else np.array(record["exog"], float),
        **record["zero_rules"],
    )
    data = standardise(sample, spec, float(record["unit"]), np.array(record["first_mean"], float))
    problem = data.problem._replace(first_variance=record["first_variance"])
    loss, loss_scale, loss_shift = record["loss"]
    data = data._replace(problem=problem, loss_scale=loss_scale, loss_shift=loss_shift)
    lower, upper = np.array(record["bounds"], float)
    theta, swept = np.array(record["theta"], float), as_swept(problem, lower, upper)
    best = Solution(theta, loss, record["converged"], lower, swept, upper, problem)
    fit = Fit(sample, spec, data, best, tuple(record["doubts"]), record["scale"])
    if record["later"] is None:
        return fit
    x, index, shifts = record["later"]
    return replace(fit, later=fit.continuation.through(np.array(x), read_index(index), shifts))


def write_index(index: pd.Index | None) -> Record | None:
    """Labels as plain values, since pandas does not promise to read its own old pickles."""
    if index is None:
        return None
    if isinstance(index, pd.MultiIndex):
        levels = [write_index(index.get_level_values(i)) for i in range(index.nlevels)]
        return {"kind": "levels", "levels": levels}
    record: Record = {"name": index.name}
    if isinstance(index, pd.RangeIndex):
        return record | {"kind": "range", "range": (index.start, index.stop, index.step)}
    if isinstance(index, pd.PeriodIndex):
        return record | {"kind": "periods", "values": index.asi8, "freq": index.freqstr}
    if isinstance(index, pd.DatetimeIndex):
        times = {"values": index.asi8, "unit": index.unit, "zone": _zone(index.tz)}
        return record | {"kind": "times", "freq": index.freqstr, **times}
    return record | {"kind": "labels", "values": index.tolist()}


def read_index(record: Record | None) -> pd.Index | None:
    """The reverse of `write_index`."""
    if record is None:
        return None
    if record["kind"] == "levels":
        return pd.MultiIndex.from_arrays([read_index(level) for level in record["levels"]])  # type: ignore[misc]
    if record["kind"] == "range":
        return pd.RangeIndex(*record["range"]).rename(record["name"])
    index: pd.Index = pd.Index(record["values"], tupleize_cols=False)
    if record["kind"] == "periods":
        index = pd.PeriodIndex.from_ordinals(record["values"], freq=record["freq"])
    elif record["kind"] == "times":
        times = pd.DatetimeIndex(np.array(record["values"], f"datetime64[{record['unit']}]"))
        index = times.tz_localize("UTC").tz_convert(record["zone"]) if record["zone"] else times
        with suppress(ValueError):  # a custom calendar is not kept
            index = pd.DatetimeIndex(index, freq=record["freq"])
    return index.rename(record["name"])


def _zone(zone: Any) -> Any:
    """A time zone's name, or the zone itself if no name gives it back."""
    with suppress(Exception):  # each library of zones has an error of its own
        if pd.DatetimeIndex([], tz=str(zone)).tz == zone:
            return str(zone)
    return zone


def _model(base: Any, name: str) -> Any:
    """The subclass that has this name, which may be a reader's own."""
    for model in base.__subclasses__():
        if found := model if vars(model).get("name") == name else _model(model, name):
            return found
    if base is Model:
        raise ValueError(f"this fit is of a model named {name!r}; import its class first")


def _plain(value: Any) -> Any:
    """The same, with NumPy's arrays and numbers as Python's."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    return type(value)(map(_plain, value)) if type(value) in (list, tuple) else value


copyreg.pickle(Fit, lambda fit: (from_record, (to_record(fit),)))
