"""From a fit to an index: Tables A2.7 and A3.7, the filled cells, and the splices."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from statistics import fmean

import numpy as np
import pandas as pd

from tacflow.indices.steps import ramp
from tacflow.lobster.cpue.models import Standardisation
from tacflow.lobster.cpue.settings import CpueModel, Expansion, Splice
from tacflow.lobster.fields import seasons_in
from tacflow.stats.design import Vector
from tacflow.stats.integration import Cell, Part, Places, integrate_parts
from tacflow.tables.fields import Rows


@dataclass
class Index:
    """By season: the value, its gradient in the coefficients, or why there is no value.

    `filled_areas` are the seasons and areas that are in the index with no record in the final fit.
    """

    values: dict[int, float] = field(default_factory=dict)
    gradients: dict[int, Vector] = field(default_factory=dict)
    missing: dict[int, str] = field(default_factory=dict)
    cells: Rows = field(default_factory=list)
    filled_areas: list[tuple[int, int]] = field(default_factory=list)


def expansion_factor(season: int, expansion: Expansion | None) -> float:
    """Tables A2.9 and A3.10."""
    if expansion is None:
        return 1.0
    (before, after), gain = expansion.seasons, expansion.added_km2 / expansion.area_km2
    return ramp(season, (before, 1.0), (after, 1 + gain))


def _neighbours(season: int, month: int, first_month: int) -> list[tuple[int, int]]:
    earlier, later = (month - 2) % 12 + 1, month % 12 + 1
    beside = [(season, earlier)] * (month != first_month) + [(season, later)] * (
        later != first_month
    )
    return [(season - 1, month), (season + 1, month), *beside]


def index_of(
    fitted: Standardisation, frame: pd.DataFrame, model: CpueModel, first_month: int
) -> Index:
    """`frame` holds the records of the first fit. A filled cell is a mean of design rows, and so
    has a standard error like any other."""

    @cache
    def estimable(season: int, month: int | None, area: int | None) -> Vector | None:
        levels = {
            "season": season,
            "month": month,
            "area": area,
            "boat_type": model.index_boat_type,
        }
        row = fitted.design.row({name: at for name, at in levels.items() if at is not None})
        return row if fitted.fit.solver.aliasing.is_estimable(row) else None

    def cell(season: int, month: int | None, area: int | None) -> tuple[Vector | None, int]:
        if (own := estimable(season, month, area)) is not None or month is None:
            return own, 0
        around = (estimable(*other, area) for other in _neighbours(season, month, first_month))
        rows = [row for row in around if row is not None]
        return (np.mean(rows, axis=0) if rows else None), len(rows)

    months: list[int | None] = [*model.index_months] or [None]
    areas_km2: dict[int | None, float] = dict(model.area_km2.items()) or {None: 1.0}
    index = Index()
    # An area whose records are all outliers tells the final fit no more than an unfished one.
    fished = frame[fitted.kept].groupby("season").area.unique()
    for season in sorted(frame.season.unique().tolist()):
        unfished = set(model.areas) - set(fished.get(season, ()))
        if model.needs_every_area and unfished:
            index.missing[season] = f"Area {min(unfished)} has no records in the final fit"
            continue
        cells = {(month, area): cell(season, month, area) for month in months for area in areas_km2}
        if any(row is None for row, _ in cells.values()):
            index.missing[season] = (
                "a month of the index has too few records, as have its neighbours"
            )
            continue
        weights = np.array([areas_km2[area] for _, area in cells]) / len(months)
        places = Places(np.arange(len(cells)), weights * expansion_factor(season, model.expansion))
        strata = [Cell(row) for row, _ in cells.values() if row is not None]
        found = integrate_parts({season: strata}, places, [Part(fitted.fit.coefficients)], 0)
        index.values |= found.by_year
        index.gradients[season], cpue = found.gradient[0], found.densities[0]
        filled = {area for (_, area), (_, donors) in cells.items() if donors}
        index.filled_areas += [(season, area) for area in sorted(unfished & filled)]
        index.cells += [
            {"season": season, "month": month, "fishing_area": area, "cpue": value}
            | {"filled": donors > 0, "neighbours": donors}
            for ((month, area), (_, donors)), value in zip(cells.items(), cpue, strict=True)
        ]
    return index


def spliced(values: Mapping[int, float], splice: Splice) -> dict[int, float] | None:
    """The old series before the fitted one, scaled by the ratio of their means over the overlap.

    None unless both have every season of the overlap.
    """
    overlap = seasons_in(splice.overlap)
    if any(season not in values or season not in splice.old for season in overlap):
        return None
    ratio = fmean(values[s] for s in overlap) / fmean(splice.old[s] for s in overlap)
    return {season: old * ratio for season, old in splice.old.items() if season < min(values)}


def normalised(
    index: Index, earlier: Mapping[int, float], splice: Splice | None
) -> tuple[dict[int, float], dict[int, Vector]]:
    """The series over its mean, and the gradients of its fitted seasons."""
    values, gradients = {**earlier, **index.values}, dict(index.gradients)
    if splice and earlier:
        overlap = seasons_in(splice.overlap)
        relative = np.sum([gradients[s] for s in overlap], axis=0) / sum(values[s] for s in overlap)
        gradients |= {season: value * relative for season, value in earlier.items()}
    over = sorted(index.values if splice and splice.normalise == "fitted" else values)
    mean, mean_gradient = (
        fmean(values[s] for s in over),
        np.mean([gradients[s] for s in over], axis=0),
    )
    return (
        {season: value / mean for season, value in values.items()},
        {s: (gradients[s] - values[s] * mean_gradient / mean) / mean for s in index.values},
    )
