"""What GARCH and its power version share: σₜ^δ = ω + Σⱼ (αⱼ shockⱼ(εₜ₋ⱼ) + βⱼ) σₜ₋ⱼ^δ."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mathlib.basics import Array
from mathlib.kernels.recursions.paths import growth_rate, log_level_path
from mathlib.laws import Scale
from mathlib.processes import parameters
from mathlib.processes.base import Process
from mathlib.processes.path import Path


class GarchFamily(Process):
    """A process in which a power of σₜ is linear in its own past."""

    beta: tuple[float, ...]

    @property
    def q(self) -> int:
        """The number of memory coefficients."""
        return len(self.beta)

    @property
    def lags(self) -> int:
        """How far back the recursion looks."""
        return max(self.p, self.q)

    def rescaled(self, scale: Scale) -> Self:
        """The same returns, written with errors on another scale.

        Dividing ε by c multiplies ω and α by c² (by c^δ in the power model), and nothing else.
        """
        errors = self.errors.rescaled(scale)
        factor = (errors.divisor / self.errors.divisor) ** self.power
        alpha = [factor * a for a in self.alpha]
        return replace(self, omega=factor * self.omega, alpha=alpha, errors=errors)  # type: ignore[type-var]

    def path(self, errors: ArrayLike, initial: float | None = None) -> Path:
        """Run the recursion on errors of your own, from the variance σ²₁ = `initial`.

        By default it starts at its intercept ω. With several lags, the first max(p, q)
        variances all take that value.
        """
        errors = parameters.own_errors(errors, self._largest_error)
        first = math.log(self.omega)
        if initial is not None:
            first = self.power / 2 * math.log(parameters.positive("initial", initial))
        return Path(log_level_path(self.omega, self._growth(errors), first) / self.power, errors)

    def step(self, returns: Sequence[Any], volatilities: Sequence[Any]) -> tuple[Any, Any]:
        level = self.omega + sum(
            coefficient * size**self.power
            for coefficient, size in (
                *((a, self.shock_size(returns[lag], lag)) for lag, a in enumerate(self.alpha)),
                *zip(self.beta, volatilities, strict=False),
            )
            if coefficient
        )
        return 0.0, level ** (1 / self.power)

    def forecast_moments(
        self, returns: Sequence[float], volatilities: Sequence[float], horizon: int
    ) -> tuple[Array, Array]:
        if self.power != 2:
            return np.zeros(horizon), np.full(horizon, math.nan)
        # A shock still to come is replaced by its mean, a multiple of that day's σ².
        levels = [sigma**2 for sigma in volatilities[::-1]]
        gains = [self._mean_shock(lag) for lag in range(self.p)]
        for step in range(horizon):
            level = self.omega + sum(b * levels[-1 - j] for j, b in enumerate(self.beta) if b)
            for lag, alpha in enumerate(self.alpha):
                if alpha and lag < step:
                    level += alpha * gains[lag] * levels[-1 - lag]
                elif alpha:
                    level += alpha * self.shock_size(returns[lag - step], lag) ** 2
            levels.append(level)
        return np.zeros(horizon), self.mean_square * np.array(levels[-horizon:])

    @abstractmethod
    def _mean_shock(self, lag: int) -> float:
        """E(\\|ε\\| − d ε)^δ at this lag."""

    @property
    def _largest_error(self) -> float:
        return 10 ** (290 / max(self.power, 2))

    @abstractmethod
    def shock_size(self, errors: Any, lag: int) -> Any:
        """\\|ε\\| − d ε at this lag (counted from 0), before it is raised to the power."""

    def _growth(self, errors: Array) -> Array:
        """αⱼ shockⱼ(εₜ) + βⱼ, with a row for each t and a column for each lag j."""
        growth = np.zeros((len(errors), self.lags))
        for lag, alpha in enumerate(self.alpha):
            # The caps bind only for a residual that dwarfs its volatility by 1e50 or more.
            sizes = np.minimum(self.shock_size(errors, lag), 2 * self._largest_error)
            with np.errstate(over="ignore"):
                growth[:, lag] = np.minimum(alpha * sizes**self.power, 1e305)
        growth[:, : self.q] += self.beta
        return growth

    def _log_multiplier(self, errors: Array) -> Any:
        with np.errstate(divide="ignore"):  # in logarithms, so a vast residual cannot overflow
            shock = np.log(sum(self.alpha)) + self.power * np.log(self.shock_size(errors, 0))
            return np.logaddexp(shock, np.log(sum(self.beta)))

    def _mean_log_multiplier(self) -> float:
        if not any(self.alpha):
            return float(self._log_multiplier(np.ones(1))[0])
        return self.errors.expect(self._log_multiplier)

    def _multiplier_moment(self, kappa: float) -> float:
        order = kappa / self.power
        return self._expect_far_out(lambda e: np.exp(order * self._log_multiplier(e)), kappa)

    def _growth_rate(self, errors: Array) -> float:
        return growth_rate(self._growth(errors))
