"""Section 1: each series cut at the last season, filled and capped, with every change marked."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import geometric_mean
from typing import NamedTuple

from tacflow.lobster.fields import SOURCE_NAMES
from tacflow.lobster.omp.settings import Capping
from tacflow.problems import refusal
from tacflow.tables.fields import Row

FILLS = ("neighbours", "repeated")
CAPS = ("highest", "lowest")


class Series(NamedTuple):
    source: str
    area: str

    def __str__(self) -> str:
        return f"{self.source} {self.area}"

    @property
    def in_words(self) -> str:
        return f"{SOURCE_NAMES[self.source]} in {self.area}"


Indices = Mapping[Series, Mapping[int, float]]


@dataclass(frozen=True)
class Point:
    """`value` is what the rule uses. `given` is None where the season was filled."""

    season: int
    given: float | None
    uncapped: float
    value: float
    filled: str | None = None
    capped: str | None = None


def as_indices(rows: Iterable[Row]) -> dict[Series, dict[int, float]]:
    indices: dict[Series, dict[int, float]] = defaultdict(dict)
    for row in rows:
        indices[Series(row["source"], row["area"])][row["season"]] = row["value"]
    return dict(indices)


def fill(values: Mapping[int, float], last_season: int) -> list[Point]:
    """The note to Table 1. A gap of two seasons or more stays."""
    known = {season: value for season, value in values.items() if season <= last_season}
    points = []
    for season in range(min(known, default=last_season), last_season + 1):
        if season in known:
            points.append(Point(season, known[season], known[season], known[season]))
        elif season - 1 in known and season + 1 in known:
            mean = (known[season - 1] + known[season + 1]) / 2
            points.append(Point(season, None, mean, mean, "neighbours"))
        elif season - 1 in known and season == last_season:
            points.append(Point(season, None, known[season - 1], known[season - 1], "repeated"))
    return points


def cap(series: Series, points: Sequence[Point], capping: Capping) -> list[Point]:
    """Holds each value within a range of the previous ones, as those were already capped."""
    done: list[Point] = []
    for point in points:
        if len(done) >= capping.previous_values and point.season >= (capping.from_season or 0):
            previous = {p.season: p.value for p in done[-capping.previous_values :]}
            mean = geometric_mean(positive(series, previous).values())
            if point.value > capping.highest * mean:
                point = replace(point, value=capping.highest * mean, capped="highest")
            elif point.value < capping.lowest * mean:
                point = replace(point, value=capping.lowest * mean, capped="lowest")
        done.append(point)
    return done


def positive(series: Series, values: Mapping[int, float]) -> Mapping[int, float]:
    for season, value in values.items():
        if value <= 0:
            raise refusal(
                "zero_index",
                f"Lobster: {series.in_words} is {value:g} in {season}, and the rule needs its "
                "logarithm",
                "Correct the value, or leave it blank if there was no estimate.",
            )
    return values
