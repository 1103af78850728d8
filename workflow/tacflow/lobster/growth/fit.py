"""Section 4.6: penalised modes, with the random effects' SD from the marginal likelihood.

Objective A1.23 falls without bound as phi and the random effects go to zero together, so phi is
taken where the Laplace approximation to the marginal likelihood peaks. The area and season factors
are integrated out with the random effects, as REML does, or phi would come out too small.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pandas as pd
from scipy import linalg, optimize, sparse

from tacflow.lobster.growth.likelihood import (
    FIRST_WINDOW,
    LOG_MEASUREMENT_SD,
    LOG_PROCESS_SD,
    SLOPE,
    Likelihood,
)
from tacflow.lobster.growth.settings import Growth
from tacflow.stats.design import Design, Model, Vector
from tacflow.stats.glm import FitError
from tacflow.stats.newton import Mode, NotConvergedError, find_mode

Label = tuple[str, str]
INTERCEPT, INTERACTION = ("intercept", ""), "subarea x season"

# Where the search starts and how far it may go. None of these moves a result.
_PHI_RANGE_MM = (0.01, 10.0)
_STARTING_PHI_MM = 0.5
_STARTING_SDS_MM = (2.0, 0.5)
_STARTING_WINDOW_SD = 0.15
_STARTING_WINDOW_MEANS = np.linspace(0.1, 0.9, 9)
# A window's mean or log SD, or the log of an error's SD, that is less certain than this is unknown.
_LARGEST_SHAPE_SE = 5.0
_SHAPE_NAMES = {
    "slope": "the slope on length",
    "log_process_sd": "the natural variation in growth",
    "log_measurement_sd": "the measurement error",
    "window_mean": "the peak of the moult window",
    "window_log_sd": "the width of the moult window",
}


@dataclass(frozen=True)
class GivenSlope:
    value: float
    se: float


class Posterior:
    """Objective A1.23, without its term in phi alone, over the parameters that are not fixed."""

    def __init__(self, tags: pd.DataFrame, settings: Growth, slope: GivenSlope | None) -> None:
        self.likelihood = likelihood = Likelihood(tags)
        # With one sub-area, or one season, an interaction would only repeat a factor.
        self.has_interaction = bool(likelihood.cells.nunique().min() > 1)
        terms = (("subarea",), ("season",), *[("subarea", "season")] * self.has_interaction)
        design = Design(likelihood.cells, Model(terms))
        self.labels: list[Label] = [
            *((name, "") for name in ("slope", "log_process_sd", "log_measurement_sd")),
            *((n, m) for n in ("window_mean", "window_log_sd") for m in likelihood.macro_areas),
            *design.labels,
        ]
        shapes = sparse.eye_array(likelihood.shape_size)
        self.to_cells = sparse.block_diag([shapes, design.matrix], format="csr")
        term = np.array([name for name, _ in self.labels])
        self.is_random = term == INTERACTION
        self.is_linear = np.arange(len(term)) >= likelihood.shape_size
        self._vague = np.isin(term, ["subarea", "season"]) / settings.effect_prior_sd_mm**2
        fixed = _fixed(settings, slope)
        self.is_free = np.array([label not in fixed for label in self.labels])
        self.start = self._starting_values()
        self.start[~self.is_free] = [fixed[label] for label in self.labels if label in fixed]
        self._last_curvature: tuple[bytes, Vector] | None = None

    def _starting_values(self) -> Vector:
        own, start = self.likelihood, np.zeros(len(self.labels))
        means = slice(FIRST_WINDOW, FIRST_WINDOW + len(own.macro_areas))
        start[[LOG_PROCESS_SD, LOG_MEASUREMENT_SD]] = np.log(_STARTING_SDS_MM)
        start[means.stop : own.shape_size] = np.log(_STARTING_WINDOW_SD)
        start[own.shape_size] = own.growth_mm.sum() / np.maximum(own.span, 0.5).sum()
        fits = []
        for mean in _STARTING_WINDOW_MEANS:  # a mixture can have several modes
            start[means] = mean
            fits.append(np.bincount(own.macro_of, own.by_lobster(self.to_cells @ start)))
        start[means] = _STARTING_WINDOW_MEANS[np.argmax(fits, axis=0)]
        return start

    def whole(self, free: Vector) -> Vector:
        parameters = self.start.copy()
        parameters[self.is_free] = free
        return parameters

    def _precision(self, phi_mm: float) -> Vector:
        return np.asarray(self._vague + self.is_random / phi_mm**2)

    def objective(self, free: Vector, phi_mm: float) -> tuple[float, Vector]:
        parameters = self.whole(free)
        value, gradient = self.likelihood.value_and_gradient(self.to_cells @ parameters)
        pull = self._precision(phi_mm) * parameters
        return value + float(pull @ parameters) / 2, (self.to_cells.T @ gradient + pull)[
            self.is_free
        ]

    def hessian(self, free: Vector, phi_mm: float) -> Vector:
        """Over all parameters. Each new phi starts at the last mode, whose curvature is kept."""
        if not self._last_curvature or self._last_curvature[0] != free.tobytes():
            in_cells = self.likelihood.hessian(self.to_cells @ self.whole(free))
            self._last_curvature = free.tobytes(), self.to_cells.T @ (self.to_cells.T @ in_cells).T
        return np.asarray(self._last_curvature[1] + np.diag(self._precision(phi_mm)))

    def mode(self, start: Vector, phi_mm: float) -> Mode:
        free = np.ix_(self.is_free, self.is_free)
        try:
            return find_mode(
                lambda at: self.objective(at, phi_mm),
                lambda at: self.hessian(at, phi_mm)[free],
                start,
            )
        except NotConvergedError as error:
            flattest = self.shape_name(int(np.argmin(self.shapes(np.diag(error.last.hessian)))))
            raise FitError(f"{error}; the tags say least about {flattest}") from None

    def shapes(self, free: Vector) -> Vector:
        return np.asarray(free[~self.is_linear[self.is_free]])

    def shape_name(self, at: int) -> str:
        name, macro_area = self.labels[np.flatnonzero(self.is_free)[at]]
        return " of ".join(filter(None, (_SHAPE_NAMES[name], macro_area)))

    def phi_score(self, mode: Mode, phi_mm: float) -> float:
        """The slope in log phi of Laplace's marginal likelihood, over the effects' sum of squares.

        The tags' curvature is held as it is at the mode. Letting it follow the mode's process SD,
        which shrinks as phi grows, would pull phi down.
        """
        linear = self.is_linear[self.is_free]
        factor = linalg.cho_factor(mode.hessian[np.ix_(linear, linear)])
        variances = np.diag(linalg.cho_solve(factor, np.eye(linear.sum())))
        unexplained = np.sum(phi_mm**2 - variances[self.is_random[self.is_linear]])
        return float(1 - unexplained / np.sum(self.whole(mode.at)[self.is_random] ** 2))


def _fixed(settings: Growth, slope: GivenSlope | None) -> dict[Label, float]:
    fixed = {("slope", ""): slope.value} if slope else {}
    if settings.fixed_measurement_sd_mm:
        fixed["log_measurement_sd", ""] = np.log(settings.fixed_measurement_sd_mm)
    for macro_area, window in settings.fixed_windows.items():
        fixed["window_mean", macro_area] = window.mean
        fixed["window_log_sd", macro_area] = np.log(window.sd)
    return fixed


@dataclass(frozen=True)
class GrowthFit:
    """`phi_mm` is None in a model with no random effects. `moults` are expected, by season."""

    labels: list[Label]
    estimates: Vector
    covariance: Vector
    is_free: np.ndarray
    phi_mm: float | None
    log_likelihood: float
    iterations: int
    moults: dict[int, float]

    @cached_property
    def position(self) -> dict[Label, int]:
        return {label: at for at, label in enumerate(self.labels)}

    def estimate(self, weights: Mapping[Label, float]) -> tuple[float, float]:
        """A weighted sum of parameters, and its standard error."""
        at, w = [self.position[label] for label in weights], np.array(list(weights.values()))
        variance = w @ self.covariance[np.ix_(at, at)] @ w
        return float(w @ self.estimates[at]), float(np.sqrt(max(variance, 0)))

    def covariance_of(self, sums: Sequence[Mapping[Label, float]]) -> Vector:
        weights = np.zeros((len(sums), len(self.labels)))
        for row, own in zip(weights, sums, strict=True):
            row[[self.position[label] for label in own]] = list(own.values())
        return np.asarray(weights @ self.covariance @ weights.T)

    def levels(self, term: str) -> dict[str, float]:
        return {
            level: self.estimates[at] for (name, level), at in self.position.items() if name == term
        }


def _peak(score: Callable[[float], float]) -> float:
    """The phi at which the score turns negative; the least allowed, if it always is."""
    near = _STARTING_PHI_MM
    is_rising = score(near) > 0
    while True:
        far = float(np.clip(near * (2 if is_rising else 0.5), *_PHI_RANGE_MM))
        if far == near and is_rising:
            raise FitError("the SD of its random effects has not converged")
        if far == near:
            return near
        if (score(far) > 0) != is_rising:
            return float(optimize.brentq(score, near, far, rtol=1e-4))
        near = far


def fit_growth(tags: pd.DataFrame, settings: Growth, slope: GivenSlope | None = None) -> GrowthFit:
    posterior, phi_mm = Posterior(tags, settings, slope), _STARTING_PHI_MM
    mode = posterior.mode(posterior.start[posterior.is_free], phi_mm)
    iterations = mode.iterations

    @cache
    def score(trial_mm: float) -> float:
        nonlocal mode, iterations
        mode = posterior.mode(mode.at, trial_mm)
        iterations += mode.iterations
        return posterior.phi_score(mode, trial_mm)

    if posterior.has_interaction:
        phi_mm = _peak(score)
        mode = posterior.mode(mode.at, phi_mm)
    free, estimates = posterior.is_free, posterior.whole(mode.at)
    inverse = linalg.cho_solve(linalg.cho_factor(mode.hessian), np.eye(len(mode.at)))
    shape_se = np.sqrt(posterior.shapes(np.diag(inverse)))
    if shape_se.max() > _LARGEST_SHAPE_SE:
        raise FitError(f"the tags do not determine {posterior.shape_name(int(shape_se.argmax()))}")
    covariance = np.zeros((len(free), len(free)))
    covariance[np.ix_(free, free)] = inverse
    if slope:  # a borrowed slope brings its uncertainty with it
        follows = np.eye(len(free))[SLOPE] - covariance @ posterior.hessian(mode.at, phi_mm)[SLOPE]
        covariance += np.outer(follows, follows) * slope.se**2
    likelihood, in_cells = posterior.likelihood, posterior.to_cells @ estimates
    cells = likelihood.cells.assign(moults=likelihood.expected_moults(in_cells))
    return GrowthFit(
        posterior.labels,
        estimates,
        covariance,
        free,
        phi_mm if posterior.has_interaction else None,
        float(likelihood.by_lobster(in_cells).sum()),
        iterations,
        cells.groupby("season").moults.sum().to_dict(),
    )
