"""Splits hake into its two species (Rademeyer et al. 2010, equations A1 and A2)."""

import statistics

from tacflow.hake import classes
from tacflow.hake import fields as f
from tacflow.hake.accumulation import DAY_FIELDS, DAY_KEY
from tacflow.hake.split_settings import Logistic, SpeciesSplit
from tacflow.tables.database import double
from tacflow.tables.fields import RECORD, Field, Table, amount
from tacflow.tables.workspace import Workspace

_BY_SPECIES = tuple(amount(f"{name}_kg", f"M. {name}", "kg") for name in ("capensis", "paradoxus"))

DRAGS_SPLIT = Table(
    "drags_split",
    "hake/drags_split.parquet",
    "drag of a used day",
    (
        RECORD,
        f.VESSEL,
        f.DATE,
        Field("as_day", "flag", "Whether the day's depth, position and coast stood in for its own"),
        f.COAST,
        f.DEPTH.but(meaning="Depth at which it was split"),
        *(amount(f"capensis_share_{size}", f"Of its {size} hake", maximum=1) for size in f.SIZES),
        *_BY_SPECIES,
    ),
    ("record",),
)
DAYS_SPLIT = Table(
    "days_split",
    "hake/days_split.parquet",
    "used vessel-day",
    (*DAY_FIELDS, *_BY_SPECIES),
    DAY_KEY,
)


def _year_shift(curve: Logistic, size: str, split: SpeciesSplit) -> str:
    shifts = [curve.year_m[year][size] for year in sorted(curve.year_m)]
    recent = shifts[-split.later_years_averaged :]
    shifts.append(statistics.fmean(recent) if split.later_years == "recent_mean" else shifts[-1])
    position = f"least(greatest(year - {min(curve.year_m) - 1}, 1), {len(shifts)})"
    return f"[{', '.join(map(double, shifts))}][{position}]"


def _capensis_share(coast: str, size: str, split: SpeciesSplit) -> str:
    curve: Logistic = getattr(split, coast)
    betas = [double(band[size]) for band in curve.band_m]
    beta = classes.banded(classes.ALONGSHORE[coast], curve.band_edges_deg, betas, edge_goes_up=True)
    even_split_m = f"{double(curve.shift_m[size])} + {_year_shift(curve, size, split)} + {beta}"
    return f"1 / (1 + exp({double(curve.kappa_per_m[size])} * (depth_m - ({even_split_m}))))"


def run(work: Workspace, species_split: SpeciesSplit) -> None:
    place = ("coast", "depth_m", "latitude", "longitude")
    shares = ", ".join(
        classes.by_coast(*(_capensis_share(coast, size, species_split) for coast in f.COASTS))
        + f" AS capensis_share_{size}"
        for size in f.SIZES
    )
    work.write(
        DRAGS_SPLIT,
        f"""WITH placed AS (
                SELECT record, vessel, date, year, {f.each(f.SIZED, "drag.{0}_kg")},
                       day.daily_tally OR {species_split.unit == "day"} AS as_day,
                       {f.each(place, "CASE WHEN as_day THEN day.{0} ELSE drag.{0} END AS {0}")}
                FROM drags AS drag JOIN days_filtered AS day USING (vessel, date)
            )
            SELECT *, {shares},
                   {f.total(f.SIZES, "hake_{0}_kg * capensis_share_{0}")} AS capensis_kg,
                   {f.total(f.SIZES, "hake_{0}_kg * (1 - capensis_share_{0})")} AS paradoxus_kg
            FROM placed""",
    )
    work.write(
        DAYS_SPLIT,
        f"""FROM days_filtered JOIN (
                SELECT vessel, date, {f.each(f.SPECIES_NAMES, "exact_sum({0}_kg) AS {0}_kg")}
                FROM drags_split GROUP BY vessel, date
            ) USING (vessel, date)""",
    )
