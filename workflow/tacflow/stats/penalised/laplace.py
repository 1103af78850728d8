"""Variances, penalties and a family's own parameters, by Laplace's approximation.

With a normal response or a smooth, every coefficient is integrated out, which is REML as lme4 and
mgcv (Wood 2011) have it. Otherwise only the random effects are, which is maximum likelihood as
glmmTMB has it, and the fixed effects are searched for along with the parameters.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from tacflow.stats.design import FitError, Vector
from tacflow.stats.median import symmetric_root
from tacflow.stats.penalised.equations import (
    MOST_ITERATIONS,
    Curvature,
    Equations,
    RunawayError,
    Solution,
    solve,
)
from tacflow.stats.penalised.families import Family, NegativeBinomial, Normal, Power

POWER_RANGE = 1.02, 1.98
# Newton's decrement: twice the fall in the criterion that one more step would give.
_CONVERGED_WITHIN = 1e-9
_ROUNDING = 1e-6  # of the criterion
_NUDGE = 1e-4
_LONGEST_STEP = 1.5
_LEAST_CURVATURE = 1e-3
_SLIGHT_BEND = 5e-3  # as a share of the curvature
_LEAST_VARIANCE = 1e-12  # against the sampling variance of one level
LEAST_OVERDISPERSION = 1e-3


@dataclass(frozen=True)
class Unknowns:
    """Maps unbounded numbers to a family's `own` parameters, and then to the free penalties.

    A standard deviation is `unit x sinh(t)`: like a logarithm when large, and with an ordinary
    minimum at 0 where the data show no variation. So the search needs no bounds.
    """

    start: Family
    own: tuple[str, ...]
    mean_response: float
    units: dict[str, float]
    fixed_penalties: dict[str, float]

    def family(self, at: Vector) -> Family:
        found, values = self.start, dict(zip(self.own, at.tolist(), strict=False))
        scale = found.scale * np.exp(values.get("scale", 0))
        if "power" in values and isinstance(found, Power):
            low, high = POWER_RANGE
            power = (low + high + (high - low) * np.sin(values["power"])) / 2
            # The variance at the mean stays, so that the two can be found apart.
            scale *= self.mean_response ** (found.power - power)
            found = replace(found, power=float(power))
        if isinstance(found, NegativeBinomial):
            excess = np.sinh(values["theta"]) ** 2 + LEAST_OVERDISPERSION
            found = replace(found, theta=float(self.mean_response / excess))
        return replace(found, scale=float(scale))

    def penalties(self, at: Vector) -> dict[str, float]:
        units = np.array(list(self.units.values()))
        variances = units**2 * (np.sinh(at[len(self.own) :]) ** 2 + _LEAST_VARIANCE)
        free = (self.family(at).scale / variances).tolist()
        return self.fixed_penalties | dict(zip(self.units, free, strict=True))


@dataclass(frozen=True)
class Point:
    """`at` holds the unknowns, and then any fixed effects that are not integrated out."""

    at: Vector
    value: float
    gradient: Vector
    family: Family
    penalties: dict[str, float]
    solution: Solution


def _inverse_along(paths: Vector, curvatures: Vector) -> Vector:
    return np.asarray(paths / np.maximum(np.abs(curvatures), _LEAST_CURVATURE) @ paths.T)


class Criterion:
    """Minus the log of the likelihood, with the coefficients of `inner` integrated out."""

    def __init__(
        self,
        whole: Equations,
        inner: Equations,
        response: Vector,
        offset: Vector | float,
        unknowns: Unknowns,
    ) -> None:
        self.whole, self.inner, self.unknowns = whole, inner, unknowns
        self.response, self.offset, self.evaluations = response, offset, 0
        self.count = len(unknowns.own) + len(unknowns.units)
        self._outer = whole.matrix[:, : whole.size - inner.size]
        self._unpenalised = inner.size - sum(s.stop - s.start for s in inner.spans.values())

    def __call__(self, at: Vector, start: Vector) -> Point:
        self.evaluations += 1
        (unknown, fixed), inner, y = np.split(at, [self.count]), self.inner, self.response
        family, penalties = self.unknowns.family(unknown), self.unknowns.penalties(unknown)
        diagonal = inner.diagonal(penalties)
        found = solve(inner, family, y, self.offset + self._outer @ fixed, diagonal, start)
        effects, eta, curvature = found.coefficients, found.predictor, found.curvature
        squares = float(diagonal @ effects**2)

        def at_mode(family: Family) -> float:
            spread = self._unpenalised * np.log(2 * np.pi * family.scale)
            return float((squares / family.scale - spread) / 2 - family.log_likelihood(y, eta))

        # ln|H| moves with the weights, and so with the mode. `pull` carries that back.
        scores, weights, third = family.slopes(y, eta)
        leverages = np.zeros(len(y)) if isinstance(family, Normal) else curvature.leverages()
        tilt = third * leverages / 2
        pull = curvature.solve(inner.matrix.T @ tilt)
        pulled = inner.matrix @ pull
        each = effects**2 / family.scale + curvature.inverse_diagonal - 2 * pull * effects
        by_log_penalty = np.array(
            [np.sum((diagonal * each - 1)[inner.spans[name]]) / 2 for name in self.unknowns.units]
        )

        def nearby(nudge: Vector) -> float:
            """Has the criterion's slope in the family's parameters, and needs no new mode."""
            other = self.unknowns.family(unknown + nudge)
            value = at_mode(other) + by_log_penalty.sum() * np.log(other.scale)
            if replace(other, scale=family.scale) != family:
                other_scores, other_weights, _ = other.slopes(y, eta)
                value += leverages @ (other_weights - weights) / 2
                value += pulled @ (other_scores - scores)
            return float(value)

        nudges = _NUDGE * np.eye(self.count)[: len(self.unknowns.own)]
        t = unknown[len(nudges) :]
        gradient = np.r_[
            [(nearby(nudge) - nearby(-nudge)) / (2 * _NUDGE) for nudge in nudges],
            -by_log_penalty * np.sinh(2 * t) / (np.sinh(t) ** 2 + _LEAST_VARIANCE),
            self._outer.T @ (tilt - weights * pulled - scores / family.scale),
        ]
        determinants = curvature.log_determinant - np.log(diagonal[diagonal > 0]).sum()
        return Point(at, at_mode(family) + determinants / 2, gradient, family, penalties, found)

    def _bend(self, point: Point, along: Vector) -> Vector:
        """The Hessian times a direction."""
        beside = self(point.at + _NUDGE * along, point.solution.coefficients)
        return (beside.gradient - point.gradient) / _NUDGE

    def _with_determinant(self, point: Point, inverse: Vector) -> Vector:
        """Adds the bend of ln|H| to the fixed effects' inverse Hessian.

        That costs a mode for each effect, so one trial shows first whether it matters. It does
        where levels have few records.
        """
        errors = np.sqrt(np.diag(inverse))
        root = errors[:, None] * symmetric_root(inverse / np.outer(errors, errors))

        def bend(along: Vector) -> Vector:
            whole = self._bend(point, np.r_[np.zeros(self.count), root @ along])
            return root.T @ whole[self.count :]

        trial = np.cos(np.arange(len(root)) ** 2)  # a direction with no pattern
        if np.abs(bend(trial) - trial).max() < _SLIGHT_BEND:
            return inverse
        bends = np.array([bend(along) for along in np.eye(len(root))])
        sizes, axes = linalg.eigh((bends + bends.T) / 2)
        return _inverse_along(root @ axes, sizes)

    def inverse_hessian(self, point: Point, for_errors: bool = False) -> Vector:
        """Made positive definite. A search does without the bend of ln|H| among fixed effects."""
        count, size = self.count, len(point.at)
        columns = np.zeros((size, count))
        for at, along in enumerate(np.eye(count, size)):
            columns[:, at] = self._bend(point, along)
        inverse = np.zeros((size, size))
        if size > count:
            weights = point.family.slopes(self.response, point.solution.predictor)[1]
            whole = Curvature(self.whole, weights, self.whole.diagonal(point.penalties))
            fixed = slice(size - count)
            own = point.family.scale * whole.dense_inverse[fixed, fixed]
            inverse[count:, count:] = self._with_determinant(point, own) if for_errors else own
        # How the best fixed effects follow each unknown, and the curvature along that path.
        follow = np.eye(size, count) - inverse @ columns
        profiled = follow.T @ columns
        sizes, axes = linalg.eigh((profiled + profiled.T) / 2)
        return inverse + _inverse_along(follow @ axes, sizes)

    def minimum(self, at: Vector, start: Vector) -> Point:
        """Newton's method while far off, and then the cheaper updates of BFGS."""
        point = self(at, start)
        inverse, is_fresh = self.inverse_hessian(point), True
        for iteration in range(1, MOST_ITERATIONS + 1):
            step = -inverse @ point.gradient
            decrement = float(-step @ point.gradient)
            trial = self._downhill(point, step)
            if trial is None and is_fresh:
                break
            if trial and decrement < _CONVERGED_WITHIN:
                return trial
            before, point = point, trial or point
            moved, turned = point.at - before.at, point.gradient - before.gradient
            is_fresh = decrement > 10 or iteration % 8 == 0 or float(moved @ turned) <= 0
            if is_fresh:
                inverse = self.inverse_hessian(point)
            else:
                along, bent = moved / (moved @ turned), inverse @ turned
                inverse = inverse + np.outer(along, moved + along * (turned @ bent) - bent)
                inverse -= np.outer(bent, along)
        raise FitError("its variances have not converged")

    def _downhill(self, point: Point, step: Vector) -> Point | None:
        length = _LONGEST_STEP / np.abs(step[: self.count]).max(initial=_LONGEST_STEP)
        for halvings in range(12):
            try:
                with np.errstate(all="ignore"):  # a wild step is simply refused
                    trial = self(
                        point.at + step * length / 2**halvings, point.solution.coefficients
                    )
            except RunawayError:
                continue
            if trial.value <= point.value + _ROUNDING and np.isfinite(trial.gradient).all():
                return trial
        return None
