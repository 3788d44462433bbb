"""What is to be estimated, and how: the model, the mean, the method and the options."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import pandas as pd

from mathlib.basics import Array, choice, is_number, whole_number
from mathlib.data.checks import MAX_LENGTH
from mathlib.estimation import zeros
from mathlib.estimation.mean import Mean
from mathlib.estimation.methods import COVARIANCES, METHODS, Method
from mathlib.estimation.model import Model
from mathlib.estimation.parameters import Parameter, Role
from mathlib.kernels import records
from mathlib.laws.density import Smoother

START_RULES = {
    "auto": records.GIVEN,
    "opening": records.GIVEN,
    "sample": records.SAMPLE,
    "intercept": records.INTERCEPT,
    "zero": records.ZERO,
}


@dataclass(frozen=True, eq=False)
class Specification:
    """A model and every option of a fit, checked."""

    model: Model
    method: str
    mean: Mean
    initial: str | float
    skip: int
    fixed: Mapping[str, float]
    zeros: str
    covariance: str
    weight: str = "median"
    smoother: Smoother = Smoother()
    lags: int | None = None
    capped: bool = True  # whether `rescaled` caps a dominant residual; version 0.1 did not

    def __post_init__(self) -> None:
        choice("method", self.method, self.model.methods)
        choice("zeros", self.zeros, zeros.RULES)
        choice("covariance", self.covariance, COVARIANCES)
        if self.covariance not in self.loss.covariances:
            needs = "needs a likelihood" if self.covariance in COVARIANCES[3:] else "is not derived"
            raise ValueError(
                f"covariance={self.covariance!r} {needs}: with method {self.method!r}, choose one "
                f"of {list(self.loss.covariances)}"
            )
        if self.lags is not None:
            whole_number("lags", self.lags, 0, MAX_LENGTH)
        whole_number("skip", self.skip, 0, MAX_LENGTH)
        named = isinstance(self.initial, str) and self.initial in START_RULES
        if not named and not (is_number(self.initial) and float(self.initial) > 0):
            raise ValueError(
                f"unknown initial {self.initial!r}; choose one of {list(START_RULES)}, or give "
                "the first variance as a positive number"
            )
        if taken := [name for name in self.mean.exog if self.names.count(name) > 1]:
            raise ValueError(f"the name {taken[0]!r} is used twice; rename that column of exog")
        object.__setattr__(self, "fixed", self._checked_fixed())

    @property
    def loss(self) -> Method:
        """The method's record."""
        return METHODS[self.method]

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """Every parameter, in the kernels' order."""
        return (*self.mean.parameters, *self.model.parameters, *self.loss.parameters)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Their names."""
        return tuple(parameter.name for parameter in self.parameters)

    def places(self, *roles: Role) -> list[int]:
        """Where the parameters with these roles stand."""
        return [at for at, parameter in enumerate(self.parameters) if parameter.role in roles]

    @cached_property
    def omega_at(self) -> int:
        """Where the intercept stands. Before it are the coefficients of the mean."""
        return self.places("intercept")[0]

    @cached_property
    def power_at(self) -> int | None:
        """Where the power stands, if the model has one."""
        return next(iter(self.places("power")), None)

    def power(self, theta: Array) -> Any:
        """δ, at one θ or at each of several in rows."""
        return 2.0 if self.power_at is None else theta[..., self.power_at]

    @property
    def known_power(self) -> float | None:
        """δ, unless it is to be estimated."""
        return 2.0 if self.power_at is None else self.fixed.get(self.names[self.power_at])

    def holds(self, *roles: Role) -> bool:
        """Whether any parameter with one of these roles is held."""
        return any(self.names[at] in self.fixed for at in self.places(*roles))

    @property
    def conditioning(self) -> int:
        """How many first observations have no residual."""
        return self.mean.ar + self.model.conditioning

    def _checked_fixed(self) -> dict[str, float]:
        fixed = as_mapping(self.fixed)
        for name, value in fixed.items():
            choice("parameter in fixed", name, self.names)
            fixed[name] = self.parameters[self.names.index(name)].check_held(value)
        memory = sum(fixed.get(self.names[at], 0) for at in self.places("memory"))
        if self.initial == "intercept" and memory >= 1:
            raise ValueError(
                f"initial='intercept' starts at ω/(1 − Σβ), which needs Σβ < 1, but the fixed "
                f"β's sum to {memory}; use initial='auto'"
            )
        return fixed


def specify(
    model: Model,
    method: str,
    mean: Mean,
    initial: Any,
    skip: int,
    fixed: dict[str, Any],
    *rest: str,
) -> Specification:
    """A `Specification`. Equal ones are shared, so that what depends on it alone is done once."""
    held = tuple(fixed.items())
    plain = (method, initial, skip, *fixed.values(), *rest)
    build = _shared if {str, int, float}.issuperset(map(type, plain)) else _shared.__wrapped__
    return build(model, method, mean, initial, skip, held, *rest)


@lru_cache(maxsize=64, typed=True)
def _shared(
    model: Model, method: str, mean: Mean, initial: Any, skip: int, held: Any, *rest: Any
) -> Specification:
    return Specification(model, method, mean, initial, skip, dict(held), *rest)


def as_mapping(fixed: Any) -> dict[str, Any]:
    """A private copy of values given by name."""
    if not isinstance(fixed, Mapping | pd.Series | None):
        raise ValueError(f"fixed must be a mapping like {{'omega': 0.1}}; got {fixed!r}")
    return {} if fixed is None else dict(fixed)
