"""The three likelihood losses, and their derivatives.

Each is minus a log-likelihood with all its constants, Σ ℓₜ with ℓ = h/2 + ρ(u), where
h = log σ², u = e/σ and exp(−ρ) is the assumed density. With ψ = ρ′, the chain rule gives
∂ℓ/∂h = (1 − uψ)/2 and ∂²ℓ/∂h² = (uψ + u²ψ′)/4, and a rise in the mean by σ changes ℓ by −ψ.
"""

from __future__ import annotations

import math

from mathlib.basics import Array
from mathlib.kernels.arithmetic import add_products, dot, log, polygammas
from mathlib.kernels.compiling import kernel, summing_kernel
from mathlib.kernels.records import GAUSSIAN, LAPLACE, STUDENT, Problem, State
from mathlib.kernels.recursions.run import add_curvature

# The rows of State.work: ∂ℓ/∂h, ψ, ψ′, ∂ℓ/∂(1/df), and two spares. A seventh is the recursion's.
D_LOSS, PSI, D_PSI, D_DF, SPARE, OTHER = range(6)


@kernel
def student_constant(df: float) -> tuple[float, float, float]:
    """The part of twice the t law's ℓ that depends on df alone, and its first two derivatives."""
    m, low, high = df - 2, polygammas(df / 2), polygammas((df + 1) / 2)
    constant = math.log(math.pi * m) + 2 * (math.lgamma(df / 2) - math.lgamma((df + 1) / 2))
    return constant, 1 / m + low[0] - high[0], (low[1] - high[1]) / 2 - 1 / (m * m)


@kernel
def student_information(df: float) -> tuple[float, float, float, float]:
    """One term's information in h, in the mean, in h and df together, and in df.

    It follows from that in df and the textbook law's log squared scale, h + log((df − 2)/df).
    """
    in_h, in_mean = df / (2 * (df + 3)), df * (df + 1) / ((df + 3) * (df - 2))
    mixed, link = -1 / ((df + 1) * (df + 3)), 2 / (df * (df - 2))
    own = (polygammas(df / 2)[1] - polygammas((df + 1) / 2)[1]) / 4 + mixed * (df + 5) / (2 * df)
    return in_h, in_mean, mixed + link * in_h, own + link * (2 * mixed + link * in_h)


@summing_kernel
def likelihood_loss(problem: Problem, theta: Array, state: State) -> float:
    """Minus the log-likelihood."""
    weight, h, u = problem.weight, state.h, state.u
    total = 0.0
    if problem.loss == GAUSSIAN:
        for t in range(len(u)):
            total += weight[t] * (h[t] + u[t] * u[t] + math.log(2 * math.pi))
    elif problem.loss == LAPLACE:
        for t in range(len(u)):
            total += weight[t] * (h[t] + 2 * abs(u[t]) + math.log(4.0))
    else:
        df = 1 / theta[-1]
        constant, stretch = student_constant(df)[0], 1 / (df - 2)
        for t in range(len(u)):
            total += weight[t] * (h[t] + (df + 1) * log(1 + stretch * u[t] * u[t]) + constant)
    return total / 2


@summing_kernel
def likelihood_gradient(problem: Problem, theta: Array, state: State, out: Array) -> None:
    """Write the gradient, leaving each term's ∂ℓ/∂h, ψ, ψ′ and ∂ℓ/∂(1/df) in `state.work`."""
    weight, u, work = problem.weight, state.u, state.work
    d_loss, psi, d_psi, d_df = work[D_LOSS], work[PSI], work[D_PSI], work[D_DF]
    if problem.loss == GAUSSIAN:
        for t in range(len(u)):
            psi[t], d_psi[t] = weight[t] * u[t], weight[t]
    elif problem.loss == LAPLACE:
        for t in range(len(u)):
            psi[t], d_psi[t] = weight[t] * (1.0 * (u[t] > 0) - (u[t] < 0)), 0.0
    else:
        df = 1 / theta[-1]
        m = df - 2
        constant = student_constant(df)[1] - (df + 1) / m
        for t in range(len(u)):
            inverse = 1 / (m + u[t] * u[t])
            psi[t] = weight[t] * (df + 1) * inverse * u[t]
            d_psi[t] = weight[t] * (df + 1) * inverse * (2 * m * inverse - 1)
            by_df = (log(1 + u[t] * u[t] / m) + (df + 1) * inverse + constant) / 2
            d_df[t] = -weight[t] * df * df * by_df
        out[-1] = dot(weight, d_df)
    for t in range(len(u)):
        d_loss[t] = (weight[t] - u[t] * psi[t]) / 2
    for i in range(len(state.d_log_variance)):
        out[i] = dot(d_loss, state.d_log_variance[i])
    for i in range(len(state.d_mean)):
        out[i] -= dot(psi, state.d_mean[i])


