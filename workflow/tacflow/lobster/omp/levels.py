"""The combined indices, J and the Low Abundance index: equations 1 to 7 and 26 to 28."""

import math
from dataclasses import dataclass
from statistics import geometric_mean

from tacflow.lobster import fields as f
from tacflow.lobster.omp.series import Indices, Series, positive
from tacflow.lobster.omp.settings import Omp2015
from tacflow.problems import Problem, UserError, listed


@dataclass(frozen=True)
class Levels:
    # Each series' geometric mean over the base seasons; 1 for growth, which stays in mm.
    base: dict[Series, float]
    combined: dict[str, dict[int, float]]
    j_gear: dict[str, float]
    j: float
    growth_mm: float
    j_area: dict[str, float]


def _require(indices: Indices, needed: dict[Series, list[int]]) -> None:
    problems = [
        Problem(
            "missing_index",
            f"Lobster: {series} has no value for {listed(missing)}, which the rule needs",
            "Only a gap of one season is filled. Supply raw records or a ready-made series.",
        )
        for series, seasons in needed.items()
        if (missing := [season for season in seasons if season not in indices.get(series, {})])
    ]
    if problems:
        raise UserError(*problems)
    for series, seasons in needed.items():
        positive(series, {season: indices[series][season] for season in seasons})


def levels(indices: Indices, omp: Omp2015, season: int) -> Levels:
    base_seasons, recent = (
        f.seasons_in(omp.base_seasons),
        range(season - omp.recent_seasons, season),
    )
    needed = {
        Series(source, area): sorted({*recent, *(base_seasons if source != "growth" else ())})
        for source in f.SOURCES
        for area in omp.weights(source)
    }
    _require(indices, needed)
    base = {
        series: 1.0
        if series.source == "growth"
        else geometric_mean(values[y] for y in base_seasons)
        for series, values in indices.items()
        if series.source == "growth" or all(values.get(y, 0) > 0 for y in base_seasons)
    }

    def weighted(weights: dict[Series, float], y: int) -> float:
        return math.fsum(w * indices[series][y] / base[series] for series, w in weights.items())

    combined: dict[str, dict[int, float]] = {}
    for source in f.SOURCES:  # equations 1, 2 and 4
        weights = {Series(source, area): w for area, w in omp.weights(source).items()}
        shared = set.intersection(*(set(indices[series]) for series in weights))
        combined[source] = {y: weighted(weights, y) for y in sorted(shared)}
    j_gear: dict[str, float] = {  # equation 7
        gear: geometric_mean(combined[gear][y] for y in recent)
        / geometric_mean(combined[gear][y] for y in base_seasons)
        for gear in f.GEARS
    }
    j_area: dict[str, float] = {}
    for area in omp.low_abundance_below:  # equations 27 and 28
        weights = {Series(g, area): w for g in f.GEARS if (w := omp.weights(g).get(area))}
        total = math.fsum(weights.values())
        j_area[area] = geometric_mean(weighted(weights, y) / total for y in recent)
    return Levels(
        base=base,
        combined=combined,
        j_gear=j_gear,
        j=math.fsum(w * j_gear[gear] for gear, w in omp.gear_weights.items()),  # equation 6
        growth_mm=geometric_mean(combined["growth"][y] for y in recent),
        j_area=j_area,
    )
