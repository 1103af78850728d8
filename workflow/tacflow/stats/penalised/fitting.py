"""Fits any family to a design with any random terms and smooths."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from tacflow.stats.aliasing import Aliasing
from tacflow.stats.design import FitError, Vector
from tacflow.stats.glm import Fit, Likelihood, RandomEffects, Solver
from tacflow.stats.penalised.equations import (
    MOST_ITERATIONS,
    Curvature,
    Equations,
    RunawayError,
    solve,
)
from tacflow.stats.penalised.families import Binomial, Family, NegativeBinomial, Normal, Power
from tacflow.stats.penalised.laplace import (
    LEAST_OVERDISPERSION,
    POWER_RANGE,
    Criterion,
    Point,
    Unknowns,
)

_STARTING_SMOOTHNESS = 3.0
# A variance this small, against the sampling variance of one level, is none.
_NO_VARIANCE_BELOW = 1e-8
_SCALE_WITHIN = 1e-5
_STIFFEST_PENALTY = 1e16
_MOST_EXCESS_SCATTER = 2
# Of a random term, on the scale of a log or logit: to warn of, and to give up at.
_WIDE_SD, _ENDLESS_SD = 5, 20
_WEIGHTLESS_BELOW = 1e-10  # against the mean weight


@dataclass(frozen=True, kw_only=True)
class PenalisedFit(Fit):
    """`coefficients` and their covariance are of the design's columns, smooths included."""

    # Each smooth's lambda, and each random term's: the scale over its variance.
    penalties: dict[str, float]
    # Effective degrees of freedom of each penalised term.
    term_df: dict[str, float]
    inverse_curvature: Vector = field(repr=False)
    # The likelihood's own, where that stands in place of Pearson's.
    estimated_scale: float | None
    reml_log_likelihood: float | None
    # What integrating the random effects adds to minus the log-likelihood, but for their squares.
    random_volume: float
    power_is_estimated: bool

    @property
    def parameters(self) -> float:
        unpenalised = self.solver.aliasing.rank - int(self.solver.design.penalised.sum())
        return unpenalised + sum(df for name, df in self.term_df.items() if name not in self.random)

    @property
    def residual_df(self) -> float:
        random = sum(self.term_df[name] for name in self.random)
        return len(self.response) - self.parameters - random

    @cached_property
    def scale(self) -> float:
        return self.estimated_scale or self.pearson_scale

    @cached_property
    def bread(self) -> Vector:
        return self.inverse_curvature

    @cached_property
    def likelihood(self) -> Likelihood | None:
        squares = sum(self.penalties[n] * r.modes @ r.modes for n, r in self.random.items())
        found = self.likelihood_with(float(squares))
        return found and replace(
            found,
            log=found.log - self.random_volume,
            parameters=found.parameters + len(self.random) + self.power_is_estimated,
        )

    @property
    def aic(self) -> float | None:
        return self.likelihood.aic if self.likelihood else None

    def studentized(self) -> Vector:
        """Given the random effects, as lme4 has them."""
        equations = Equations(self.solver.design, self.solver.aliasing.kept)
        diagonal = equations.diagonal(self.penalties)
        return self.over_errors(Curvature(equations, self.weights, diagonal).leverages())


