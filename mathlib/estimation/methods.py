"""One record for each loss."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from mathlib.estimation.parameters import Parameter
from mathlib.kernels import records
from mathlib.laws import Laplace, Law, Normal, Scale, StudentT

DF = Parameter(
    "df",
    "errors",
    8,
    bounds=(2.05, 500.0),
    valid=(2, math.inf),
    inverted=True,
    remarks=(
        "The errors seem to have no variance, since df is at its lower bound, so ω and α on the "
        "variance scale mean little: use .rescaled('median') or method='lad'.",
        "The errors look normal, so method='qmle' would do.",
    ),
    degenerate=True,
)
COVARIANCES = ("sandwich", "hac", "iid", "hessian", "opg")


class Method(NamedTuple):
    """A loss, and the scale on which it puts the errors."""

    title: str
    loss: int  # its number in the kernels
    scale: Scale
    likelihood: bool
    moment: float  # the order of the errors' moment that its standard errors need
    covariances: tuple[str, ...] = COVARIANCES
    law: Callable[..., Law] = Normal  # from its `parameters` and a scale; for LAD, only a yardstick
    law_name: str = "normal"
    parameters: tuple[Parameter, ...] = ()
    starts: tuple[tuple[float, ...], ...] = ((),)  # values of those, which the starts take in turn
    weighted: bool = False  # whether each term is divided by the size of the last few returns


METHODS = {
    "qmle": Method("Gaussian QMLE", records.GAUSSIAN, "variance", True, 4),
    "qmele": Method(
        "Laplace QMELE", records.LAPLACE, "absolute", True, 2, COVARIANCES, Laplace, "Laplace"
    ),
    "t": Method(
        "Student t likelihood",
        records.STUDENT,
        "variance",
        True,
        0,
        ("sandwich", "hac", "hessian", "opg"),
        StudentT,
        "t({:.1f})",
        (DF,),
        starts=((7.0,), (3.5,), (12.0,)),
    ),
    "lad": Method("LAD of log squares", records.LOG_ABSOLUTE, "median", False, 0, COVARIANCES[:3]),
    "lad-level": Method(
        "LAD of levels", records.LEVEL_ABSOLUTE, "median", False, 0, COVARIANCES[:3]
    ),
    "wlad": Method(
        "weighted LAD",
        records.LEVEL_ABSOLUTE,
        "median",
        False,
        2,
        ("sandwich", "iid"),
        weighted=True,
    ),
}
