"""Linear and log-link models on a sparse design, with plain or clustered covariance."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import linalg, sparse, special

from tacflow.stats.aliasing import Aliasing
from tacflow.stats.design import Design, Vector

Engine = Literal["sparse", "statsmodels"]

_MOST_ITERATIONS = 100
_CONVERGED_WITHIN = 1e-9  # largest change in a fitted log mean
_TINY = np.finfo(float).eps


class FitError(Exception):
    """The data cannot support this model. The message says why."""

    @property
    def without_levels(self) -> str:
        """The message for warnings and tables, where a level could be a vessel's code."""
        return str(self)


@dataclass(frozen=True)
class Fit:
    """`power` is p in variance = scale x mean^p under a log link, or None for least squares."""

    solver: "Solver"
    response: Vector
    coefficients: Vector  # 0 where a column is aliased
    power: float | None = None
    iterations: int = 1

    @cached_property
    def predictor(self) -> Vector:
        return np.asarray(self.solver.design.matrix @ self.coefficients)

    @cached_property
    def fitted(self) -> Vector:
        return self.predictor if self.power is None else np.exp(self.predictor)

    @cached_property
    def residuals(self) -> Vector:
        """Pearson residuals, which for least squares are the plain ones."""
        return (self.response - self.fitted) / self.fitted ** ((self.power or 0) / 2)

    @cached_property
    def scores(self) -> Vector:
        """What each record's design row is multiplied by in the estimating equations."""
        errors = self.response - self.fitted
        return errors if self.power is None else errors * self.fitted ** (1 - self.power)

    @property
    def residual_df(self) -> int:
        return len(self.response) - self.solver.aliasing.rank

    @cached_property
    def scale(self) -> float:
        return float(self.residuals @ self.residuals) / self.residual_df

    @cached_property
    def deviance(self) -> float:
        return _deviance(self.response, self.fitted, self.power)

    @property
    def r_squared(self) -> float:
        """The share of the deviance that the model explains."""
        mean = np.full_like(self.response, self.response.mean())
        total = _deviance(self.response, mean, self.power)
        return 1 - self.deviance / total if total > 0 else 0.0

    @property
    def aic(self) -> float | None:
        """Only where there is a likelihood in closed form: least squares and gamma."""
        size, parameters = len(self.response), self.solver.aliasing.rank + 1
        if self.deviance <= 0 or not (
            self.power is None or (self.power == 2 and self.response.all())
        ):
            return None
        if self.power is None:
            return float(size * (np.log(2 * np.pi * self.deviance / size) + 1) + 2 * parameters)
        shape, ratio = size / self.deviance, self.response / self.fitted
        density = shape * (np.log(shape * ratio) - ratio) - np.log(self.response)
        return float(-2 * (density.sum() - size * special.gammaln(shape)) + 2 * parameters)

    @cached_property
    def bread(self) -> Vector:
        """The inverse of the expected information, without the scale."""
        weights = None if self.power in (None, 2) else self.fitted ** (2 - (self.power or 0))
        return self.solver.inverse_gram(weights)

    def covariance(self, clusters: Any = None) -> Vector:
        """Given each record's cluster, the sandwich estimate with Stata's small-sample factor."""
        if clusters is None:
            return self.scale * self.bread
        size, groups = len(clusters), int(clusters.max()) + 1
        if groups < 2:
            raise FitError("clustered standard errors need at least two clusters")
        by_cluster = sparse.csr_array((self.scores, (clusters, np.arange(size))), (groups, size))
        half = (by_cluster @ self.solver.design.matrix) @ self.bread
        return np.asarray(half.T @ half * groups / (groups - 1) * (size - 1) / self.residual_df)

    def studentized(self) -> Vector:
        """Least-squares residuals over their own standard errors; 0 for a record fitted exactly."""
        matrix = self.solver.design.matrix
        columns = matrix.indices.reshape(matrix.shape[0], -1)
        values = matrix.data.reshape(columns.shape)
        leverage = sum(
            values[:, at] * (self.bread[columns[:, [at]], columns] * values).sum(axis=1)
            for at in range(columns.shape[1])
        )
        free = np.asarray(1 - leverage > 1e-9) & (self.scale > 0)
        return np.where(
            free, self.residuals / np.sqrt(np.where(free, self.scale * (1 - leverage), 1)), 0
        )


