"""The growth stage: tags in, growth by super-area and season out."""

import math
from typing import Any

import pandas as pd

from tacflow.lobster import fields as f
from tacflow.lobster.doubts.records import examine_tags
from tacflow.lobster.doubts.settings import LobsterThresholds
from tacflow.lobster.growth import exclusions, tables
from tacflow.lobster.growth.fit import INTERACTION, GivenSlope, GrowthFit, fit_growth
from tacflow.lobster.growth.series import for_assessment, standardised, undetermined
from tacflow.lobster.growth.settings import Growth
from tacflow.lobster.inputs import TAGS, tags_in
from tacflow.lobster.settings import LOBSTER
from tacflow.problems import listed, refusal
from tacflow.stage import source, stage
from tacflow.stats.glm import FitError
from tacflow.tables.intake import take_in
from tacflow.tables.settings import Source
from tacflow.tables.workspace import Workspace

Rows = list[dict[str, Any]]
Fits = dict[str, tuple[GrowthFit, pd.DataFrame]]


@stage("Fit lobster growth", needs=LOBSTER.tags, writes=tables.OUTPUTS, checked=True)
def lobster_growth(
    work: Workspace,
    tags: Source = source(LOBSTER.tags),
    growth: Growth = LOBSTER.growth,
    thresholds: LobsterThresholds = LOBSTER.doubts,
) -> None:
    take_in(work, (tags_in(growth.subareas), tags))
    # By id, so that the order of rows and files does not reach the last digits of a fit.
    judged = exclusions.judge(
        work.db.sql(f"FROM {TAGS.accepted.name} ORDER BY tag_id").df(), growth
    )
    if not growth.adjacent_subareas and (moved := (judged.fate == "moved").sum()):
        work.warn(
            "no_adjacent_subareas",
            f"Lobster: {moved} tags were recaptured in another sub-area and are left out. Give "
            "the adjacent pairs, which were never published, as lobster.growth.adjacent_subareas.",
        )
    examine_tags(work, thresholds, judged)
    if work.is_check:
        return
    fits = fit_models(judged[judged.fate == "used"], growth)
    tables.LEDGER.write(work, judged)
    work.write(
        tables.SERIES, [r for name in growth.series for r in _series(work, name, fits, growth)]
    )
    work.write(tables.FITS, [_summary(name, *fits[name]) for name in fits])
    work.write(tables.WINDOWS, [row for name in fits for row in _windows(name, *fits[name])])
    work.write(
        tables.EFFECTS,
        [
            {"model": name, "term": term, "level": level, "estimate": estimate}
            for name, (fit, _) in fits.items()
            for term in ("intercept", "subarea", "season", INTERACTION)
            for level, estimate in fit.levels(term).items()
        ],
    )


def fit_models(used: pd.DataFrame, growth: Growth) -> Fits:
    """Each model that has tags, those that lend a slope first."""
    fits: Fits = {}
    for name, model in sorted(growth.models.items(), key=lambda item: bool(item[1].slope_from)):
        own = used[used.macro_area.isin(model.macro_areas)]
        if own.empty:
            continue
        try:
            slope = None
            if model.slope_from:
                if model.slope_from not in fits:
                    raise FitError(f"{model.slope_from}, whose slope it takes, has no tags")
                slope = GivenSlope(*fits[model.slope_from][0].estimate({("slope", ""): 1}))
            fits[name] = fit_growth(own, growth, slope), own
        except FitError as error:
            raise refusal(
                "fit",
                f"Lobster: growth {name} cannot be fitted to its {len(own)} tags: {error}",
                "Add tags, or give what they cannot determine as lobster.growth.fixed_windows or "
                "lobster.growth.fixed_measurement_sd_mm.",
            ) from None
    return fits


def _known_subareas(work: Workspace, name: str, fit: GrowthFit, growth: Growth) -> list[str]:
    """A factor that no tag determines is the prior's zero, which must not enter the median."""
    subareas = [s for macro in growth.series[name].macro_areas for s in growth.macro_areas[macro]]
    unknown = undetermined(fit, subareas, growth.largest_se_mm)
    if unknown and name in f.AREAS:
        message = f"growth in {name} leaves out sub-areas that no tag determines: {listed(unknown)}"
        work.warn("undetermined_subarea", f"Lobster: {message}.")
    return [subarea for subarea in subareas if subarea not in unknown]


def _series(work: Workspace, name: str, fits: Fits, growth: Growth) -> Rows:
    series, every = growth.series[name], {}
    if series.model in fits:
        fit, tags = fits[series.model]
        every = standardised(fit, _known_subareas(work, name, fit, growth))
    in_omp = name in f.AREAS
    if not every:
        if in_omp:
            work.warn("no_records", f"Lobster: no tag is left for {name}, so it has no growth.")
        return []
    recaptures = tags.recapture_season.value_counts()
    fitted = {
        season: (value, se)
        for season, (value, se) in every.items()
        if season in recaptures
        and se <= growth.largest_se_mm
        # Lobsters that did not moult can pass for a moult of no growth, with a modest error.
        and fit.moults[season] >= growth.fewest_moults
    }
    if in_omp and (unknown := sorted(set(every) - set(fitted))):
        message = f"growth in {name} is missing in {listed(unknown)}: no recapture determines it"
        work.warn("season_without_index", f"Lobster: {message}.")
    filled = for_assessment({season: value for season, (value, _) in fitted.items()}, series)
    return [
        {
            "series": name,
            "season": season,
            "model": series.model,
            "value": value,
            "se": se,
            "recaptures": int(recaptures.get(season, 0)),
            "origin": origin,
            "in_omp": in_omp and origin == "fitted",
        }
        for season, value, se, origin in (
            *((season, value, se, "fitted") for season, (value, se) in fitted.items()),
            *((season, value, None, origin) for season, (value, origin) in filled.items()),
        )
    ]


def _summary(name: str, fit: GrowthFit, tags: pd.DataFrame) -> dict[str, Any]:
    slope, slope_se = fit.estimate({("slope", ""): 1})
    return {
        "model": name,
        "tags": len(tags),
        "slope": slope,
        "slope_se": slope_se,
        "process_sd_mm": math.exp(fit.levels("log_process_sd")[""]),
        "measurement_sd_mm": math.exp(fit.levels("log_measurement_sd")[""]),
        "phi_mm": fit.phi_mm,
        "log_likelihood": fit.log_likelihood,
        "iterations": fit.iterations,
    }


def _windows(name: str, fit: GrowthFit, tags: pd.DataFrame) -> Rows:
    rows = []
    for macro_area, count in tags.macro_area.value_counts().items():
        mean, mean_se = fit.estimate({("window_mean", macro_area): 1})
        log_sd, log_sd_se = fit.estimate({("window_log_sd", macro_area): 1})
        rows.append(
            {
                "model": name,
                "macro_area": macro_area,
                "mean": mean,
                "mean_se": mean_se,
                "sd": math.exp(log_sd),
                "sd_se": math.exp(log_sd) * log_sd_se,
                "tags": count,
                "fixed": not fit.is_free[fit.position["window_mean", macro_area]],
            }
        )
    return rows
