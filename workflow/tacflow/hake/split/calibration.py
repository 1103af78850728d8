"""Theta, which fits the unsized split to the sized one (Gaylard and Bergh 2004, Appendix A)."""

import math
import statistics
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy import special

from tacflow.hake import fields as f
from tacflow.hake.split.settings import SpeciesSplit
from tacflow.hake.split.split_2004 import sized_exponent, unsized_exponent
from tacflow.indices.tabulate import write_rows
from tacflow.problems import UserError, listed, refusal
from tacflow.stats.design import Vector
from tacflow.tables.fields import YEAR, Field, Interim, Row, Table, amount, number
from tacflow.tables.workspace import Workspace

# exp(-1000) is 0, so a shift of B this large takes every share to 0 or to 1.
_WIDEST_SHIFT = 1000

CALIBRATION = Table.at(
    "hake/split_calibration.parquet",
    "coast and year, under Option 4 of the 2004 split",
    (f.COAST, YEAR),
    number("theta_m", "Shift of the unsized curve", "m", nullable=True),
    Field(
        "origin",
        "code",
        "Fitted, the mean of earlier fitted years, the paper's, or not needed and not known",
        choices=("fitted", "mean", "published", "last_published", "none"),
    ),
    Field("from_years", "text", "The years in that mean", nullable=True),
    amount("sized_kg", "Hake with size grades, on the used days", "kg"),
    amount("unsized_kg", "Hake without them, to which theta is applied", "kg"),
    amount("capensis_by_size_kg", "M. capensis in the sized hake, split by size", "kg"),
    amount("capensis_uncalibrated_kg", "The same by set (d)", "kg"),
    amount("capensis_calibrated_kg", "The same by set (d) with theta", "kg", nullable=True),
)


def _capensis_kg(hake_kg: Vector, exponents: Vector, shift: float) -> float:
    return float(np.sum(hake_kg * special.expit(shift - exponents)))


def fitted_shift(hake_kg: Vector, exponents: Vector, capensis_kg: float) -> float | None:
    """Kappa x theta. The catch rises with it from none to all, so there is one root."""
    if not 0 < capensis_kg < np.sum(hake_kg):
        return None
    from scipy import optimize  # slow to import, and only the 2004 split needs it

    def excess_kg(shift: float) -> float:
        return _capensis_kg(hake_kg, exponents, shift) - capensis_kg

    reach = _WIDEST_SHIFT + np.abs(exponents).max()
    return float(optimize.brentq(excess_kg, -reach, reach, xtol=1e-13, maxiter=500))


def mean_of_earlier(fitted_m: Mapping[int, float], year: int, most: int) -> Row:
    years = sorted(earlier for earlier in fitted_m if earlier < year)[-most:]
    if not years:
        return {"origin": "none"}
    mean_m = statistics.fmean(fitted_m[earlier] for earlier in years)
    return {"theta_m": mean_m, "origin": "mean", "from_years": listed(years, most), "n": len(years)}


def _published(theta_m: Mapping[int, float], year: int) -> Row:
    if year in theta_m:
        return {"theta_m": theta_m[year], "origin": "published"}
    if year > max(theta_m):
        return {"theta_m": theta_m[max(theta_m)], "origin": "last_published"}
    return {"origin": "none"}


def _coast_rows(drags: pd.DataFrame, coast: str, split: SpeciesSplit) -> Iterator[Row]:
    table, fitted_m = split.tables_2004[coast], {}
    kappa = table.d.kappa_per_m
    for year, own in drags.groupby("year"):
        sized_kg, exponents = own.sized_kg.to_numpy(), own.exponent.to_numpy()
        by_size_kg = float(own.capensis_kg.sum())
        if split.theta == "published":
            row = _published(table.theta_m, year)
        elif (shift := fitted_shift(sized_kg, exponents, by_size_kg)) is not None:
            fitted_m[year] = shift / kappa
            row = {"theta_m": fitted_m[year], "origin": "fitted"}
        else:
            row = mean_of_earlier(fitted_m, year, split.theta_years_averaged)
        yield row | {
            "coast": coast,
            "year": year,
            "sized_kg": sized_kg.sum(),
            "unsized_kg": own.hake_unsized_kg.sum(),
            "capensis_by_size_kg": by_size_kg,
            "capensis_uncalibrated_kg": _capensis_kg(sized_kg, exponents, 0),
            "capensis_calibrated_kg": _capensis_kg(
                sized_kg, exponents, kappa * row.get("theta_m", math.nan)
            ),
        }


def _without_theta(rows: list[Row], split: SpeciesSplit) -> UserError:
    where = listed(f"{row['coast']} {row['year']}" for row in rows)
    if split.theta == "published":
        why, remedy = "none is published for", "Add it under tables_2004, or use `theta: fitted`."
    else:
        why, remedy = "no sized year comes before", "Use `theta: published`, or option 3."
    return refusal("model", f"the 2004 species split needs a theta, but {why} {where}", remedy)


def calibrate(work: Workspace, drags: Interim, split: SpeciesSplit) -> None:
    rows: list[Row] = []
    if split.is_calibrated:
        by_size = " + ".join(
            f"hake_{size}_kg / (1 + exp({sized_exponent(split, size)}))" for size in f.SIZES
        )
        query = f"""SELECT year, {f.total(f.SIZED)} AS sized_kg, hake_unsized_kg,
                           {by_size} AS capensis_kg, {unsized_exponent(split)} AS exponent
                    FROM {drags} WHERE coast = ? ORDER BY record"""
        for coast in f.COASTS:
            rows += _coast_rows(work.db.execute(query, [coast]).df(), coast, split)
    applied = [row for row in rows if row["unsized_kg"] > 0]
    if lacking := [row for row in applied if row["origin"] == "none"]:
        raise _without_theta(lacking, split)
    write_rows(work, CALIBRATION, rows)
    most = split.theta_years_averaged
    if short := sorted({row["year"] for row in applied if row.get("n", most) < most}):
        message = f"fewer than {most} sized years come before {listed(short)}"
        work.warn("short_calibration", f"Hake split: {message}; theta is the mean of those.")
