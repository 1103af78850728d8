"""The recent level of each index against its reference years, and their weighted mean J."""

import statistics
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from tacflow.hake.fields import COASTS, SOURCES, SPECIES_NAMES
from tacflow.hake.omp.settings import Procedure
from tacflow.problems import Notice, Problem, UserError, listed


class Series(NamedTuple):
    species: str
    coast: str
    source: str

    def __str__(self) -> str:
        return f"{self.species} {self.coast} {self.source}"


Indices = Mapping[Series, Mapping[int, float]]
ALL_SERIES = [Series(s, c, source) for s in SPECIES_NAMES for source in SOURCES for c in COASTS]


@dataclass(frozen=True)
class Level:
    """The years are those in each window that have a value."""

    species: str
    coast: str
    source: str
    weight: float
    recent_years: list[int]
    recent_mean: float
    reference_years: list[int]
    reference_mean: float
    missing_years: list[int]
    j: float


def weighted_series(rule: Procedure) -> Iterator[tuple[Series, float]]:
    for series in ALL_SERIES:
        if weight := rule.weights[series.species][f"{series.coast}_{series.source}"]:
            yield series, weight


def window(rule: Procedure, source: str, tac_year: int, length: int) -> range:
    last = tac_year - rule.lag_years[source]
    return range(last - length + 1, last + 1)


def reference_window(rule: Procedure, source: str) -> range:
    first, last = rule.reference_years[source]
    return range(first, last + 1)


def lacking(series: Series, cause: str) -> Problem:
    raw = "drags" if series.source == "cpue" else "survey_hauls"
    remedy = f"Check tac_year, or supply those years under hake.{raw} or hake.indices."
    return Problem("missing_years", f"the {series} index {cause}", remedy)


def levels(
    indices: Indices, rule: Procedure, tac_year: int, theta: Mapping[str, float] | None = None
) -> list[Level]:
    """Ratios of means over the years present: 2015 equations 5 and 6, 2010 equations 8 to 11."""
    found, problems = [], []
    for series, weight in weighted_series(rule):
        last_usable = tac_year - rule.lag_years[series.source]
        values = {y: value for y, value in indices.get(series, {}).items() if y <= last_usable}
        windows = {
            "recent": window(rule, series.source, tac_year, rule.recent_years),
            "reference": reference_window(rule, series.source),
        }
        present = {name: [y for y in years if y in values] for name, years in windows.items()}
        if empty := [name for name in windows if not present[name]]:
            problems += [
                lacking(series, f"has no value in {listed(windows[name])}, its {name} years")
                for name in empty
            ]
            continue
        recent, reference = (statistics.fmean(values[y] for y in ys) for ys in present.values())
        if reference <= 0:
            years = listed(present["reference"])
            problems.append(lacking(series, f"is not above zero in {years}, its reference years"))
            continue
        found.append(
            Level(
                *series,
                weight,
                present["recent"],
                recent,
                present["reference"],
                reference,
                sorted({*windows["recent"], *windows["reference"]} - values.keys()),
                recent / (reference * (theta[series.species] if theta else 1)),
            )
        )
    if problems:
        raise UserError(*problems)
    return found


def combined(found: list[Level], values: list[float]) -> dict[str, float]:
    """The weighted mean by species: 2015 equations 3 and 4, 2010 equations 4 to 7."""
    return {
        species: statistics.fmean(
            [value for level, value in zip(found, values, strict=True) if level.species == species],
            [level.weight for level in found if level.species == species],
        )
        for species in SPECIES_NAMES
    }


def missing_year_flags(found: list[Level]) -> list[Notice]:
    gaps = {(level.coast, level.source, tuple(level.missing_years)) for level in found}
    return [
        Notice(
            "missing_years",
            f"Hake: the {coast} coast {source} has no value for {listed(years)}; "
            "its level is a mean over the years present.",
        )
        for coast, source, years in sorted(gaps)
        if years
    ]