class _Search:
    def __init__(
        self,
        solver: Solver,
        response: Vector,
        family: Family,
        offset: Vector | float,
        estimate_power: bool,
        estimate_random: bool,
    ) -> None:
        design, self.solver, self.response, self.offset = solver.design, solver, response, offset
        for name, group in design.groups.items() if estimate_random else ():
            levels = np.count_nonzero(np.bincount(group.codes))
            if levels < 2 or (levels == len(response) and isinstance(family, Normal | Binomial)):
                many = "one level" if levels < 2 else "a level for every record"
                raise FitError(f"the random term {name} has {many}, so its variance is unknown")
        self.whole = whole = Equations(design, solver.aliasing.kept)
        self.random_only = Equations(design, np.zeros(len(design.labels), bool))
        self.is_reml = isinstance(family, Normal) or design.penalised.any()
        self.has_scale = isinstance(family, Normal | Power)
        self.is_quasi = not family.has_likelihood(response)
        own = ["theta"] * isinstance(family, NegativeBinomial) + ["power"] * estimate_power
        own += ["scale"] * (self.has_scale and not self.is_quasi)
        fixed = {
            curve.name: penalty
            for curve in design.model.curves
            if (penalty := curve.chance_penalty if isinstance(family, Binomial) else curve.penalty)
        }
        fixed |= {} if estimate_random else dict.fromkeys(design.groups, _STIFFEST_PENALTY)
        first = solver.least_squares(family.start(response) - offset)
        weights = family.weights(design.matrix @ first + offset)
        totals = whole.matrix.power(2).T @ weights
        # What the records tell of one coefficient: a typical level, or a smooth's broadest bend.
        information = {
            name: float((np.mean if name in design.groups else np.max)(totals[span])) or 1.0
            for name, span in whole.spans.items()
            if name not in fixed
        }
        penalties = fixed | {
            name: weights.mean() if name in design.groups else total / 100
            for name, total in information.items()
        }
        start = np.r_[first[whole.kept], np.zeros(whole.size - len(whole.kept))]
        self.first = solve(whole, family, response, offset, whole.diagonal(penalties), start)
        if self.has_scale:
            scale = family.deviance(response, self.first.predictor) / len(response)
            if scale <= 1e-20:
                raise FitError("it fits every record exactly, which leaves no variance to divide")
            family = replace(family, scale=scale)
        units = {name: float(np.sqrt(family.scale / total)) for name, total in information.items()}
        self.unknowns = Unknowns(family, tuple(own), float(response.mean()), units, fixed)
        self.evaluations = 0

    def _start(self) -> Vector:
        unknowns, at = self.unknowns, []
        for name in unknowns.own:
            at.append(np.arcsinh(np.sqrt(unknowns.mean_response)) if name == "theta" else 0.0)
        for name, unit in unknowns.units.items():
            if name in self.solver.design.groups:
                modes = self.first.coefficients[self.whole.spans[name]]
                at.append(np.arcsinh(max(modes.std() / unit, 1)))
            else:
                at.append(_STARTING_SMOOTHNESS)
        return np.array(at)

    def run(self) -> tuple[Criterion, Point]:
        """A family with no likelihood has Pearson's scale, which is refitted until it settles."""
        inner = self.whole if self.is_reml else self.random_only
        fixed, start = np.split(self.first.coefficients, [self.whole.size - inner.size])
        at, unknowns = np.r_[self._start(), fixed], self.unknowns
        for _ in range(MOST_ITERATIONS):
            criterion = Criterion(self.whole, inner, self.response, self.offset, unknowns)
            point = criterion.minimum(at, start)
            self.evaluations += criterion.evaluations
            if not self.is_quasi:
                return criterion, point
            scale = self.fit(criterion, point).pearson_scale
            if abs(scale / point.family.scale - 1) < _SCALE_WITHIN:
                return criterion, point
            at, start = point.at, point.solution.coefficients
            unknowns = replace(unknowns, start=replace(point.family, scale=scale))
        raise FitError("its dispersion has not converged")

    def fit(self, criterion: Criterion, point: Point) -> PenalisedFit:
        whole, family, eta = self.whole, point.family, point.solution.predictor
        coefficients = np.r_[point.at[criterion.count :], point.solution.coefficients]
        diagonal = whole.diagonal(point.penalties)
        expected = Curvature(whole, family.weights(eta), diagonal)
        inverse, free = expected.dense_inverse, 1 - diagonal * expected.inverse_diagonal
        has_power = "power" in self.unknowns.own
        is_tweedie = isinstance(family, Power) and family.power < 2
        by_likelihood = bool(self.solver.design.groups or is_tweedie) and not self.is_quasi
        if by_likelihood and not self.is_reml:
            fixed = slice(criterion.count, None)
            inverse = criterion.inverse_hessian(point, for_errors=True)[fixed, fixed] / family.scale
        penalties = self.random_only.diagonal(point.penalties)
        given_fixed = Curvature(self.random_only, family.slopes(self.response, eta)[1], penalties)
        random = {}
        for name in self.solver.design.groups:
            variance = family.scale / point.penalties[name]
            is_some = variance > _NO_VARIANCE_BELOW * self.unknowns.units.get(name, 1) ** 2
            errors = family.scale * given_fixed.inverse_diagonal[self.random_only.spans[name]]
            moves = expected.inverse_columns()[whole.spans[name]] * point.penalties[name]
            owed = whole.widened(variance * moves.T @ moves)
            found = coefficients[whole.spans[name]], np.sqrt(errors), owed
            random[name] = RandomEffects(variance * is_some, *(each * is_some for each in found))
        return PenalisedFit(
            self.solver,
            self.response,
            whole.widened(coefficients),
            family.power if isinstance(family, Power) else None,
            self.evaluations,
            family,
            self.offset,
            random,
            penalties=point.penalties,
            term_df={name: float(free[span].sum()) for name, span in whole.spans.items()},
            inverse_curvature=whole.widened(inverse),
            estimated_scale=family.scale if by_likelihood or not self.has_scale else None,
            reml_log_likelihood=-point.value if self.is_reml and not self.is_quasi else None,
            random_volume=(given_fixed.log_determinant - np.log(penalties).sum()) / 2,
            power_is_estimated=has_power,
        )


