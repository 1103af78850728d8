"""Carries the sampling errors of the indices through the TAC rule, by simulation."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from tacflow.hake.fields import SPECIES_NAMES
from tacflow.hake.omp.advice import Advice, Outcomes
from tacflow.hake.omp.levels import Series
from tacflow.hake.omp.rule import Rule, as_indices, outcomes
from tacflow.hake.review.settings import Uncertainty
from tacflow.indices.tabulate import Row, write_rows
from tacflow.problems import listed
from tacflow.stats.design import Vector
from tacflow.stats.median import symmetric_root
from tacflow.tables.database import rows
from tacflow.tables.fields import Field, Table, amount, count, number
from tacflow.tables.workspace import Workspace

Point = tuple[Series, int]

_LARGEST_LOG = 100  # keeps a value near zero, whose CV is vast, from overflowing
_QUANTITIES = {
    "unconstrained_t": "The TAC by formula",
    "limited_t": "The TAC after the limits on change",
    "tac_t": "The TAC",
    **{f"j_{species}": f"J of M. {species}" for species in SPECIES_NAMES},
}
_LIMIT = Field(
    "limit",
    "code",
    "A limit",
    choices=("max_decrease", "max_increase", "cap", "floor", "fixed_year", "none"),
)
_STATUS = Field(
    "status",
    "code",
    "Whether all, some or none of the values that the rule reads have an error to draw from",
    choices=("complete", "partial", "no_errors"),
)

INTERVALS = Table(
    "tac_intervals",
    "hake/uncertainty/tac_intervals.parquet",
    "result of the rule",
    (
        Field("quantity", "code", "Its name in tac.json", choices=tuple(_QUANTITIES)),
        number("estimate", "Its value there: tonnes, or a ratio for J"),
        number("lower", "2.5th percentile of the draws", nullable=True),
        number("median", "Their median", nullable=True),
        number("upper", "Their 97.5th percentile", nullable=True),
        amount("sd", "Their standard deviation", nullable=True),
        count("draws", "Random sets of indices"),
        count("values", "Index values that the rule reads"),
        count("values_held", "Those held fixed: with no standard error, or not above zero"),
        _STATUS,
    ),
    ("quantity",),
)
LIMIT_CHANCES = Table(
    "limit_chances",
    "hake/uncertainty/limit_chances.parquet",
    "limit of the procedure",
    (
        count("position", "Order in which the limits apply"),
        _LIMIT,
        amount("chance_binds", "Share of draws in which it applies", maximum=1, nullable=True),
        amount("chance_decides", "Share in which it is the last to", maximum=1, nullable=True),
        _STATUS,
    ),
    ("position",),
)
DRAWS = Table(
    "tac_draws",
    "hake/uncertainty/tac_draws.parquet",
    "random set of indices",
    (
        count("draw", "Its number"),
        *(
            number(name, text, "t" if name.endswith("_t") else "")
            for name, text in _QUANTITIES.items()
        ),
        _LIMIT.but(meaning="The last limit that applied"),
    ),
    ("draw",),
)


def points_read(advice: Advice) -> list[Point]:
    """Only these are drawn, so that a year which the rule ignores cannot move the interval."""
    points = {
        (Series(level.species, level.coast, level.source), year)
        for level in advice.levels
        for year in (*level.recent_years, *level.reference_years)
    }
    for slope in advice.slopes:
        points |= {(Series(*(slope[name] for name in Series._fields)), y) for y in slope["years"]}
    return sorted(points)


def _covariance(
    work: Workspace, indices: Table, cpue_covariance: Table | None, points: list[Point]
) -> Vector:
    """Values are independent, but for those of one species from the GLM."""
    position = {point: at for at, point in enumerate(points)}
    covariance = np.zeros((len(points), len(points)))
    for row in rows(work.db, f"FROM {indices} WHERE se IS NOT NULL"):
        at = position.get((Series(row["species"], row["coast"], row["source"]), row["year"]))
        if at is not None:
            covariance[at, at] = row["se"] ** 2
    if cpue_covariance:
        for row in rows(work.db, f"FROM {cpue_covariance}"):
            one, other = (
                position.get(
                    (Series(row["species"], row[f"{side}coast"], "cpue"), row[f"{side}year"])
                )
                for side in ("", "other_")
            )
            if one is not None and other is not None:
                covariance[one, other] = row["covariance"]
    return covariance


def lognormal_draws(values: Vector, covariance: Vector, settings: Uncertainty) -> Vector:
    """Each has its estimate as the median. A value that is not above zero stays as it is."""
    inverse = np.divide(1, values, out=np.zeros_like(values), where=values > 0)
    root = symmetric_root(covariance * np.outer(inverse, inverse))
    normal = np.random.default_rng(settings.seed).standard_normal((settings.draws, len(values)))
    return np.asarray(values * np.exp(np.clip(normal @ root, -_LARGEST_LOG, _LARGEST_LOG)))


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
    draws = pd.DataFrame({"draw": range(1, len(drawn) + 1), **_results(found), **binds})
    last_first = list(reversed(binds))
    draws["limit"] = np.select([draws[limit] for limit in last_first], last_first, "none")
    return draws.assign(none=draws.limit == "none")


def _intervals(advice: Advice, draws: pd.DataFrame) -> Iterator[Row]:
    for quantity in _QUANTITIES:
        row = {"quantity": quantity, "estimate": _results(advice)[quantity], "draws": len(draws)}
        if len(draws):
            lower, median, upper = draws[quantity].quantile([0.025, 0.5, 0.975])
            row |= {"lower": lower, "median": median, "upper": upper, "sd": draws[quantity].std()}
        yield row


def _chances(draws: pd.DataFrame) -> Iterator[Row]:
    for position, limit in enumerate(filter(draws.__contains__, _LIMIT.choices), start=1):
        row: Row = {"position": position, "limit": limit}
        if len(draws):
            row["chance_binds"] = draws[limit].mean()
            row["chance_decides"] = (draws.limit == limit).mean()
        yield row


def carry_errors(
    work: Workspace,
    rule: Rule,
    table: Table,
    cpue_covariance: Table | None,
    uncertainty: Uncertainty,
) -> None:
    indices = as_indices(rows(work.db, f"FROM {table}"))
    advice = rule.advise(indices)
    points = points_read(advice)
    values = np.array([indices[series][year] for series, year in points])
    covariance = _covariance(work, table, cpue_covariance, points)
    held = int(((np.diag(covariance) == 0) | (values <= 0)).sum())
    status = "no_errors" if held == len(points) else "partial" if held else "complete"
    drawn = lognormal_draws(values, covariance, uncertainty)
    draws = _advised(rule, points, drawn[:0] if status == "no_errors" else drawn)
    about = {"status": status, "values": len(points), "values_held": held}
    work.write(DRAWS, draws)
    write_rows(work, INTERVALS, (row | about for row in _intervals(advice, draws)))
    write_rows(work, LIMIT_CHANCES, (row | about for row in _chances(draws)))
    is_vague = (values > 0) & (np.diag(covariance) > values**2)
    if vague := [f"{series} {year}" for series, year in itertools.compress(points, is_vague)]:
        message = "the TAC's interval is a poor guide, since these have a CV above 1"
        work.warn("vague_index", f"Hake: {message}: {listed(vague)}.")
    if status == "partial":
        work.warn(
            "partial_uncertainty",
            f"Hake: {held} of the {len(points)} index values that the rule reads have no standard "
            "error or are not above zero. The TAC's interval holds them fixed, and is too narrow.",
        )
