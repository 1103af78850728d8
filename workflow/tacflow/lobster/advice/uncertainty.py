"""The stage that carries the sampling errors of the lobster indices through the rule."""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd

from tacflow.indices.steps import Step
from tacflow.indices.uncertainty.draws import Estimates, carry, uncertainty_tables
from tacflow.indices.uncertainty.settings import Uncertainty
from tacflow.lobster.advice.indices import INDICES
from tacflow.lobster.advice.tac import TAC
from tacflow.lobster.cpue.tables import HOOP, TRAP
from tacflow.lobster.growth.settings import GrowthSeries
from tacflow.lobster.growth.tables import COVARIANCE as GROWTH_COVARIANCE
from tacflow.lobster.omp.advice import Advice
from tacflow.lobster.omp.levels import Levels, levels
from tacflow.lobster.omp.rule import Rule
from tacflow.lobster.omp.series import Series, as_indices, cap, fill
from tacflow.lobster.settings import LOBSTER
from tacflow.stage import stage
from tacflow.stats.design import Vector
from tacflow.tables.database import rows
from tacflow.tables.fields import File, Row, Rows, Table
from tacflow.tables.workspace import Workspace

Values = dict[Series, dict[int, float]]
Point = tuple[Series, int]

_LIMITS = ("max_decrease", "max_increase", "offshore_max_decrease", "offshore_max_increase")
TABLES = uncertainty_tables(
    "lobster", {"j": "The combined index", "growth_mm": "Recent growth, in mm"}, _LIMITS
)


def _parted(rule: Rule, advice: Advice) -> tuple[Values, Values]:
    """The values that the levels read, as given, and those before them that set their caps."""
    omp, read, earlier = rule.parameters, {}, {}
    recent = rule.season - omp.recent_seasons
    for source in omp.sources_needed:
        for series in (Series(source, area) for area in omp.weights(source)):
            points = advice.points[series]
            first = recent if source == "growth" else min(recent, omp.base_seasons[0])
            first = max(p.season for p in points if p.season <= first and not p.filled)
            read[series] = {
                p.season: p.given for p in points if p.season >= first and p.given is not None
            }
            before = [p for p in points if p.season < first][-omp.capping.previous_values :]
            earlier[series] = {p.season: p.value for p in before}
    return read, earlier


def _covariance(
    points: list[Point], indices: Rows, fitted: Rows, growth: Mapping[str, GrowthSeries]
) -> Vector:
    """Values are independent unless they come from one fit."""
    position = {point: at for at, point in enumerate(points)}
    se, model_of = np.zeros(len(points)), {}
    for row in indices:
        at = position.get((Series(row["source"], row["area"]), row["season"]))
        if at is not None:
            se[at] = row["se"] or 0
            if (row["source"], row["origin"]) == ("growth", "ready_made") and row["area"] in growth:
                model_of[at] = growth[row["area"]].model, row["season"]
    covariance = np.diag(se**2)
    # Ready-made growth comes with no covariances, but one model's series share a season's factor.
    for one, other in itertools.permutations(model_of, 2):
        covariance[one, other] = se[one] * se[other] * (model_of[one] == model_of[other])
    for row in fitted:
        pair = [
            position.get((Series(row["source"], row[f"{side}area"]), row[f"{side}season"]))
            for side in ("", "other_")
        ]
        if None not in pair:
            covariance[tuple(pair)] = row["covariance"]
    return covariance


def _results(level: Levels, steps: list[Step]) -> Row:
    _, formula_t, limited_t, tac_t = (step.tac_t for step in steps)
    amounts = {"unconstrained_t": formula_t, "limited_t": limited_t, "tac_t": tac_t}
    return amounts | {"j": level.j, "growth_mm": level.growth_mm}


def _advised(rule: Rule, earlier: Values, points: list[Point], drawn: list[float]) -> Row:
    omp, indices = rule.parameters, {series: dict(own) for series, own in earlier.items()}
    for (series, season), value in zip(points, drawn, strict=True):
        indices[series][season] = value
    capped = {
        series: {p.season: p.value for p in cap(series, fill(own, rule.season - 1), omp.capping)}
        for series, own in indices.items()
    }
    level = levels(capped, omp, rule.season)
    steps = rule.totals(level.j, level.growth_mm).steps
    bounds = [step.bound for step in steps]
    return _results(level, steps) | {limit: limit in bounds for limit in _LIMITS}


@stage("Carry errors through the lobster OMP", needs=LOBSTER, writes=TABLES)
def lobster_uncertainty(
    work: Workspace,
    tac: File = TAC,
    indices: Table = INDICES,
    trap_covariance: Table | None = TRAP.covariance,
    hoop_covariance: Table | None = HOOP.covariance,
    growth_covariance: Table | None = GROWTH_COVARIANCE,
    growth_series: dict[str, GrowthSeries] = LOBSTER.growth.series,
    uncertainty: Uncertainty = LOBSTER.uncertainty,
) -> None:
    rule, given = Rule.from_json(work.read_json(tac)), rows(work.db, f"FROM {indices}")
    advice = rule.advise(as_indices(given))
    read, earlier = _parted(rule, advice)
    points = [(series, season) for series, own in read.items() for season in own]
    tables = {"trap": trap_covariance, "hoop": hoop_covariance, "growth": growth_covariance}
    fitted = [
        row | {"source": source}
        for source, table in tables.items()
        if table
        for row in rows(work.db, f"FROM {table}")
    ]
    estimates = Estimates(
        [f"{series.in_words} in {season}" for series, season in points],
        np.array([read[series][season] for series, season in points]),
        _covariance(points, given, fitted, growth_series),
    )
    results = _results(advice.levels, advice.steps)

    def advised(drawn: Vector) -> pd.DataFrame:
        found = [_advised(rule, earlier, points, values) for values in drawn.tolist()]
        return pd.DataFrame(found, columns=[*results, *_LIMITS])

    carry(work, TABLES, "Lobster", estimates, results, advised, uncertainty)
