"""Newton's method, damped as Levenberg and Marquardt do, for a mode with a proper covariance."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg

from tacflow.stats.design import Vector
from tacflow.stats.glm import FitError

# The fall in the objective that one more step would give, doubled.
_CONVERGED_WITHIN = 1e-8
_LEAST_DAMPING, _MOST_DAMPING = 1e-4, 1e12


@dataclass(frozen=True)
class Mode:
    at: Vector
    value: float
    hessian: Vector
    iterations: int


class NotConvergedError(FitError):
    """Carries the last point reached, from which a caller can say what went wrong."""

    def __init__(self, last: Mode) -> None:
        super().__init__(f"it has not converged after {last.iterations} iterations")
        self.last = last


def _factor(hessian: Vector, damping: float) -> Any:
    try:
        return linalg.cho_factor(hessian + damping * np.eye(len(hessian)))
    except (linalg.LinAlgError, ValueError):
        return None


def find_mode(
    objective: Callable[[Vector], tuple[float, Vector]],
    curvature: Callable[[Vector], Vector],
    start: Vector,
    most_iterations: int = 100,
) -> Mode:
    """Returns only where the gradient vanishes and the Hessian is positive definite.

    SciPy's trust-region methods stop on the gradient's size alone, which means little when the
    parameters are known to very different precisions.
    """
    at, damping = start, 0.0
    value, gradient = objective(at)
    for iteration in range(most_iterations + 1):
        mode = Mode(at, value, curvature(at), iteration)
        plain = _factor(mode.hessian, 0)
        if plain and gradient @ linalg.cho_solve(plain, gradient) < _CONVERGED_WITHIN:
            return mode
        while damping < _MOST_DAMPING:
            if factor := _factor(mode.hessian, damping) if damping else plain:
                trial = at - linalg.cho_solve(factor, gradient)
                with np.errstate(all="ignore"):  # a wild step is simply refused
                    trial_value, trial_gradient = objective(trial)
                if trial_value < value and np.isfinite(trial_gradient).all():
                    break
            damping = max(10 * damping, _LEAST_DAMPING)
        else:
            break
        at, value, gradient = trial, trial_value, trial_gradient
        damping = damping / 30 if damping > _LEAST_DAMPING else 0.0
    raise NotConvergedError(mode)
