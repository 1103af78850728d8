"""What is said of many simulations: performance, fans, and the metarules' envelopes."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from tacflow.hake.omp.levels import Indices, Series
from tacflow.hake.projection.loop import Paths
from tacflow.hake.projection.stock import Array
from tacflow.hake.projection.tables import ALL_MODELS, FANNED, STATISTICS
from tacflow.hake.review.bounds import PERCENTILES
from tacflow.hake.review.discrepancy import changes_percent
from tacflow.indices.steps import Numbers
from tacflow.tables.fields import Row, Rows

# A cut of just the limit's size is not made large by rounding.
_ROUNDING = 1e-12


def _measures(paths: Paths, points: Mapping[str, Row], large_cut: float) -> dict[str, Array]:
    """Each statistic in each simulation. The first year is no rule's doing, and is left out."""
    before_t, tac_t = paths.tac_t[:-1], paths.tac_t[1:]
    change = np.divide(tac_t - before_t, before_t, out=np.zeros_like(tac_t), where=before_t > 0)
    is_below = {s: (t[1:] < points[s]["limit_ssb_t"]).any(axis=0) for s, t in paths.ssb_t.items()}
    found = {
        "mean_tac_t": tac_t.mean(axis=0),
        "mean_catch_t": paths.in_tonnes["catch_t"][1:].mean(axis=0),
        "tac_variation": np.abs(change).mean(axis=0),
        "chance_large_cut": (change < -large_cut - _ROUNDING).any(axis=0),
        "chance_tac_held": paths.tac_held.any(axis=0),
        "chance_below_limit": np.any(list(is_below.values()), axis=0),
    }
    for species, ssb_t in paths.ssb_t.items():
        found[f"{species}_chance_below_limit"] = is_below[species]
        found[f"{species}_over_unfished"] = ssb_t[-1] / points[species]["ssb0_t"]
        found[f"{species}_over_msy_level"] = ssb_t[-1] / points[species]["ssb_msy_t"]
    return found


def performance(
    found: Mapping[str, Paths], reference_points: Rows, large_cut: float
) -> Iterator[Row]:
    measures = {
        name: _measures(
            paths,
            {row["species"]: row for row in reference_points if row["model"] == name},
            large_cut,
        )
        for name, paths in found.items()
    }
    for statistic in STATISTICS:
        own = [each[statistic] for each in measures.values()]
        means = [float(values.mean()) for values in own]
        errors = [math.sqrt(v.var(ddof=1) / len(v)) if len(v) > 1 else math.nan for v in own]
        # The models are fixed strata, so their differences are no part of the error.
        means, errors = [*means, sum(means) / len(own)], [*errors, math.hypot(*errors) / len(own)]
        for model, value, error in zip([*found, ALL_MODELS], means, errors, strict=True):
            yield {"model": model, "statistic": statistic, "value": value, "mc_error": error}


def _percentiles(values: Numbers) -> Row:
    found = np.percentile(values, list(PERCENTILES.values()))
    return dict(zip(PERCENTILES, found.tolist(), strict=True))


def fans(found: Mapping[str, Paths], reference_points: Rows, years: range) -> Iterator[Row]:
    by_model = {name: paths.in_tonnes for name, paths in found.items()}
    for row in reference_points:
        own, species = by_model[row["model"]], row["species"]
        own[f"{species}_over_msy_level"] = own[f"{species}_ssb_t"] / row["ssb_msy_t"]
    for quantity in FANNED:
        pooled = np.hstack([own[quantity] for own in by_model.values()])
        for year, values in zip(years, pooled, strict=True):
            yield {"quantity": quantity, "year": year, **_percentiles(values)}


def envelopes(
    found: Mapping[str, Paths], observed: Indices, years: range, base_year: int
) -> Iterator[Row]:
    """Over all models, for each value that is simulated or depends on one that is."""
    cases: dict[Series, dict[int, Numbers]] = {s: dict(own) for s, own in observed.items()}
    simulated = list(next(iter(found.values())).indices)
    for series in simulated:
        pooled = np.hstack([paths.indices[series] for paths in found.values()])
        cases[series] = dict(zip(years, pooled, strict=True)) | cases[series]
    for series in simulated:
        about: Row = {"species": series.species, "coast": series.coast}
        scale, relative_to = 1.0, None
        if series.source == "cpue":
            usable = [year for year, value in observed[series].items() if value > 0]
            relative_to = base_year if base_year in usable else max(usable)
            scale = observed[series][relative_to]
        for year in years:
            quantities = {series.source: cases[series][year] / scale}
            if series.source == "survey":
                in_survey, in_cpue = changes_percent(cases, series, year)
                quantities["discrepancy"] = in_survey - in_cpue
            for quantity, values in quantities.items():
                if np.ndim(values) and not np.isnan(values).any():
                    row = {"quantity": quantity, "year": year, "relative_to": relative_to}
                    yield about | row | _percentiles(values)