def _wider_than(fit: Fit, sd: float) -> str:
    return " and of ".join(name for name, variance in fit.variances.items() if variance > sd**2)


def _cautions(fit: PenalisedFit) -> dict[str, str]:
    found, family = {}, fit.family
    if idle := [name for name, effects in fit.random.items() if not effects.variance]:
        where = " in the chance of a catch" if isinstance(family, Binomial) else ""
        found["no_random_variance"] = (
            f"the variance of {' and of '.join(idle)}{where} is estimated at 0, "
            "so the errors are those of a model without it"
        )
    if not isinstance(family, Normal) and (wide := _wider_than(fit, _WIDE_SD)):
        found["wide_random_variance"] = (
            f"the standard deviation of {wide} is over {_WIDE_SD} on the link's scale, as when "
            "some levels never catch any. A typical level then says little of the stock"
        )
    if fit.power_is_estimated and isinstance(family, Power):
        low, high = POWER_RANGE
        if min(family.power - low, high - family.power) < 1e-4:
            better = "negative_binomial or poisson" if family.power < 1.5 else "a gamma family"
            found["power_at_limit"] = (
                f"the Tweedie power stopped at its limit of {family.power:.2f}; try {better}"
            )
    if isinstance(family, NegativeBinomial):
        if fit.response.mean() / family.theta < 1.01 * LEAST_OVERDISPERSION:
            found["theta_at_limit"] = (
                "the counts vary no more than Poisson's, so theta stopped at its limit; try poisson"
            )
    elif fit.power == 2 and (times := fit.pearson_scale / fit.scale) > _MOST_EXCESS_SCATTER:
        found["heavy_tails"] = (
            f"the catches have {times:.1f} times the variance of the fitted gamma, so the errors "
            f"may be up to {np.sqrt(times):.1f} times too small; compare a lognormal family"
        )
    return found


def _refuse_runaway(fit: Fit) -> None:
    """An infinite coefficient stops moving once the records that drive it are lost in rounding."""
    if isinstance(fit.family, Normal):
        return
    if endless := _wider_than(fit, _ENDLESS_SD):
        raise RunawayError(f"the variance of {endless} has no end, as some levels never catch any")
    is_certain = (fit.response == 0) | isinstance(fit.family, Binomial)
    is_lost = is_certain & (fit.weights < _WEIGHTLESS_BELOW * fit.weights.mean())
    design, rank = fit.solver.design, fit.solver.aliasing.rank
    if is_lost.any() and Aliasing(design.subset(~is_lost)).rank < rank:
        raise RunawayError("its fitted values run off to zero or infinity")


def fit_family(
    solver: Solver,
    response: Vector,
    family: Family,
    offset: Vector | float = 0.0,
    estimate_power: bool = False,
    estimate_random: bool = True,
) -> Fit:
    """The one way in. Random terms whose variance is not estimated have none."""
    design = solver.design
    is_plain = not (design.groups or design.penalised.any() or estimate_power)
    if is_plain and isinstance(family, Normal | Power):
        fit = solver.fit(response, family.power if isinstance(family, Power) else None, offset)
    else:
        search = _Search(solver, response, family, offset, estimate_power, estimate_random)
        fit = search.fit(*search.run())
    _refuse_runaway(fit)
    return replace(fit, cautions=_cautions(fit)) if isinstance(fit, PenalisedFit) else fit
