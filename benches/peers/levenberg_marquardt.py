"""The training of `anomalon-narx` in NumPy: the same scaling, network, damping and steps.

It is written for speed. The Jacobian is filled in place, JᵀJ goes to BLAS as a symmetric product,
and the activations of an accepted step are used again.
"""

from typing import Any

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

Array = Any


def scaled(series: Array) -> tuple[Array, float]:
    centred = series - np.median(series)
    scale = float(np.quantile(np.abs(centred), 0.95)) / 2
    return centred / scale, scale


def fit(
    series: Array, exogenous: Array, lags: int, start: Array, iterations: int
) -> float:
    """The root mean square error after so many iterations from the weights `start`."""
    values, scale = scaled(series)
    targets = values[lags:]
    columns = [values[lags - lag : -lag] for lag in range(1, lags + 1)]
    inputs = np.array([*columns, scaled(exogenous)[0][lags:]])
    width, rows = inputs.shape
    hidden = len(start) // (width + 2)
    biases, outputs = hidden * width, hidden * (width + 1)

    def evaluate(weights: Array) -> tuple[Array, Array, float]:
        sums = (
            weights[:biases].reshape(hidden, width) @ inputs
            + weights[biases:outputs, None]
        )
        activations = 1 / (1 + np.exp(-sums))
        errors = targets - (weights[outputs:-1] @ activations + weights[-1])
        return activations, errors, errors @ errors

    weights, damping = np.append(start, targets.mean()), 1e-3
    activations, errors, cost = evaluate(weights)
    # A row for each weight.
    jacobian = np.ones((len(weights), rows))
    for _ in range(iterations):
        slopes = weights[outputs:-1, None] * activations * (1 - activations)
        np.multiply(
            slopes[:, None], inputs, out=jacobian[:biases].reshape(hidden, width, rows)
        )
        jacobian[biases:outputs], jacobian[outputs:-1] = slopes, activations
        curvature, gradient = jacobian @ jacobian.T, jacobian @ errors
        while damping <= 1e10:
            try:
                factor = cho_factor(
                    curvature + damping * np.eye(len(weights)), check_finite=False
                )
            except LinAlgError:
                damping *= 10
                continue
            trial = weights + cho_solve(factor, gradient, check_finite=False)
            outcome = evaluate(trial)
            if outcome[2] < cost:
                weights, (activations, errors, cost) = trial, outcome
                damping = max(damping / 10, 1e-12)
                break
            damping *= 10
    return float(np.sqrt(cost / rows)) * scale
