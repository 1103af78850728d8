"""A linear mixed model with crossed random intercepts, fitted by REML.

The criterion is the profiled one of Bates et al. (2015). It needs only the cross-products of the
design, so an evaluation costs the same for any number of records.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import linalg, optimize, sparse

from tacflow.stats.aliasing import Aliasing
from tacflow.stats.design import Design, Model, Term, Vector, term_name
from tacflow.stats.glm import FitError

_STARTING_RATIO = 0.1
_RESTARTS = 4
# Newton's decrement: the fall in the criterion that one more step would give.
_CONVERGED_WITHIN = 1e-6


@dataclass(frozen=True)
class _Solution:
    criterion: float
    gradient: Vector
    information: Vector
    effects: Vector
    inverse: Vector
    squares: float


class _Equations:
    """Henderson's equations, in the ratios of each random term's variance to the residual one."""

    def __init__(self, matrix: sparse.csr_array, response: Vector, term_of: np.ndarray) -> None:
        self.matrix, self.response = matrix, response
        self.term_of = term_of  # for each column its random term, or -1 if it is fixed
        self.gram = (matrix.T @ matrix).toarray()
        self.right_side = matrix.T @ response
        self.is_random = term_of >= 0
        self.residual_df = len(response) - int((~self.is_random).sum())

    def solve(self, ratios: Vector) -> _Solution:
        random, df = self.is_random, self.residual_df
        scale = np.where(random, np.sqrt(ratios)[self.term_of], 1.0)
        scales = np.outer(scale, scale)
        factor = linalg.cho_factor(self.gram * scales + np.diag(random.astype(float)))
        spherical = linalg.cho_solve(factor, scale * self.right_side)
        effects = scale * spherical
        residuals = self.response - self.matrix @ effects
        squares = float(residuals @ residuals + spherical[random] @ spherical[random])
        if squares <= 1e-20 * len(residuals):
            raise FitError("it fits every record exactly, which leaves no variance to divide")
        inverse = linalg.cho_solve(factor, np.eye(len(scale))) * scales
        # Z'PZ and Z'Py, where P projects off the fitted values. Both hold at a ratio of 0 too.
        cross = self.gram[random]
        projected = cross[:, random] - cross @ inverse @ cross.T
        scores = (self.matrix.T @ residuals)[random]
        member = (self.term_of[random] == np.arange(len(ratios))[:, None]).astype(float)
        log_determinant = 2 * np.log(np.diag(factor[0])).sum()
        return _Solution(
            criterion=float(log_determinant + df * (1 + np.log(2 * np.pi * squares / df))),
            gradient=member @ (np.diag(projected) - df * scores**2 / squares),
            information=np.diag(member @ projected**2 @ member.T),
            effects=effects,
            inverse=inverse,
            squares=squares,
        )

    def minimise(self, terms: int) -> tuple[Vector, _Solution, int]:
        ratios, evaluations = np.full(terms, _STARTING_RATIO), 0
        solution = self.solve(ratios)
        for _ in range(_RESTARTS):
            # In units of its standard error, each ratio is about as easy to find as the next.
            unit = 1 / np.sqrt(np.maximum(solution.information, 1e-6))

            def criterion(scaled: Vector, unit: Vector = unit) -> tuple[float, Vector]:
                at = self.solve(scaled * unit)
                return at.criterion, at.gradient * unit

            found = optimize.minimize(
                criterion,
                ratios / unit,
                jac=True,
                method="L-BFGS-B",
                bounds=[(0, None)] * terms,
                options={"ftol": 0, "gtol": 1e-6, "maxfun": 100},
            )
            ratios, evaluations = found.x * unit, evaluations + found.nfev
            solution = self.solve(ratios)
            slope = np.where((ratios == 0) & (solution.gradient > 0), 0, solution.gradient)
            if np.sum(slope**2 / np.maximum(solution.information, 1e-6)) < _CONVERGED_WITHIN:
                return ratios, solution, evaluations
        raise FitError("its variance components have not converged")


class MixedFit:
    """`design`, `aliasing` and `coefficients` are of the fixed effects."""

    def __init__(
        self, data: pd.DataFrame, response: Vector, fixed: Model, random: tuple[Term, ...]
    ) -> None:
        self.design, self.response = Design(data, fixed), response
        self.aliasing = Aliasing(self.design)
        kept, rank = self.aliasing.kept, self.aliasing.rank
        if len(response) <= rank:
            raise FitError(f"{len(response)} records cannot fit {rank} parameters")
        groups = Design(data, Model(random))
        blocks = [groups.matrix[:, groups.spans[term_name(term)]] for term in random]
        self._matrix = sparse.hstack([self.design.matrix[:, kept], *blocks], format="csr")
        widths = [rank, *(block.shape[1] for block in blocks)]
        equations = _Equations(
            self._matrix, response, np.repeat(np.arange(-1, len(random)), widths)
        )
        ratios, self._solution, self.evaluations = equations.minimise(len(random))
        self.reml_criterion = self._solution.criterion
        self.scale = self._solution.squares / equations.residual_df
        self.variances = {
            term_name(term): float(ratio * self.scale)
            for term, ratio in zip(random, ratios, strict=True)
        }
        self.coefficients = np.zeros(len(kept))
        self.coefficients[kept] = self._solution.effects[:rank]

    @cached_property
    def residuals(self) -> Vector:
        """Conditional on the predicted random effects."""
        return np.asarray(self.response - self._matrix @ self._solution.effects)

    def covariance(self) -> Vector:
        kept, rank = self.aliasing.kept, self.aliasing.rank
        covariance = np.zeros((len(kept), len(kept)))
        covariance[np.ix_(kept, kept)] = self.scale * self._solution.inverse[:rank, :rank]
        return covariance

    def studentized(self) -> Vector:
        """Conditional residuals over their own standard errors; 0 for a record fitted exactly."""
        blocks = (self._matrix[at : at + 4096] for at in range(0, len(self.response), 4096))
        leverage = np.concatenate(
            [block.multiply(block @ self._solution.inverse).sum(axis=1) for block in blocks]
        )
        free = 1 - leverage > 1e-9
        spread = np.sqrt(np.where(free, self.scale * (1 - leverage), 1))
        return np.where(free, self.residuals / spread, 0)
