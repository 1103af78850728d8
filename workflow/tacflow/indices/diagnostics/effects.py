"""What one term does to the expected catch rate, in any kind of model."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from tacflow.indices.diagnostics.subject import Mask
from tacflow.stats.design import Model, Vector, term_name
from tacflow.stats.glm import Fit
from tacflow.stats.gram import Columns
from tacflow.stats.integration import standard_errors
from tacflow.tables.fields import Rows

_CURVE_POINTS = 50


@dataclass(frozen=True)
class Effects:
    """On the log scale, from the mean over the records; NaN where the data do not determine it."""

    whole: Vector
    se: Vector
    # Each part's own, on the scale of its link.
    parts: list[Vector]


class Term:
    """One step's term, in one part of the records."""

    def __init__(self, fit: Fit, covariance: Vector, added: Model, mask: Mask) -> None:
        self._fit, self._covariance, self._added, self._mask = fit, covariance, added, mask
        names = (*map(term_name, added.terms), *added.numeric)
        every = np.arange(len(fit.coefficients))
        self._columns = np.concatenate([every[:0], *(every[fit.design.spans[n]] for n in names)])
        self._matrix = fit.design.matrix[:, self._columns][mask]

    def by_group(self, groups: Columns) -> Effects:
        size, counts = len(groups), np.bincount(groups)
        means = sparse.csr_array((1 / counts[groups], (groups, np.arange(size))))
        if not self._added.random:
            return self._at((means @ self._matrix).toarray())
        name = term_name(self._added.random[0])
        codes = self._fit.design.groups[name].codes[self._mask]
        random = [part.random[name] for part in self._fit.parts]
        parts = [means @ each.modes[codes] - each.modes[codes].mean() for each in random]
        whole, slopes = self._together(parts)
        errors = np.array([means @ each.errors[codes] for each in random]) * slopes
        return Effects(whole, np.linalg.norm(errors, axis=0), parts)

    def curve(self, values: Vector) -> Rows:
        """At even steps through a numeric term's `values`."""
        points = np.linspace(values.min(), values.max(), _CURVE_POINTS if np.ptp(values) else 1)
        if self._added.curves:
            columns = self._fit.design.curves[self._added.curves[0].name].columns(points)
        else:
            distinct, first = np.unique(values, return_index=True)
            each = self._matrix[first].toarray().T
            columns = np.column_stack([np.interp(points, distinct, column) for column in each])
        found, nearest = self._at(columns), np.searchsorted((points[1:] + points[:-1]) / 2, values)
        records = np.bincount(nearest, minlength=len(points))
        parts = dict(zip(("rate_effect", "chance_effect"), found.parts, strict=False))
        return [
            {"position": at, "value": point, "records": records[at]}
            | {"log_effect": found.whole[at], "log_effect_se": found.se[at]}
            | {name: own[at] for name, own in parts.items() if self._fit.chance}
            for at, point in enumerate(points)
        ]

    def _at(self, columns: Vector) -> Effects:
        rows = np.zeros((len(columns), len(self._fit.coefficients)))
        rows[:, self._columns] = columns - self._matrix.sum(axis=0) / self._matrix.shape[0]
        is_known = [self._fit.solver.aliasing.is_estimable(row) for row in rows]
        parts = [np.where(is_known, rows @ part.coefficients, np.nan) for part in self._fit.parts]
        whole, slopes = self._together(parts)
        gradient = np.hstack([rows * slope[:, None] for slope in slopes])
        se = np.where(is_known, standard_errors(gradient, self._covariance), np.nan)
        return Effects(whole, se, parts)

    def _together(self, parts: list[Vector]) -> tuple[Vector, Vector]:
        """A logit's effect on the log rate depends on the chance, which is taken at its mean."""
        ones = np.ones(len(parts[0]))
        if not self._fit.chance:
            return parts[0], ones[None]
        usual = self._fit.chance.predictor[self._mask].mean()
        whole = parts[0] + special.log_expit(usual + parts[1]) - special.log_expit(usual)
        return whole, np.array([ones, special.expit(-usual - parts[1])])
