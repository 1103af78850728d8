"""Carries the sampling errors of the indices through the TAC rule, by simulation."""

from collections import defaultdict
from functools import partial

import numpy as np
import pandas as pd

from tacflow.hake.fields import SPECIES_NAMES
from tacflow.hake.omp.advice import Advice, Outcomes
from tacflow.hake.omp.levels import Series
from tacflow.hake.omp.rule import Rule, as_indices, outcomes
from tacflow.indices.uncertainty.draws import Estimates, carry, uncertainty_tables
from tacflow.indices.uncertainty.settings import Uncertainty
from tacflow.stats.design import Vector
from tacflow.tables.database import rows
from tacflow.tables.fields import Row, Table
from tacflow.tables.workspace import Workspace

Point = tuple[Series, int]

UNCERTAINTY_TABLES = uncertainty_tables(
    "hake",
    {f"j_{species}": f"J of M. {species}" for species in SPECIES_NAMES},
    ("max_decrease", "max_increase", "cap", "floor", "fixed_year"),
)


def _covariance(
    work: Workspace, indices: Table, cpue_covariance: Table | None, points: list[Point]
) -> Vector:
    """Values are independent, but for those of one species from the GLM."""
    known: dict[tuple[Point, Point], float] = {}
    for row in rows(work.db, f"FROM {indices} WHERE se IS NOT NULL"):
        point = Series.of(row), row["year"]
        known[point, point] = row["se"] ** 2
    for row in rows(work.db, f"FROM {cpue_covariance}") if cpue_covariance else ():
        one = Series(row["species"], row["coast"], "cpue"), row["year"]
        other = Series(row["species"], row["other_coast"], "cpue"), row["other_year"]
        known[one, other] = row["covariance"]
    return np.array([[known.get((one, other), 0.0) for other in points] for one in points])


def _results(found: Advice | Outcomes) -> Row:
    formula, limited, *_ = (step.tac_t for step in found.steps)
    amounts = {"unconstrained_t": formula, "limited_t": limited, "tac_t": found.steps[-1].tac_t}
    return amounts | {f"j_{species}": j for species, j in found.j.items()}


def _advised(rule: Rule, points: list[Point], drawn: Vector) -> pd.DataFrame:
    """A row for each draw, with a column for each limit that says whether it applied."""
    cases: dict[Series, dict[int, Vector]] = defaultdict(dict)
    for (series, year), values in zip(points, drawn.T, strict=True):
        cases[series][year] = values
    found = outcomes(
        cases, rule.parameters, rule.tac_year, rule.previous_tac_t, rule.paradoxus_catch_share
    )
    binds = {limit: binds for step in found.steps for limit, binds in step.binds.items()}
    return pd.DataFrame(_results(found) | binds)


def carry_errors(
    work: Workspace,
    rule: Rule,
    table: Table,
    cpue_covariance: Table | None,
    uncertainty: Uncertainty,
) -> None:
    indices = as_indices(rows(work.db, f"FROM {table}"))
    advice = rule.advise(indices)
    # Only these are drawn, so that a year which the rule ignores cannot move the interval.
    points = sorted(advice.points_read)
    estimates = Estimates(
        [f"{series.in_words} in {year}" for series, year in points],
        np.array([indices[series][year] for series, year in points]),
        _covariance(work, table, cpue_covariance, points),
    )
    advised = partial(_advised, rule, points)
    carry(work, UNCERTAINTY_TABLES, "Hake", estimates, _results(advice), advised, uncertainty)
