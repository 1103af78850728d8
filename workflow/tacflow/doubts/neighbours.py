"""Finds the years of a series that differ from their neighbours, also if the fault lasts."""

import math
import statistics
from collections.abc import Sequence

import numpy as np
import numpy.typing as npt

Array = npt.NDArray[np.float64]

# The median absolute value of a standard normal variable.
NORMAL_MEDIAN = 0.6745
# A series is compared across a gap of this many years as if it had none.
_SHORT_GAP_YEARS = 2


def row_medians(values: Array, fewest: int = 1) -> Array:
    """Of the values present, as a column. It is 0 where they are too few."""
    counts = np.isfinite(values).sum(axis=1, keepdims=True)
    middles = np.hstack([np.maximum(counts - 1, 0) // 2, counts // 2])
    ordered = np.sort(np.hstack([values, np.full_like(counts, np.nan, float)]), axis=1)
    medians = np.take_along_axis(ordered, middles, axis=1).mean(axis=1, keepdims=True)
    return np.where(counts >= fewest, medians, 0.0)


def median(values: Array) -> float:
    return float(row_medians(values.reshape(1, -1))[0, 0])


def changes(values: Array) -> Array:
    """How far each value of a row is from the one before it, over any gap."""
    present_first = np.argsort(np.isnan(values), axis=1, kind="stable")
    return np.abs(np.diff(np.take_along_axis(values, present_first, axis=1), axis=1))


def usual_values(
    years: Sequence[int],
    values: Sequence[float],
    tolerances: Sequence[float],
    neighbours: int,
    suspects: Sequence[int] = (),
) -> list[tuple[float, float]]:
    """For each value, the median of the nearest others that are sound, and how far it may differ.

    Plain neighbours would vouch for each other where a fault lasts some years. So soundness
    spreads outward from the most typical value, to each that is within its tolerance of the sound
    ones before it. That follows a trend, but not a step. Of two equal camps, the earlier is sound.
    It never starts from the `suspects`, which are places in the series, nor judges others by them.
    Over a long gap a series drifts unseen, by the root of the gap's length as a random walk does.
    """
    count = len(values)
    distances = np.abs(np.subtract.outer(values, values)).sum(axis=1)
    sound = [min(range(count), key=lambda at: (at in suspects, round(distances[at], 9)))]

    def usual(at: int, tolerance: float) -> tuple[float, float]:
        others = [i for i in sound if i != at and (at in suspects or i not in suspects)]
        nearest = sorted(others, key=lambda i: (abs(years[i] - years[at]), i))[:neighbours] or [at]
        gap = statistics.median(abs(years[i] - years[at]) - abs(i - at) for i in nearest)
        drift = math.sqrt(max(gap / _SHORT_GAP_YEARS, 1))
        return statistics.median(values[i] for i in nearest), tolerance * drift

    # A year of few records may be far off by chance, and then cannot vouch for others.
    most = statistics.median(tolerances)
    for at in sorted(range(count), key=lambda i: (abs(i - sound[0]), i))[1:]:
        expected, allowed = usual(at, min(tolerances[at], most))
        if abs(values[at] - expected) <= allowed:
            sound.append(at)
    return [usual(at, tolerance) for at, tolerance in enumerate(tolerances)]
