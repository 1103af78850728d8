"""The moult-probability likelihood (A1.22), its exact gradient, and its curvature.

A cell is a sub-area and moult season. Its mean is the growth there in one moult at the reference
length: mu + A + M + r of equation A1.12. The parameters are the slope, the logs of the process and
measurement SDs, each macro-area's window mean, each one's log SD, and then the cell means.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from tacflow.lobster.growth.windows import (
    MOULTS_AT_RECAPTURE,
    MOULTS_AT_RELEASE,
    case_probabilities,
)
from tacflow.stats.design import Vector

SLOPE, LOG_PROCESS_SD, LOG_MEASUREMENT_SD, FIRST_WINDOW = range(4)
_DIFFERENCE_STEP = 1e-5


@dataclass(frozen=True)
class _Terms:
    """Each lobster's log-likelihood, and its derivatives in its own five shape parameters and in
    the cell of each season that it spent at large."""

    log_likelihood: Vector
    shape_scores: Vector
    cell_scores: Vector
    # By case: the weight of each cell in the expected growth, and the second derivative's factor.
    carried: Vector
    curvature: Vector
    # By case: its chance, given the lobster's growth.
    posterior: Vector


class Likelihood:
    """`tags` has subarea, macro_area, growth_mm, length_mm (at release, less the reference length),
    and the season and the fraction of it at release and at recapture."""

    def __init__(self, tags: pd.DataFrame) -> None:
        self.size = len(tags)
        self.macro_of, macro_areas = pd.factorize(tags.macro_area, sort=True)
        self.macro_areas: list[str] = macro_areas.tolist()
        self.growth_mm, self.length_mm, self._released, self._recaptured = (
            tags[name].to_numpy(float)
            for name in ("growth_mm", "length_mm", "release_time", "recapture_time")
        )
        self.span = (tags.recapture_season - tags.release_season).to_numpy()
        # A stay is one lobster in one of its seasons at large.
        self._owner = np.repeat(np.arange(self.size), self.span + 1)
        self._starts = np.concatenate([[0], np.cumsum(self.span + 1)])
        nth, span = np.arange(len(self._owner)) - self._starts[self._owner], self.span[self._owner]
        stays = pd.MultiIndex.from_arrays(
            [
                tags.subarea.to_numpy()[self._owner],
                tags.release_season.to_numpy()[self._owner] + nth,
            ]
        )
        self._cell_of, cells = stays.factorize(sort=True)
        self.cells = cells.to_frame(index=False, name=["subarea", "season"])
        first, last = MOULTS_AT_RELEASE[:, None], MOULTS_AT_RECAPTURE[:, None]
        self._moults = np.maximum(self.span - 1, 0) + first + last * (self.span > 0)
        self._moulted = np.where(nth == 0, first, np.where(nth == span, last, 1))
        self._later_moults = np.where(nth == span, 0, span - nth - 1 + last)
        macros = len(self.macro_areas)
        self.shape_size = FIRST_WINDOW + 2 * macros
        self._shape_of = np.array(
            [
                *(np.full(self.size, at) for at in range(FIRST_WINDOW)),
                FIRST_WINDOW + self.macro_of,
                FIRST_WINDOW + macros + self.macro_of,
            ]
        )

    def _by_lobster(self, stays: Vector) -> Vector:
        return np.add.reduceat(stays, self._starts[:-1], axis=-1)

    def _terms(self, shapes: Vector, cell_means: Vector) -> _Terms:
        """`shapes` has a row for each of a lobster's five shape parameters."""
        kept = 1 + shapes[SLOPE, 0]  # the share of an increment that outlasts the next moult
        process, measurement = np.exp(2 * shapes[[LOG_PROCESS_SD, LOG_MEASUREMENT_SD], 0])
        counts = np.arange(self._moults.max() + 1)
        power, power_slope = kept**counts, counts * kept ** np.maximum(counts - 1, 0)
        # Equation A1.17: growth over several moults, and its derivative in the slope.
        means, carried = cell_means[self._cell_of], self._moulted * power[self._later_moults]
        expected = self._by_lobster(carried * means) + self.length_mm * (power[self._moults] - 1)
        expected_slope = self.length_mm * power_slope[self._moults] + self._by_lobster(
            self._moulted * power_slope[self._later_moults] * means
        )
        # Equation A1.19.
        spread, spread_slope = (
            process * np.concatenate([[0], np.cumsum(terms)])[self._moults]
            for terms in (power**2, 2 * power * power_slope)
        )
        variance, residual = spread + measurement, self.growth_mm - expected
        chances = case_probabilities(
            self._released, self._recaptured, self.span == 0, shapes[-2], np.exp(shapes[-1])
        )
        # Equations A1.20 and A1.21, on the log scale, where an unlikely lobster does not underflow.
        log_density = -(np.log(variance) + residual**2 / variance) / 2
        with np.errstate(divide="ignore"):
            joint = np.log(np.maximum(chances[0], 0)) + log_density
        peak = joint.max(axis=0)
        log_likelihood = peak + np.log(np.exp(joint - peak).sum(axis=0))
        posterior = np.exp(joint - log_likelihood)
        per_chance = np.exp(np.minimum(log_density - log_likelihood, 700))
        in_mean = posterior * residual / variance
        curvature = posterior * (residual**2 / variance - 1) / variance
        shape_scores = [
            in_mean * expected_slope + curvature * spread_slope / 2,
            curvature * spread,
            curvature * measurement,
            per_chance * chances[1],
            per_chance * chances[2],
        ]
        return _Terms(
            log_likelihood,
            np.array([scores.sum(axis=0) for scores in shape_scores]),
            (in_mean[:, self._owner] * carried).sum(axis=0),
            carried,
            curvature,
            posterior,
        )

    def _split(self, parameters: Vector) -> tuple[Vector, Vector]:
        return parameters[self._shape_of], parameters[self.shape_size :]

    def by_lobster(self, parameters: Vector) -> Vector:
        """Log-likelihoods, up to the constant that the paper drops too."""
        return self._terms(*self._split(parameters)).log_likelihood

    def expected_moults(self, parameters: Vector) -> Vector:
        """By cell: how many moults the tags saw there, given their growth."""
        posterior = self._terms(*self._split(parameters)).posterior
        by_stay = (posterior[:, self._owner] * self._moulted).sum(axis=0)
        return np.asarray(np.bincount(self._cell_of, by_stay), dtype=np.float64)

    def value_and_gradient(self, parameters: Vector) -> tuple[float, Vector]:
        """Of minus the log-likelihood."""
        terms = self._terms(*self._split(parameters))
        scores = [
            np.bincount(self._shape_of.ravel(), terms.shape_scores.ravel()),
            np.bincount(self._cell_of, terms.cell_scores),
        ]
        return -float(terms.log_likelihood.sum()), -np.concatenate(scores, dtype=np.float64)

    def hessian(self, parameters: Vector) -> Vector:
        """Of minus the log-likelihood: exact among the cells, and central differences of the exact
        gradient for the rest. A lobster has one window, so all windows are stepped at once."""
        shapes, cell_means = self._split(parameters)
        hessian, own = np.zeros((len(parameters), len(parameters))), self.shape_size
        for at, columns in enumerate(self._shape_of):
            step = _DIFFERENCE_STEP * (np.arange(len(shapes)) == at)[:, None]
            up, down = (self._terms(shapes + sign * step, cell_means) for sign in (1, -1))
            for rows, across, change in (
                (self._shape_of, columns, down.shape_scores - up.shape_scores),
                (own + self._cell_of, columns[self._owner], down.cell_scores - up.cell_scores),
            ):
                np.add.at(hessian, (rows, across), change / (2 * _DIFFERENCE_STEP))
        hessian[:own, :own] = (hessian[:own, :own] + hessian[:own, :own].T) / 2
        hessian[:own, own:] = hessian[own:, :own].T

        def by_cell(stays: Vector) -> sparse.csr_array:
            return sparse.csr_array((stays, self._cell_of, self._starts))

        terms = self._terms(shapes, cell_means)
        among_cells = by_cell(terms.cell_scores).T @ by_cell(terms.cell_scores)
        for carried, curvature in zip(terms.carried, terms.curvature, strict=True):
            among_cells -= by_cell(carried).T @ by_cell(carried * curvature[self._owner])
        hessian[own:, own:] = among_cells.toarray()
        return hessian
