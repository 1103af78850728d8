"""The GLM stage: fits both species and writes the four CPUE series with all that lies behind."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd

from tacflow.config.load import defaults
from tacflow.hake import fields as f
from tacflow.hake.cpue.index_errors import IndexErrors, index_errors
from tacflow.hake.cpue.model import TARGETED_BYCATCH, glm_days
from tacflow.hake.cpue.settings import Classes, Glm
from tacflow.hake.cpue.standardisation import Standardised, Standardiser
from tacflow.hake.settings import HAKE
from tacflow.hake.split.species_split import DAYS_SPLIT
from tacflow.indices import fits
from tacflow.indices.tabulate import covariance_rows, write_rows
from tacflow.problems import Notice, listed, refusal
from tacflow.report import words
from tacflow.stage import stage
from tacflow.stats.design import Vector
from tacflow.stats.glm import FitError
from tacflow.tables.fields import YEAR, Field, Rows, Table, amount, count, number
from tacflow.tables.invariants import Invariant, given_if
from tacflow.tables.workspace import Workspace
from tacflow.wording import counted

_NEGLIGIBLE = 0.01
CPUE = Table.at(
    "hake/cpue.parquet",
    "species, coast and year",
    (f.SPECIES, f.COAST, YEAR),
    number("value", "Standardised CPUE", "kg/min"),
    amount("se", "Its standard error", "kg/min"),
    *(field.but(unit="kg/min") for field in fits.INTERVAL_FIELDS),
    amount("nominal", "Catch over effort, on the used days", "kg/min"),
    count("days", "Used days"),
    count("filled_strata", "Strata that were filled"),
    invariants=(fits.INTERVAL_HOLDS_VALUE,),
)
GRID = Table.at(
    "hake/glm_grid.parquet",
    "species, stratum and year",
    (
        f.SPECIES,
        f.COAST,
        YEAR,
        Field("depth_class", "text", "Depth class", "m"),
        Field("area", "text", "Area"),
    ),
    amount("area_nm2", "Size of the stratum", "nm2"),
    count("days", "Used days in it"),
    number("cpue_kg_per_min", "Prediction under standard conditions, less delta", "kg/min"),
    Field("filled", "flag", "Whether the data do not determine it"),
    Field("filled_from", "text", "The years that gave its offset", nullable=True),
    Field("negative", "flag", "Whether it is below zero once delta is taken off"),
    invariants=(
        given_if("filled", "filled_from"),
        Invariant(
            "negative says whether cpue_kg_per_min < 0",
            lambda rows: rows.negative == (rows.cpue_kg_per_min < 0),
        ),
    ),
)
COEFFICIENTS = Table.at(
    "hake/glm_coefficients.parquet",
    "species and column of the design",
    (f.SPECIES, "position"),
    *fits.PART_COEFFICIENT_FIELDS,
    invariants=(fits.ALIASED_HAS_NO_ESTIMATE,),
)
FIT = Table.at("hake/glm_fit.parquet", "species", (f.SPECIES,), *fits.FIT_FIELDS)
PENALISED_TERMS = Table.at(
    "hake/glm_penalised_terms.parquet",
    "species and random term, in each part",
    (f.SPECIES, "part", "term"),
    *fits.PENALTY_FIELDS,
)
COVARIANCE = Table.at(
    "hake/cpue_covariance.parquet",
    "species and pair of its CPUE values",
    (f.SPECIES, f.COAST, YEAR, f.COAST.but(name="other_coast"), YEAR.but(name="other_year")),
    number("covariance", "Covariance of the two values", "(kg/min)2"),
)


@contextmanager
def fitting(name: str) -> Iterator[None]:
    """Refuses a model that cannot be fitted, under this name."""
    remedy = "hake/ledger_summary.parquet and hake/days_split.parquet show the days that are left."
    try:
        yield
    except FitError as error:
        raise refusal("model", f"{name} cannot be fitted: {error}", remedy) from None


@stage(
    "Standardise hake CPUE",
    needs=HAKE.drags,
    writes=(CPUE, COVARIANCE, GRID, COEFFICIENTS, FIT, PENALISED_TERMS),
)
def hake_glm(
    work: Workspace,
    days_split: Table = DAYS_SPLIT,
    classes: Classes = HAKE.classes,
    glm: Glm = HAKE.glm,
) -> None:
    """Fits the GLM to each species, and makes its CPUE series for each coast.

    These are equations A3 and A4 of Rademeyer et al. (2010), in `model.py`, and equation A5, in
    `standardisation.py`.
    """
    days = glm_days(work.db, days_split, classes, glm.last_year, TARGETED_BYCATCH)
    tables: dict[Table, Rows] = defaultdict(list)
    with fitting("the hake GLM"):
        standardiser = Standardiser(days, classes, glm)
        for species in f.SPECIES_NAMES:
            cpue = days[f"{species}_cpue"].to_numpy()
            found = standardiser.standardise(cpue)
            for table, rows in _rows_of(found, standardiser, days, cpue, glm).items():
                tables[table] += [{"species": species, **row} for row in rows]
            fits.warn_of(work, f"Hake GLM of {words.name(species)}", found.fit)
            _warn_of_gaps(work, standardiser, found)
    for table, rows in tables.items():
        write_rows(work, table, rows)
    _warn_of_settings(work, glm)
    _warn_of_strata(work, tables[GRID])


def _rows_of(
    found: Standardised, standardiser: Standardiser, days: pd.DataFrame, cpue: Vector, glm: Glm
) -> dict[Table, Rows]:
    """One species' rows in each of the stage's tables."""
    effort_min = days.effort_min.to_numpy(float)
    catch_kg = cpue * effort_min
    errors = index_errors(found, glm)
    points = errors.values[["coast", "year"]].to_dict("records")
    return {
        CPUE: _series_rows(found, errors, days, catch_kg),
        GRID: grid_rows(found, standardiser, days),
        COEFFICIENTS: fits.coefficient_rows(found.fit, errors.between_coefficients),
        FIT: [fits.fit_row(found.fit, found.delta, glm, catch_kg, effort_min)],
        PENALISED_TERMS: fits.penalty_rows(found.fit),
        COVARIANCE: covariance_rows(points, errors.between_values),
    }


def _series_rows(
    found: Standardised, errors: IndexErrors, days: pd.DataFrame, catch_kg: Vector
) -> Rows:
    """Each coast and year's standardised CPUE, beside the nominal CPUE of its days."""
    totals = (
        days[["coast", "year", "effort_min"]]
        .assign(catch_kg=catch_kg, days=1)
        .groupby(["coast", "year"])
        .sum()
    )
    series = errors.values.join(totals, on=["coast", "year"])
    filled_strata = [
        sum(1 for cell in found.cells[coast][year] if cell.filled_from)
        for coast, year in zip(series.coast, series.year, strict=True)
    ]
    series = series.assign(nominal=series.catch_kg / series.effort_min, filled_strata=filled_strata)
    return list(series.to_dict("records"))


