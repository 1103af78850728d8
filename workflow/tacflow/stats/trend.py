"""The slope of log values against time."""

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Trend:
    slope: float
    variance: float | None  # None with only two points


def log_trend(values: Mapping[int, float]) -> Trend:
    """Ordinary least squares. It needs two years or more, and values above zero."""
    years = sorted(values)
    logs = [math.log(values[year]) for year in years]
    slope, intercept = statistics.linear_regression(years, logs)
    if len(years) == 2:
        return Trend(slope, None)
    squares = math.fsum((y - intercept - slope * x) ** 2 for x, y in zip(years, logs, strict=True))
    spread = statistics.pvariance(years) * len(years)
    return Trend(slope, squares / (len(years) - 2) / spread)
