"""Each main effect's coefficients, distribution and influence (Bentley et al. 2012)."""

import statistics
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from tacflow.indices.diagnostics.subject import Indexed, Mask, Subject
from tacflow.indices.fits import covariance_and_df
from tacflow.indices.tabulate import SLOPE, Row, Rows, slope_row
from tacflow.stats.bins import quantile_bins
from tacflow.stats.design import Model, Vector, term_name
from tacflow.stats.glm import Fit
from tacflow.stats.integration import standard_errors


@dataclass
class Influences:
    by_year: Rows = field(default_factory=list)
    summary: Rows = field(default_factory=list)
    effects: Rows = field(default_factory=list)
    distribution: Rows = field(default_factory=list)


class _Term:
    """One term's columns of the design, in one part of the records."""

    def __init__(self, fit: Fit, added: Model, mask: Mask) -> None:
        design = fit.solver.design
        spans = [design.spans[name] for name in (*map(term_name, added.terms), *added.covariates)]
        self._columns = np.concatenate([np.arange(span.start, span.stop) for span in spans])
        self._fit, self._matrix = fit, design.matrix[:, self._columns][mask]

    def contrasts(self, groups: Any) -> tuple[Vector, Vector]:
        """Each group's mean row less the mean of all, and its effect: NaN if not estimable."""
        size, counts = len(groups), np.bincount(groups)
        totals = (
            sparse.csr_array((np.ones(size), (groups, np.arange(size)))) @ self._matrix
        ).toarray()
        rows = np.zeros((len(counts), len(self._fit.coefficients)))
        rows[:, self._columns] = totals / counts[:, None] - totals.sum(axis=0) / size
        is_known = [self._fit.solver.aliasing.is_estimable(row) for row in rows]
        return rows, np.where(is_known, rows @ self._fit.coefficients, np.nan)


def influences(subject: Subject, fits: dict[str, Indexed], covariate_bins: int) -> Influences:
    """`fits` have the main effects only: with interactions, a term has no effect of its own."""
    found = Influences()
    for response, indexed in fits.items():
        fit = indexed.fit
        covariance, _ = covariance_and_df(fit, subject.cluster, subject.errors)
        for step, (name, added) in enumerate(subject.steps.items(), start=1):
            if step == 1 or any(len(term) > 1 for term in added.terms):
                continue
            for part, mask in subject.parts.items():
                about = {**subject.labels(response, part), "step": step, "term": name}
                term = _Term(fit, added, mask)
                year_groups, years = _levels(subject, Model(((subject.year,),)), mask, 0)
                _add_influence(found, about, years, term.contrasts(year_groups)[1])
                groups, levels = _levels(subject, added, mask, covariate_bins)
                order = None if added.covariates else subject.level_order.get(name, ())
                effects = [about | row for row in _effects(term, groups, levels, order, covariance)]
                found.effects += effects
                found.distribution += _distribution(effects, groups, year_groups, years)
    return found


def _add_influence(found: Influences, about: Row, years: list[int], log_influence: Vector) -> None:
    by_year = dict(zip(years, np.exp(log_influence).tolist(), strict=True))
    found.by_year += [about | {"year": y, "influence": value} for y, value in by_year.items()]
    found.summary.append(
        about
        | {
            "overall_percent": 100 * np.expm1(statistics.fmean(np.abs(log_influence))),
            "trend_percent": 100 * np.expm1(slope_row(by_year)[SLOPE.name] / 100),
        }
    )


def _levels(subject: Subject, added: Model, mask: Mask, bins: int) -> tuple[Any, list[Any]]:
    """Each record's level, and the levels. A numeric term is cut into classes."""
    if added.terms:
        groups, levels = pd.factorize(subject.records[added.terms[0][0]][mask], sort=True)
        return groups, levels.tolist()
    values = subject.records[added.covariates[0]][mask]
    groups = quantile_bins(values.to_numpy(), bins)
    ranges = values.groupby(groups).agg(["min", "max"]).to_numpy()
    return groups, [f"{low:.3g} to {high:.3g}" for low, high in ranges]


def _effects(term: _Term, groups: Any, levels: list[Any], order: Any, covariance: Vector) -> Rows:
    """`order` lists the levels; if it is empty they go by effect, and if None as they come."""
    rows, effects = term.contrasts(groups)
    rank: Any = np.arange(len(levels))
    if order is not None:
        rank = pd.Index(order).get_indexer(levels) if order else effects
    positions, records = np.argsort(np.argsort(rank, kind="stable")), np.bincount(groups)
    se = np.where(np.isnan(effects), np.nan, standard_errors(rows, covariance))
    return [
        {
            "position": positions[at],
            "level": str(level),
            "records": records[at],
            "log_effect": effects[at],
            "log_effect_se": se[at],
        }
        for at, level in enumerate(levels)
    ]


def _distribution(effects: Rows, groups: Any, year_groups: Any, years: list[int]) -> Rows:
    cells = np.bincount(groups * len(years) + year_groups, minlength=len(effects) * len(years))
    counts = cells.reshape(len(effects), len(years))
    shares = counts / counts.sum(axis=0)
    return [
        effects[level]
        | {"year": years[at], "records": counts[level, at], "share": shares[level, at]}
        for level, at in np.argwhere(counts)
    ]
