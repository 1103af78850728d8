"""Fits a CPUE model by its config, and tabulates the fit, for any fishery."""

import statistics
from typing import Any

import numpy as np
from scipy import special

from tacflow.indices.family import ErrorFamily
from tacflow.stats.clusters import leverage_adjusted
from tacflow.stats.design import Vector
from tacflow.stats.glm import Fit, FitError, Solver
from tacflow.tables.fields import Field, amount, count, number

Z_95 = statistics.NormalDist().inv_cdf(0.975)
INTERVAL_FIELDS = (
    number("lower", "Lower end of its 95% interval", nullable=True),
    number("upper", "Upper end of its 95% interval", nullable=True),
)
COEFFICIENT_FIELDS = (
    count("position", "Order of the column in the design"),
    Field("term", "text", "Factor, interaction or covariate"),
    Field("level", "text", "Its level or levels"),
    number("estimate", "Coefficient, on the log scale; 0 if aliased"),
    amount("se", "Its standard error", nullable=True),
    Field("aliased", "flag", "A reference level, or a column that repeats earlier ones"),
)
FIT_FIELDS = (
    Field("family", "code", "Error family"),
    count("records", "Rows in the fit"),
    count("parameters", "Rank of the design"),
    amount("delta", "Constant added to CPUE before taking logs"),
    number("r_squared", "Share of the variance, or deviance, explained"),
    amount("scale", "Residual variance, or Pearson dispersion"),
    number("aic", "Akaike's criterion, where the family has a likelihood", nullable=True),
    count("iterations", "Newton steps; 1 for least squares"),
)


class NoCatchError(FitError):
    def __init__(self, term: str, level: str) -> None:
        super().__init__(f"{term} {level} has no catch at all, so its log mean is minus infinity")
        self._term = term

    @property
    def without_levels(self) -> str:
        return f"a level of {self._term} has no catch at all, so its log mean is minus infinity"


def fit_cpue(solver: Solver, cpue: Vector, errors: ErrorFamily) -> tuple[Fit, float]:
    """The fit, and the delta that went into it."""
    if not cpue.any():
        raise FitError("every catch is zero")
    if errors.variance_power is not None:
        _refuse_levels_without_catch(solver, cpue)
        return solver.fit(cpue, errors.variance_power), 0.0
    delta = errors.delta_fraction * float(cpue.mean())
    if cpue.min() + delta <= 0:
        raise FitError("a zero catch has no logarithm unless delta_fraction is above 0")
    return solver.fit(np.log(cpue + delta)), delta


def _refuse_levels_without_catch(solver: Solver, cpue: Vector) -> None:
    design = solver.design
    caught = design.matrix.T @ cpue
    for (term, level), total in zip(design.labels, caught, strict=True):
        if level and total == 0:
            raise NoCatchError(term, level)


def coefficient_rows(fit: Fit, covariance: Vector) -> list[dict[str, Any]]:
    labels, kept = fit.solver.design.labels, fit.solver.aliasing.kept
    return labelled_coefficients(labels, kept, fit.coefficients, covariance)


def labelled_coefficients(
    labels: list[tuple[str, str]], kept: np.ndarray, estimates: Vector, covariance: Vector
) -> list[dict[str, Any]]:
    return [
        {
            "position": at,
            "term": term,
            "level": level,
            "estimate": estimates[at],
            "se": np.sqrt(max(covariance[at, at], 0)) if kept[at] else None,
            "aliased": not kept[at],
        }
        for at, (term, level) in enumerate(labels)
    ]


def fit_row(fit: Fit, delta: float, errors: ErrorFamily) -> dict[str, Any]:
    return {
        "family": errors.family,
        "records": len(fit.response),
        "parameters": fit.solver.aliasing.rank,
        "delta": delta,
        "r_squared": fit.r_squared,
        "scale": fit.scale,
        "aic": fit.aic,
        "iterations": fit.iterations,
    }


def covariance_and_df(
    fit: Fit, cluster: str | None, errors: ErrorFamily, gradient: Vector | None = None
) -> tuple[Vector, Vector]:
    """The coefficients' covariance, and the degrees of freedom behind each row of `gradient`."""
    gradient = np.empty((0, len(fit.coefficients))) if gradient is None else gradient
    if cluster is None:
        return fit.covariance(), np.full(len(gradient), np.inf)
    clusters = fit.solver.design.codes[cluster]
    if errors.cluster_adjustment == "cr1" or not clusters.any():
        return fit.covariance(clusters), np.full(len(gradient), float(clusters.max()))
    return leverage_adjusted(fit, clusters, gradient)


def interval(values: Any, se: Any, delta: float = 0.0, df: Any = np.inf) -> dict[str, Any]:
    """A 95% interval that is symmetric on the log scale, on which the errors are near normal."""
    level = np.asarray(values + delta, float)
    multiple = np.where(np.isinf(df), Z_95, special.stdtrit(df, 0.975))
    spread = np.exp(multiple * np.divide(se, level, out=np.zeros_like(level), where=level > 0))
    return {"lower": level / spread - delta, "upper": level * spread - delta}
