"""The recent level of each index against its reference years, and their weighted mean J."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from tacflow.files import Json
from tacflow.hake.fields import COASTS, SOURCES, SPECIES_NAMES
from tacflow.hake.omp.arrays import mean_present, over, weighted_mean
from tacflow.hake.omp.settings import Procedure
from tacflow.indices.steps import Numbers
from tacflow.problems import Notice, Problem, UserError, listed
from tacflow.wording import joined


def series_words(coast: str, source: str) -> str:
    return f"{coast.capitalize()} Coast {'CPUE' if source == 'cpue' else source}"


class Series(NamedTuple):
    species: str
    coast: str
    source: str

    @classmethod
    def of(cls, row: Json) -> "Series":
        return cls(row["species"], row["coast"], row["source"])

    def __str__(self) -> str:
        return f"{self.species} {self.coast} {self.source}"

    @property
    def title(self) -> str:
        return f"M. {self.species}, {series_words(self.coast, self.source)}"

    @property
    def in_words(self) -> str:
        """Without a comma, so that it can stand in a list."""
        return self.title.replace(",", "")


Indices = Mapping[Series, Mapping[int, float]]
# The same for many cases at once, with NaN where a case lacks a value.
Cases = Mapping[Series, Mapping[int, Numbers]]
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
    remedy = f"Check tac_year, or supply those years under hake.{raw} or hake.indices ({series})."
    return Problem("missing_years", f"the {series.in_words} {cause}", remedy)


def windows(rule: Procedure, source: str, tac_year: int) -> dict[str, range]:
    return {
        "recent": window(rule, source, tac_year, rule.recent_years),
        "reference": reference_window(rule, source),
    }


def _usable(cases: Cases, series: Series, rule: Procedure, tac_year: int) -> dict[int, Numbers]:
    last = tac_year - rule.lag_years[series.source]
    return {year: value for year, value in cases.get(series, {}).items() if year <= last}


def _level(
    cases: Cases, series: Series, rule: Procedure, tac_year: int, theta: Mapping[str, float] | None
) -> tuple[Numbers, Numbers, Numbers]:
    """Means over the years present, and their ratio: 2015 equations 5 and 6, 2010 8 to 11."""
    values = _usable(cases, series, rule, tac_year)
    recent, reference = (
        mean_present([values[year] for year in years if year in values])
        for years in windows(rule, series.source, tac_year).values()
    )
    return recent, reference, over(recent, reference * (theta[series.species] if theta else 1))


def _by_species(weighted: list[tuple[str, float, Numbers]]) -> dict[str, Numbers]:
    """Of species, weights and values: 2015 equations 3 and 4, 2010 equations 4 to 7."""
    return {
        species: weighted_mean(
            [value for own, _, value in weighted if own == species],
            [weight for own, weight, _ in weighted if own == species],
        )
        for species in SPECIES_NAMES
    }


def over_series(rule: Procedure, measure: Callable[[Series], Numbers]) -> dict[str, Numbers]:
    """Each species' weighted mean of a measure of its indices."""
    return _by_species([(s.species, weight, measure(s)) for s, weight in weighted_series(rule)])


def combined_levels(
    cases: Cases, rule: Procedure, tac_year: int, theta: Mapping[str, float] | None = None
) -> dict[str, Numbers]:
    """J. It is missing in a case that `levels` would refuse."""
    return over_series(rule, lambda series: _level(cases, series, rule, tac_year, theta)[-1])


def levels(
    indices: Indices, rule: Procedure, tac_year: int, theta: Mapping[str, float] | None = None
) -> list[Level]:
    """The level of each index in one case, or the reasons why there is none."""
    found, problems = [], []
    for series, weight in weighted_series(rule):
        values = _usable(indices, series, rule, tac_year)
        wanted = windows(rule, series.source, tac_year)
        present = {name: [y for y in years if y in values] for name, years in wanted.items()}
        recent, reference, j = map(float, _level(indices, series, rule, tac_year, theta))
        problems += [
            lacking(series, f"has no value in {listed(wanted[name])}, its {name} years")
            for name in wanted
            if not present[name]
        ]
        if reference <= 0:
            years = listed(present["reference"])
            problems.append(lacking(series, f"is not above zero in {years}, its reference years"))
        missing = sorted({*wanted["recent"], *wanted["reference"]} - values.keys())
        recent_years, reference_years = present.values()
        found.append(
            Level(*series, weight, recent_years, recent, reference_years, reference, missing, j)
        )
    if problems:
        raise UserError(*problems)
    return found


def combined(found: list[Level], values: list[float]) -> dict[str, float]:
    """The weighted mean by species of a value for each level."""
    pairs = zip(found, values, strict=True)
    return floats(_by_species([(level.species, level.weight, value) for level, value in pairs]))


def floats(numbers: Mapping[str, Numbers]) -> dict[str, float]:
    """Where there is one case."""
    return {name: float(number) for name, number in numbers.items()}


def missing_year_flags(
    found: list[Level], rule: Procedure | None = None, tac_year: int = 0
) -> list[Notice]:
    """Given the rule, the newest year that it reads is told apart from older gaps."""
    gaps = {(level.coast, level.source, tuple(level.missing_years)) for level in found}
    awaited, older = [], []
    for coast, source, years in sorted(gaps):
        name = f"the {series_words(coast, source)}"
        newest = tac_year - rule.lag_years[source] if rule else None
        if newest in years:
            awaited.append(f"{name} of {newest}")
        if earlier := [year for year in years if year != newest]:
            gap = f"{name} has no value for {joined(earlier, None)}"
            older.append(f"Hake: {gap}; its level is a mean over the years present.")
    message = (
        f"Hake: the newest data for the TAC of {tac_year} have not arrived, or could not be used: "
        f"{listed(dict.fromkeys(awaited))}. Until they are in, the TAC rests on older years."
    )
    return [Notice("new_year_missing", message)] * bool(awaited) + [
        Notice("missing_years", message) for message in dict.fromkeys(older)
    ]
