"""Rows of analyses, in which what could not be computed is left out or NaN."""

import math
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from tacflow.stats.design import Vector
from tacflow.stats.trend import log_trend
from tacflow.tables.fields import Row, Rows, Table, amount, number
from tacflow.tables.workspace import Workspace

SLOPE = number(
    "slope_percent",
    "Slope of the log values against the year; missing without two years, all above zero",
    "%/year",
    nullable=True,
)
SLOPE_SE = amount(
    "slope_se_percent", "Its standard error, which needs three years", "%/year", nullable=True
)


def write_rows(work: Workspace, table: Table, rows: Iterable[Row]) -> None:
    """A key that a row lacks, and a NaN, become a missing value."""
    work.write(table, pd.DataFrame(list(rows), columns=table.columns))


def covariance_rows(points: Sequence[Row], covariance: Vector) -> Rows:
    """A row for each pair of points. The second one's columns begin with `other_`."""
    return [
        one | {f"other_{name}": key for name, key in other.items()} | {"covariance": value}
        for one, values in zip(points, covariance, strict=True)
        for other, value in zip(points, values, strict=True)
    ]


def ratio(part: float, whole: float) -> float:
    return part / whole if whole > 0 else math.nan


def slope_row(values: Mapping[int, float]) -> dict[str, float]:
    if len(values) < 2 or not all(0 < value < math.inf for value in values.values()):
        return {SLOPE.name: math.nan, SLOPE_SE.name: math.nan}
    trend = log_trend(values)
    se = math.nan if trend.variance is None else math.sqrt(trend.variance)
    return {SLOPE.name: 100 * trend.slope, SLOPE_SE.name: 100 * se}
