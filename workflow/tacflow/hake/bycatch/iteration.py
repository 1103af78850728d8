"""The iteration of Glazer and Butterworth (2002), equation 3, for any model that gives a slope."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from tacflow.hake.bycatch.settings import Iteration
from tacflow.stats.design import Vector
from tacflow.stats.glm import FitError

OUTCOMES = ("converged", "oscillating", "diverged")
Summary = TypeVar("Summary")


@dataclass(frozen=True)
class Pass(Generic[Summary]):
    """One fit. `log_power` is each day's vessel effect, measured from the median vessel's."""

    slope_percent: float
    residuals: Vector
    log_power: Vector | float
    summary: Summary


def has_converged(slopes_percent: Sequence[float], rules: Iteration) -> bool:
    last = slopes_percent[-rules.stable_slopes :]
    return len(last) == rules.stable_slopes and max(last) - min(last) <= rules.stable_within_percent


def has_cycle(slopes_percent: Sequence[float], rules: Iteration) -> bool:
    """Whether the last slopes go three times through the same values, and swing as they do."""
    for period in range(2, min(rules.longest_cycle, len(slopes_percent) // 3) + 1):
        turns = np.reshape(slopes_percent[-3 * period :], (3, period))
        repeats = np.ptp(turns, axis=0).max() <= rules.cycle_within_percent
        if repeats and np.ptp(turns) > rules.stable_within_percent:
            return True
    return False


def iterate(
    fit: Callable[[Vector], Pass[Summary]], observed: Vector, rho: float, rules: Iteration
) -> tuple[str, list[Summary]]:
    """The outcome, and each fit's summary from the uncorrected one on."""
    latest = fit(observed)
    summaries, slopes = [latest.summary], []
    if rho == 0:  # the paper's name for no correction at all: see its Table IV
        return "converged", summaries
    for _ in range(rules.most_iterations):
        try:
            with np.errstate(over="raise", invalid="raise"):
                latest = fit(observed * np.exp(-latest.log_power - rho * latest.residuals))
        except (FitError, FloatingPointError):
            return "diverged", summaries
        summaries.append(latest.summary)
        if not math.isfinite(latest.slope_percent):
            return "diverged", summaries
        slopes.append(latest.slope_percent)
        if has_converged(slopes, rules):
            return "converged", summaries
    return "oscillating" if has_cycle(slopes, rules) else "diverged", summaries
