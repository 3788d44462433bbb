"""What keeps version 0.1's import paths and pickled fits working. Nothing else may use this file.

That version pickled a fit's insides, class by class. Stand-ins under the old names catch their
values, from which we write the record of `mathlib.storage`.
"""

from __future__ import annotations

import sys
from types import ModuleType
from typing import Any

import numpy as np

from mathlib import storage
from mathlib.estimation.fit import Fit
from mathlib.models import selection

OLD_CLASSES = (
    "estimation.garch.GarchModel",
    "estimation.apgarch.PowerModel",
    "estimation.dar.DarModel",
    "estimation.search.Solution",
    "estimation.standardise.Standardised",
    "estimation.influence.Equations",
    "estimation.report.Report",
    "kernels.problem.Problem",
    "kernels.problem.State",
)
MODEL_NAMES = {"GarchModel": "garch", "PowerModel": "apgarch", "DarModel": "dar"}


class _StandIn:
    """Keeps the fields of a named tuple as `items`, and those of a dataclass as attributes."""

    items: tuple[Any, ...]

    def __new__(cls, *items: Any) -> _StandIn:
        self = super().__new__(cls)
        self.items = items
        return self


def _open_version_1(fit: Fit, old: dict[str, Any]) -> None:
    spec, best, x = vars(old["spec"]), vars(old["solution"]), old["values"]
    problem, centre, _, unit, _, _, zeros, loss_scale, loss_shift = old["data"].items
    model, constant = spec["model"], spec["mean"] == "constant"
    options = {name: spec.get(name) for name in storage.OPTIONS} | {
        "zeros": "keep",
        "capped": False,
    }
    if options["initial"] == "auto":
        options["initial"] = "opening"
    # Zeros were then taken at their word, but that LAD could leave them out of its loss alone.
    skipped = (spec["method"], spec["zeros"]) == ("lad", "skip")
    record = {
        "version": 2,
        "model": (MODEL_NAMES[type(model).__name__], model.p, model.q),
        "mean": (constant, 0, ()),
        "options": options,
        "smoother": (spec["smoother"].kernel, spec["smoother"].bandwidth),
        "x": x,
        "index": storage.write_index(old["index"]),
        "exog": None,
        "left_out": [],
        "changed": ([], []),
        "rounded": [],
        "spanning": [],
        "zero_rules": {"uncounted": np.flatnonzero(zeros & skipped).tolist()},
        "unit": unit,
        "first_mean": [centre] * constant,
        "first_variance": problem.items[-1],
        "theta": best["theta"],
        "bounds": (best["lower"], best["upper"]),
        "loss": (best["loss"], loss_scale, loss_shift),
        "converged": best["converged"],
        "doubts": old["doubts"],
        "scale": old["scale"],
        "later": None,
    }
    vars(fit).update(vars(storage.from_record(record)))


def _install() -> None:
    for path in OLD_CLASSES:
        module, _, name = f"mathlib.{path}".rpartition(".")
        setattr(
            sys.modules.setdefault(module, ModuleType(module)), name, type(name, (_StandIn,), {})
        )
    sys.modules["mathlib.estimation.selection"] = selection
    sys.modules["mathlib.estimation"].selection = selection  # type: ignore[attr-defined]
    Fit.__setstate__ = _open_version_1  # type: ignore[attr-defined]


_install()
