"""The combined indices, J and the Low Abundance index: equations 1 to 7 and 26 to 28."""

import math
from dataclasses import dataclass
from statistics import geometric_mean
from typing import cast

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


def _problem(series: Series, lacking: dict[Series, list[int]], omp: Omp2015) -> Problem:
    source = cast(f.IndexSource, series.source)
    remedy = "Only a gap of one season is filled. Supply raw records or a ready-made series."
    is_whole = all(Series(source, area) in lacking for area in omp.weights(source))
    key = f"gear_weights.{source}" if is_whole else f"area_weights.{source}.{series.area}"
    if key != "gear_weights.growth":
        remedy += (
            f" If the working group agrees to do without it, set lobster.omp_2015.{key} to 0: "
            "the other weights are then scaled up."
        )
    cause = f"{series.in_words} has no value for {listed(lacking[series])}, which the rule needs"
    return Problem("missing_index", f"Lobster: {cause}", remedy)


def _sources(
    indices: Indices, omp: Omp2015, needed: dict[Series, list[int]]
) -> list[f.IndexSource]:
    """A gear with no weight in J still counts for Low Abundance, so long as it lacks no season."""
    lacking = {
        series: missing
        for series, seasons in needed.items()
        if (missing := [season for season in seasons if season not in indices.get(series, {})])
    }
    if problems := [_problem(s, lacking, omp) for s in lacking if s.source in omp.sources_needed]:
        raise UserError(*problems)
    whole = {series.source for series in needed} - {series.source for series in lacking}
    for series, seasons in needed.items():
        if series.source in whole:
            positive(series, {season: indices[series][season] for season in seasons})
    return [source for source in f.SOURCES if source in whole]


def seasons_needed(omp: Omp2015, season: int) -> dict[Series, list[int]]:
    """Of each series that has a weight. Growth is relative to no base seasons."""
    base_seasons, recent = f.seasons_in(omp.base_seasons), omp.recent(season)
    return {
        Series(source, area): sorted({*recent, *(base_seasons if source != "growth" else ())})
        for source in f.SOURCES
        for area in omp.weights(source)
    }


def levels(indices: Indices, omp: Omp2015, season: int) -> Levels:
    """A super-area that is left with no weighted series has no Low Abundance index."""
    base_seasons, recent = f.seasons_in(omp.base_seasons), omp.recent(season)
    sources = _sources(indices, omp, seasons_needed(omp, season))
    gears = [gear for gear in f.GEARS if gear in sources]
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
    for source in sources:  # equations 1, 2 and 4
        weights = {Series(source, area): w for area, w in omp.weights(source).items()}
        shared = set.intersection(*(set(indices[series]) for series in weights))
        combined[source] = {y: weighted(weights, y) for y in sorted(shared)}
    j_gear: dict[str, float] = {  # equation 7
        gear: geometric_mean(combined[gear][y] for y in recent)
        / geometric_mean(combined[gear][y] for y in base_seasons)
        for gear in gears
    }
    j_area: dict[str, float] = {}
    for area in omp.low_abundance_below:  # equations 27 and 28
        weights = {Series(g, area): w for g in gears if (w := omp.weights(g).get(area))}
        if total := math.fsum(weights.values()):
            j_area[area] = geometric_mean(weighted(weights, y) / total for y in recent)
    return Levels(
        base=base,
        combined=combined,
        j_gear=j_gear,
        j=math.fsum(w * j_gear[gear] for gear, w in omp.weights_in_j.items()),  # equation 6
        growth_mm=geometric_mean(combined["growth"][y] for y in recent),
        j_area=j_area,
    )
