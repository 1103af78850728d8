"""OMP-2010 (Rademeyer et al. 2010)."""

import statistics
from typing import Any

from tacflow.hake.omp.advice import T_PER_KT, Advice
from tacflow.hake.omp.levels import (
    Indices,
    combined,
    lacking,
    levels,
    missing_year_flags,
    weighted_series,
    window,
)
from tacflow.hake.omp.settings import Omp2010, Ramp
from tacflow.indices.steps import Step, change_limits, ramp
from tacflow.problems import Notice, UserError, listed
from tacflow.stats.trend import log_trend


def omp_2010(
    indices: Indices,
    rule: Omp2010,
    tac_year: int,
    previous_tac_t: float,
    paradoxus_catch_share: float,
) -> Advice:
    found = levels(indices, rule, tac_year, rule.theta.model_dump())
    slopes = _slopes(indices, rule, tac_year)
    j = combined(found, [level.j for level in found])
    s = combined(found, [slope["slope"] for slope in slopes])
    w = _in_year(rule.w, tac_year)
    shares = {"paradoxus": paradoxus_catch_share, "capensis": 1 - paradoxus_catch_share}
    terms, catch_t = {}, {}
    for species, share in shares.items():
        response = rule.lambda_up if s[species] >= 0 else rule.lambda_down
        target_trend = _in_year(rule.target_trend[species], tac_year)
        # Equation 3
        penalty_t = T_PER_KT * rule.c_kt[species] * min(j[species] - rule.p[species], 0) ** 2
        # Equation 2
        by_trend_t = share * previous_tac_t * (1 + response * (s[species] - target_trend))
        by_level_t = T_PER_KT * (rule.a_kt[species] + rule.b_kt[species] * (j[species] - 1))
        catch_t[species] = w * by_trend_t + (1 - w) * (by_level_t - penalty_t)
        terms[species] = {
            "w": w,
            "previous_catch_t": share * previous_tac_t,
            "lambda": response,
            "target_trend": target_trend,
            "by_trend_t": by_trend_t,
            "by_level_t": by_level_t,
            "penalty_t": penalty_t,
        }
    formula = Step("formula", sum(catch_t.values()))
    # Equations 12 and 13
    max_decrease = ramp(
        statistics.fmean(j.values()),
        (rule.q_min - rule.q_span, rule.max_decrease_when_low),
        (rule.q_min, rule.max_decrease),
    )
    limited = change_limits(formula.tac_t, previous_tac_t, max_decrease, rule.max_increase)
    flags = missing_year_flags(found) + review_flags(indices, rule, tac_year)
    return Advice(found, j, catch_t, max_decrease, [formula, limited], flags, s, slopes, terms)


def _in_year(values: Ramp, year: int) -> float:
    start, end = zip(values.years, values.values, strict=True)
    return ramp(year, start, end)


def _slopes(indices: Indices, rule: Omp2010, tac_year: int) -> list[dict[str, Any]]:
    slopes, problems = [], []
    for series, _ in weighted_series(rule):
        years = window(rule, series.source, tac_year, rule.trend_years)
        values = {year: indices[series][year] for year in years if year in indices[series]}
        if len(values) < 2:
            problems.append(lacking(series, f"needs two values in {listed(years)} for a trend"))
        elif zeros := [year for year, value in values.items() if value <= 0]:
            problems.append(
                lacking(series, f"has no logarithm in {listed(zeros)}: it is not above 0")
            )
        else:
            slope = log_trend(values).slope
            slopes.append({**series._asdict(), "years": list(values), "slope": slope})
    if problems:
        raise UserError(*problems)
    return slopes


def review_flags(indices: Indices, rule: Omp2010, tac_year: int) -> list[Notice]:
    """ "Missing data" (b), over the years of the survey regressions."""
    years = window(rule, "survey", tac_year, rule.trend_years)
    missing = [
        (series, year)
        for series, _ in weighted_series(rule)
        for year in years
        if series.source == "survey" and year not in indices.get(series, {})
    ]
    reasons = [
        f"{count} of the four survey estimates are missing in {year}"
        for year in years
        if (count := sum(gap == year for _, gap in missing)) > rule.review_above_missing_estimates
    ]
    missed = {
        series.coast: {year for other, year in missing if other.coast == series.coast}
        for series, _ in missing
    }
    if sum(len(gaps) >= rule.review_at_missed_years for gaps in missed.values()) > 1:
        reasons.append(f"both surveys have missed {rule.review_at_missed_years} years or more")
    return [Notice("omp_review", f"Hake: an OMP review must start: {why}.") for why in reasons]