def grid_rows(found: Standardised, standardiser: Standardiser, days: pd.DataFrame) -> Rows:
    """The terms of the sum in equation A5: each stratum's size and predicted CPUE in each year."""
    day_counts = days.groupby(["year", "depth_class", "area"]).size().to_dict()
    rows = []
    for coast, series in found.series.items():
        strata = standardiser.strata[coast]
        for year, densities in zip(series.years, series.densities, strict=True):
            cells = found.cells[coast][year]
            for stratum, cell, density in zip(strata, cells, densities, strict=True):
                rows.append(
                    {
                        "coast": coast,
                        "year": year,
                        "depth_class": stratum.depth_class,
                        "area": stratum.area,
                        "area_nm2": stratum.area_nm2,
                        "days": day_counts.get((year, stratum.depth_class, stratum.area), 0),
                        "cpue_kg_per_min": density,
                        "filled": bool(cell.filled_from),
                        "filled_from": ", ".join(map(str, cell.filled_from)) or None,
                        "negative": bool(density < 0),
                    }
                )
    return rows


def _warn_of_settings(work: Workspace, glm: Glm) -> None:
    idle = glm.idle_keys(bool(glm.cluster))
    papers_fraction = float(defaults("hake")["glm"]["delta_fraction"])
    if glm.family != "lognormal" and glm.delta_fraction not in (0, papers_fraction):
        idle["delta_fraction"] = f"the family is {glm.family}"
    fits.warn_of_idle_keys(work, "hake.glm", idle)
    if glm.family == "negative_binomial":
        message = "negative_binomial is for counts, and here counts each kilogram as one"
        work.warn("not_counts", f"hake.glm: {message}. For a mass, use tweedie or a delta family.")


def _warn_of_strata(work: Workspace, grid: Rows) -> None:
    if filled := [row for row in grid if row["filled"]]:
        work.warn("filled_stratum", _about_strata(filled, "had to be filled"), "routine")
    if negative := _negatives_that_matter(grid):
        what = f"came out below zero, and took over {_NEGLIGIBLE:.0%} off an index"
        work.warn("negative_stratum", _about_strata(negative, what))


def _about_strata(grid: Rows, what: str) -> str:
    cells = {(row["year"], row["depth_class"], row["area"]) for row in grid}
    years = listed(sorted({row["year"] for row in grid}))
    return f"Hake GLM: {counted(len(cells), 'yearly stratum estimate')} {what}, in {years}."


def _negatives_that_matter(grid: Rows) -> Rows:
    """The negative strata of each index value that they lower by more than a little.

    Where a species is all but absent, its rate less delta is often a hair below zero.
    """

    def weighted_sum(strata: Rows) -> float:
        return math.fsum(row["area_nm2"] * (row["cpue_kg_per_min"] or 0) for row in strata)

    by_value: dict[tuple[str, str, int], Rows] = defaultdict(list)
    for row in grid:
        by_value[row["species"], row["coast"], row["year"]].append(row)
    found = []
    for strata in by_value.values():
        negative = [row for row in strata if row["negative"]]
        if -weighted_sum(negative) > _NEGLIGIBLE * weighted_sum(strata):
            found += negative
    return found


def _warn_of_gaps(work: Workspace, standardiser: Standardiser, found: Standardised) -> None:
    """Warns of years and vessels that the fit leaves out, and only once if both species do."""

    def warn_once(code: str, gap: str) -> None:
        if Notice(code, f"Hake GLM: {gap}.") not in work.notices:
            work.warn(code, f"Hake GLM: {gap}.")

    for coast, years in standardiser.years_without_index(found).items():
        if years:
            gap = f"the {coast.title()} Coast's days fit no stratum in {listed(years)}"
            warn_once("no_index", f"{gap}, so there is no index then")
    if standardiser.fleet:
        unlinked = len(standardiser.design.levels["vessel"]) - len(found.vessel_effects)
        if unlinked:
            gap = f"the fleet's median leaves out {counted(unlinked, 'vessel')} with no link to it"
            warn_once("unlinked_vessels", gap)