def _deviance(response: Vector, mean: Vector, power: float | None) -> float:
    if power is None:
        return float(np.sum((response - mean) ** 2))
    if power == 1:
        unit = special.xlogy(response, response / mean) - response + mean
    elif power == 2:
        # A zero has no gamma likelihood, but its estimating equation holds. As in statsmodels,
        # it enters with a constant in place of its infinite term.
        unit = response / mean - 1 - np.log(np.maximum(response, _TINY) / mean)
    else:
        unit = (
            response ** (2 - power) / ((1 - power) * (2 - power))
            - response * mean ** (1 - power) / (1 - power)
            + mean ** (2 - power) / (2 - power)
        )
    return float(2 * unit.sum())


class Solver:
    """Fits any number of responses to one design."""

    def __init__(self, design: Design, engine: Engine = "sparse") -> None:
        self.design, self.engine = design, engine
        self.aliasing = Aliasing(design)
        if design.row_count <= self.aliasing.rank:
            raise FitError(f"{design.row_count} records cannot fit {self.aliasing.rank} parameters")
        self._plain = self._factorised(self.aliasing.gram)

    def _factorised(self, gram: Vector) -> Any:
        kept, scale = self.aliasing.kept, self.aliasing.scale
        try:
            return linalg.cho_factor((gram / np.outer(scale, scale))[np.ix_(kept, kept)])
        except (linalg.LinAlgError, ValueError):
            raise FitError("its fitted values run off to zero or infinity") from None

    def _weighted(self, weights: Vector | None) -> Any:
        return self._plain if weights is None else self._factorised(self.design.gram(weights))

    def _solve(self, factor: Any, right_side: Vector) -> Vector:
        kept, scale = self.aliasing.kept, self.aliasing.scale
        solution = np.zeros(len(kept))
        solution[kept] = linalg.cho_solve(factor, (right_side / scale)[kept]) / scale[kept]
        return solution

    def inverse_gram(self, weights: Vector | None = None) -> Vector:
        kept, scale = self.aliasing.kept, self.aliasing.scale
        inverse = np.zeros((len(kept), len(kept)))
        inverse[np.ix_(kept, kept)] = linalg.cho_solve(self._weighted(weights), np.eye(kept.sum()))
        return np.asarray(inverse / np.outer(scale, scale))

    def fit(self, response: Vector, power: float | None = None) -> Fit:
        if self.engine == "statsmodels":
            return self._dense_fit(response, power)
        if power is None:
            return Fit(self, response, self._least_squares(response))
        return self._log_link_fit(response, power)

    def _least_squares(self, response: Vector) -> Vector:
        matrix = self.design.matrix
        first = self._solve(self._plain, matrix.T @ response)
        # One round of refinement wins back the digits that the normal equations lose.
        return first + self._solve(self._plain, matrix.T @ (response - matrix @ first))

    def _log_link_fit(self, response: Vector, power: float) -> Fit:
        """Newton's method. For powers from 1 to 2 the deviance is convex in the coefficients."""
        matrix = self.design.matrix
        coefficients = self._least_squares(np.log((response + response.mean()) / 2))
        mean = np.exp(matrix @ coefficients)
        deviance = _deviance(response, mean, power)
        for iteration in range(1, _MOST_ITERATIONS + 1):
            slope = mean ** (1 - power)
            curvature = slope * ((power - 1) * response + (2 - power) * mean)
            step = self._solve(self._weighted(curvature), matrix.T @ (slope * (response - mean)))
            change = matrix @ step
            if np.abs(change).max() < _CONVERGED_WITHIN:
                return Fit(self, response, coefficients + step, power, iteration)
            length = min(1.0, 5 / np.abs(change).max())
            while True:
                trial = _deviance(response, mean * np.exp(length * change), power)
                if trial <= deviance * (1 + 1e-10) or length < 1e-6:
                    break
                length /= 2
            coefficients, deviance = coefficients + length * step, trial
            mean = np.exp(matrix @ coefficients)
        raise FitError(f"it has not converged after {_MOST_ITERATIONS} iterations")

    def _dense_fit(self, response: Vector, power: float | None) -> Fit:
        from statsmodels.genmod import families
        from statsmodels.genmod.generalized_linear_model import GLM
        from statsmodels.regression.linear_model import OLS

        kept, scale = self.aliasing.kept, self.aliasing.scale
        dense = self.design.matrix[:, kept].toarray() / scale[kept]
        if power is None:
            result = OLS(response, dense, hasconst=True).fit(method="qr")
        else:
            family = families.Tweedie(families.links.Log(), var_power=power)
            result = GLM(response, dense, family).fit(
                maxiter=10 * _MOST_ITERATIONS, tol_criterion="params", atol=1e-8, rtol=1e-11
            )
            if not result.converged:
                raise FitError("statsmodels has not converged")
        coefficients = np.zeros(len(kept))
        coefficients[kept] = result.params / scale[kept]
        return Fit(self, response, coefficients, power)
