"""A model's fit, and the solver of linear and log-link models on a sparse design."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import linalg, sparse, special

from tacflow.stats.aliasing import Aliasing
from tacflow.stats.design import Design, Vector
from tacflow.stats.design import FitError as FitError
from tacflow.stats.gram import Columns
from tacflow.stats.penalised.equations import MOST_ITERATIONS, Equations, solve
from tacflow.stats.penalised.families import Family, NegativeBinomial, Normal, Power

Engine = Literal["sparse", "statsmodels"]


@dataclass(frozen=True)
class RandomEffects:
    """`errors` take the fixed effects as known."""

    variance: float
    modes: Vector
    errors: Vector
    # The part of the coefficients' covariance that is owed to this term.
    covariance: Vector


@dataclass(frozen=True)
class Likelihood:
    """`family` has the scale at which the log-likelihood is greatest."""

    family: Family
    log: float
    parameters: float

    @property
    def aic(self) -> float:
        return 2 * (self.parameters - self.log)


@dataclass(frozen=True)
class Fit:
    """`power` is p in variance = scale x mean^p under a log link, or None for least squares.

    In a two-part model this is the fit to the catches above zero, and `chance` is the other.
    """

    solver: "Solver"
    response: Vector
    coefficients: Vector  # 0 where a column is aliased
    power: float | None = None
    iterations: int = 1
    # In place of the one that `power` stands for.
    distribution: Family | None = None
    offset: Vector | float = 0.0
    random: dict[str, RandomEffects] = field(default_factory=dict)
    chance: "Fit | None" = None
    # What a user must be told of this fit, by the code of the warning.
    cautions: dict[str, str] = field(default_factory=dict)

    @property
    def family(self) -> Family:
        return self.distribution or (Normal() if self.power is None else Power(self.power))

    @property
    def parts(self) -> tuple["Fit", ...]:
        return (self, self.chance) if self.chance else (self,)

    @property
    def design(self) -> Design:
        """Of all the records. Both parts have its columns."""
        return self.parts[-1].solver.design

    @property
    def variances(self) -> dict[str, float]:
        return {name: effects.variance for name, effects in self.random.items()}

    def cautioned(self, code: str, caution: str) -> "Fit":
        return replace(self, cautions=self.cautions | {code: caution})

    def predict(self, design: Design) -> Vector:
        """The linear predictor, with the random effects and without the offset."""
        random = (each.modes[design.groups[name].codes] for name, each in self.random.items())
        return np.asarray(sum(random, design.matrix @ self.coefficients))

    @cached_property
    def predictor(self) -> Vector:
        return self.predict(self.solver.design) + self.offset

    @cached_property
    def fitted(self) -> Vector:
        return self.family.mean(self.predictor)

    @cached_property
    def residuals(self) -> Vector:
        """Pearson residuals, which for least squares are the plain ones."""
        variance = np.maximum(self.family.variance(self.predictor), np.finfo(float).tiny)
        return np.asarray((self.response - self.fitted) / np.sqrt(variance))

    @cached_property
    def scores(self) -> Vector:
        """What each record's design row is multiplied by in the estimating equations."""
        return self.family.slopes(self.response, self.predictor)[0]

    @cached_property
    def weights(self) -> Vector:
        return self.family.weights(self.predictor)

    @property
    def parameters(self) -> float:
        """Among the design's columns. A penalised one counts as a fraction."""
        return self.solver.aliasing.rank

    @property
    def residual_df(self) -> float:
        return len(self.response) - self.parameters

    @property
    def pearson_scale(self) -> float:
        return float(self.residuals @ self.residuals) / self.residual_df

    @cached_property
    def scale(self) -> float:
        return self.pearson_scale

    @cached_property
    def deviance(self) -> float:
        return self.family.deviance(self.response, self.predictor)

    @property
    def r_squared(self) -> float:
        """The share of the deviance that the model explains."""
        family, y = self.family, self.response
        level = family.start(y.mean(keepdims=True)) - np.log(np.mean(np.exp(self.offset)))
        null = np.full(len(y), level[0]) + self.offset
        for _round in range(MOST_ITERATIONS if np.ndim(self.offset) else 0):
            scores, weights, _ = family.slopes(y, null)
            null += (step := np.clip(scores.sum() / weights.sum(), -1, 1))
            if abs(step) < 1e-9:
                break
        total = family.deviance(y, null)
        return 1 - self.deviance / total if total > 0 else 0.0

    @cached_property
    def likelihood(self) -> Likelihood | None:
        """Of the response as it was fitted. None if the family has only a mean and a variance."""
        return self.likelihood_with(0.0)

    def likelihood_with(self, random_squares: float) -> Likelihood | None:
        family, y = self.family, self.response
        if not family.has_likelihood(y) or self.deviance <= 0:
            return None
        loss = family.loss(y, self.predictor) + random_squares / 2
        if isinstance(family, Normal):
            family = Normal(scale=2 * loss / len(y))
        elif isinstance(family, Power):
            from scipy import optimize

            def at(log_scale: float) -> float:
                scale = float(np.exp(log_scale))
                return loss / scale - replace(family, scale=scale).constant(y)

            near = np.log(self.deviance / len(y))
            best = optimize.minimize_scalar(
                at, bounds=(near - 6, near + 6), options={"xatol": 1e-7}
            )
            family = replace(family, scale=float(np.exp(best.x)))
        own = isinstance(family, Normal | Power | NegativeBinomial)
        return Likelihood(family, family.constant(y) - loss / family.scale, self.parameters + own)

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
        weights = None if self.power in (None, 2) else self.weights
        return self.solver.inverse_gram(weights)

    def covariance(self, clusters: Columns | None = None) -> Vector:
        """Given each record's cluster, the sandwich estimate with Stata's small-sample factor."""
        if clusters is None:
            return self.scale * self.bread
        pulls = self.cluster_pulls(clusters)
        return pulls.T @ pulls

    def cluster_pulls(self, clusters: Columns) -> Vector:
        """How far each cluster's errors move the coefficients."""
        size, groups = len(clusters), np.count_nonzero(np.bincount(clusters))
        if groups < 2:
            raise FitError("clustered standard errors need at least two clusters")
        by_cluster = sparse.csr_array((self.scores, (clusters, np.arange(size))))
        factor = groups / (groups - 1) * (size - 1) / self.residual_df
        return np.asarray((by_cluster @ self.solver.design.matrix) @ self.bread * np.sqrt(factor))

    def studentized(self) -> Vector:
        """Least-squares residuals over their own standard errors; 0 for a record fitted exactly."""
        return self.over_errors(self.solver.design.quadratic(self.bread))

    def over_errors(self, leverage: Vector) -> Vector:
        free = np.asarray(1 - leverage > 1e-9) & (self.scale > 0)
        return np.where(
            free, self.residuals / np.sqrt(np.where(free, self.scale * (1 - leverage), 1)), 0
        )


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

    def _solve(self, right_side: Vector) -> Vector:
        kept, scale = self.aliasing.kept, self.aliasing.scale
        solution = np.zeros(len(kept))
        solution[kept] = linalg.cho_solve(self._plain, (right_side / scale)[kept]) / scale[kept]
        return solution

    def inverse_gram(self, weights: Vector | None = None) -> Vector:
        kept, scale = self.aliasing.kept, self.aliasing.scale
        factor = self._plain if weights is None else self._factorised(self.design.gram(weights))
        inverse = np.zeros((len(kept), len(kept)))
        inverse[np.ix_(kept, kept)] = linalg.cho_solve(factor, np.eye(kept.sum()))
        return np.asarray(inverse / np.outer(scale, scale))

    def fit(
        self, response: Vector, power: float | None = None, offset: Vector | float = 0.0
    ) -> Fit:
        """With no regard to random terms or penalties, which `fit_family` has."""
        if self.engine == "statsmodels":
            return self._dense_fit(response, power, offset)
        if power is None:
            return Fit(self, response, self.least_squares(response - offset), offset=offset)
        family, equations = Power(power), Equations(self.design, self.aliasing.kept)
        start = self.least_squares(family.start(response) - offset)[equations.kept]
        found = solve(equations, family, response, offset, np.zeros(len(start)), start)
        coefficients = equations.widened(found.coefficients)
        return Fit(self, response, coefficients, power, found.iterations, offset=offset)

    def least_squares(self, response: Vector) -> Vector:
        matrix = self.design.matrix
        first = self._solve(matrix.T @ response)
        # One round of refinement wins back the digits that the normal equations lose.
        return first + self._solve(matrix.T @ (response - matrix @ first))

    def _dense_fit(self, response: Vector, power: float | None, offset: Vector | float) -> Fit:
        from statsmodels.genmod import families
        from statsmodels.genmod.generalized_linear_model import GLM
        from statsmodels.regression.linear_model import OLS

        kept, scale = self.aliasing.kept, self.aliasing.scale
        dense = self.design.matrix[:, kept].toarray() / scale[kept]
        if power is None:
            result = OLS(response - offset, dense, hasconst=True).fit(method="qr")
        else:
            family = families.Tweedie(families.links.Log(), var_power=power)
            result = GLM(response, dense, family, offset=np.zeros(len(response)) + offset).fit(
                maxiter=10 * MOST_ITERATIONS, tol_criterion="params", atol=1e-8, rtol=1e-11
            )
            if not result.converged:
                raise FitError("statsmodels has not converged")
        coefficients = np.zeros(len(kept))
        coefficients[kept] = result.params / scale[kept]
        return Fit(self, response, coefficients, power, offset=offset)
