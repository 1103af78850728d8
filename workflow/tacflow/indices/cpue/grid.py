"""A prediction grid: its cells as places to add up, and where it lies outside the records."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from tacflow.stats.glm import Fit, FitError
from tacflow.stats.integration import Places
from tacflow.tables.fields import Row

Stratum = Mapping[str, object]


def in_year(cells: pd.DataFrame, year_column: str, year: int) -> np.ndarray | slice:
    """A grid with no column of years stands for every year."""
    return (cells[year_column] == year).to_numpy() if year_column in cells else slice(None)


def places_of(
    cells: pd.DataFrame, areas: pd.Series, fit: Fit, year_column: str
) -> tuple[list[Stratum], dict[int, Places]]:
    """Cells with the same levels are one stratum, and differ only in their covariates."""
    design = fit.design
    factors = [name for name in design.model.factors if name in cells and name != year_column]
    strata: list[Stratum] = [{}]
    which = np.zeros(len(cells), np.intp)
    if factors:
        which, distinct = pd.MultiIndex.from_frame(cells[factors]).factorize(sort=True)
        strata = [dict(zip(factors, levels, strict=True)) for levels in distinct]
    columns, deviations = np.zeros(0, np.intp), np.zeros((len(cells), 0))
    for name in (name for name in design.curves if name in cells):
        own = np.arange(len(design.labels))[design.spans[name]]
        apart = design.deviations(name, cells[name].to_numpy(float))
        if fit.solver.aliasing.lacking(apart, own).size:
            raise FitError(
                f"the records do not determine the effect of {name} in every cell of the grid: "
                "it hardly varies, repeats another term, or has knots beyond the records"
            )
        columns, deviations = np.r_[columns, own], np.hstack([deviations, apart])
    places = {}
    for year in design.levels[year_column]:
        rows = in_year(cells, year_column, year)
        places[year] = Places(which[rows], areas.to_numpy()[rows], columns, deviations[rows])
    return strata, places


def outside(
    grid: pd.DataFrame, records: pd.DataFrame, fields: dict[str, str]
) -> Iterator[tuple[Row, np.ndarray]]:
    """Each end of a covariate at which cells lie beyond the records, and those cells."""
    for name, field in fields.items():
        for side, sign in (("below", -1), ("above", 1)) if field in grid else ():
            last, furthest = (sign * (sign * each[field]).max() for each in (records, grid))
            if (beyond := (sign * grid[field] > sign * last).to_numpy()).any():
                end = {"covariate": name, "side": side, "records_end": last, "grid_end": furthest}
                yield end, beyond