@kernel
def information(problem: Problem, theta: Array, state: State, out: Array) -> None:
    """Write the Fisher information: the Hessian expected if the assumed law were true."""
    weight, d_h, d_mean, spare = (
        problem.weight,
        state.d_log_variance,
        state.d_mean,
        state.work[SPARE],
    )
    for i in range(len(out)):
        for j in range(len(out)):
            out[i, j] = 0.0
    in_h, in_mean = (0.5 if problem.loss == GAUSSIAN else 0.25), 1.0
    if problem.loss == STUDENT:
        df = 1 / theta[-1]
        (in_h, in_mean, mixed, own), chain = student_information(df), -df * df
        out[-1, -1] = dot(weight, weight) * chain * chain * own
        for i in range(len(d_h)):
            out[i, -1] = out[-1, i] = chain * mixed * dot(weight, d_h[i])
    for t in range(len(weight)):
        spare[t] = in_h * weight[t]
    add_products(spare, d_h, d_h, True, out)
    if len(d_mean):
        for t in range(len(weight)):
            spare[t] = in_mean * weight[t]
        add_products(spare, d_mean, d_mean, True, out)


@summing_kernel
def likelihood_hessian(problem: Problem, theta: Array, state: State, out: Array) -> None:
    """Write the Hessian, after `likelihood_gradient`. The Laplace loss's kinks are left out."""
    weight, u, d_h, d_mean, work = (
        problem.weight,
        state.u,
        state.d_log_variance,
        state.d_mean,
        state.work,
    )
    psi, d_psi, spare, other = work[PSI], work[D_PSI], work[SPARE], work[OTHER]
    for i in range(len(out)):
        for j in range(len(out)):
            out[i, j] = 0.0
    if problem.loss == STUDENT:
        df = 1 / theta[-1]
        m = df - 2
        constant = (polygammas(df / 2)[1] - polygammas((df + 1) / 2)[1]) / 4
        constant += df / (2 * m * m) - 1 / m
        own = 0.0
        for t in range(len(u)):
            inverse = 1 / (m + u[t] * u[t])
            own += weight[t] * (inverse * (1 - (df + 1) * inverse / 2) + constant)
            spare[t] = -df * df * weight[t] * u[t] * inverse * (1 - (df + 1) * inverse)
            other[t] = -u[t] * spare[t] / 2  # spare is ∂ψ/∂(1/df)
        out[-1, -1] = df * df * df * df * own - 2 * df * dot(weight, work[D_DF])
        for i in range(len(d_h)):
            in_mean = dot(spare, d_mean[i]) if i < len(d_mean) else 0.0
            out[i, -1] = out[-1, i] = dot(other, d_h[i]) - in_mean
    for t in range(len(u)):
        spare[t] = (psi[t] + u[t] * d_psi[t]) / 2
    if len(d_mean):
        add_products(d_psi, d_mean, d_mean, True, out)
        add_products(spare, d_mean, d_h, False, out)
    for t in range(len(u)):
        spare[t], other[t] = u[t] * spare[t] / 2, work[D_LOSS, t]
    add_curvature(problem, theta, state, other, spare, out)
