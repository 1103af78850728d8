"""Gathers the series that the rule reads, from raw data and ready-made values."""

import pandas as pd

from tacflow.indices import fits
from tacflow.lobster import fields as f
from tacflow.lobster.inputs import INDICES as READY_MADE
from tacflow.problems import listed
from tacflow.tables.fields import Field, Table, number
from tacflow.tables.workspace import Workspace

_SERIES = ["source", "area"]
_COMPUTED = {
    "trap_cpue": """SELECT *, 'trap' AS source, if(spliced, 'spliced', 'traps') AS origin
                    FROM trap_cpue""",
    "hoop_cpue": """SELECT *, 'hoop' AS source, if(spliced, 'spliced', 'hoops') AS origin
                    FROM hoop_cpue""",
    "fims_index": "SELECT *, 'fims' AS source, 'fims' AS origin FROM fims_index",
    "growth": """SELECT season, value, se, series AS area, 'growth' AS source, 'tags' AS origin
                 FROM growth WHERE in_omp""",
}

INDICES = Table(
    "lobster_indices",
    "lobster/indices.parquet",
    "source, super-area and season, before any filling or capping",
    (
        f.SOURCE,
        f.AREA,
        f.SEASON,
        number("value", "Relative CPUE, lobsters per survey trap, or growth in mm"),
        f.SE,
        *fits.INTERVAL_FIELDS,
        Field(
            "origin",
            "code",
            "What it comes from",
            choices=("traps", "hoops", "spliced", "fims", "tags", "ready_made"),
        ),
    ),
    (*_SERIES, "season"),
)


def _ready_made(work: Workspace, swap_growth: bool) -> pd.DataFrame:
    given = work.db.sql(f"FROM {READY_MADE.accepted.name}").df()
    if blank := given.source_line[given.value.isna()].tolist():
        work.warn(
            "blank_index", f"lobster.indices: no value, so missing, on lines {listed(blank)}."
        )
    if swap_growth:
        swapped = given.area.replace({"A7": "A1+2", "A1+2": "A7"})
        given["area"] = given.area.mask(given.source == "growth", swapped)
    return given.dropna(subset="value").assign(origin="ready_made")


def _with_intervals(series: pd.DataFrame) -> pd.DataFrame:
    """Growth is estimated in mm, and the others on or near the log scale."""
    value, se = series.value.to_numpy(float), series.se.to_numpy(float)
    series = series.assign(**fits.interval(value, se))
    is_growth = series.source == "growth"
    return series.assign(
        lower=series.lower.mask(is_growth, value - fits.Z_95 * se),
        upper=series.upper.mask(is_growth, value + fits.Z_95 * se),
    )


def run(work: Workspace, swap_dassen_and_north_growth: bool) -> None:
    parts = [work.db.sql(query).df() for name, query in _COMPUTED.items() if name in work.inputs]
    if READY_MADE.accepted.name in work.inputs:
        parts.append(_ready_made(work, swap_dassen_and_north_growth))
    every = pd.concat([part.reindex(columns=INDICES.columns) for part in parts], ignore_index=True)
    # A refit moves a whole CPUE or growth series, so it comes from one origin; FIMS goes by season.
    is_given = every.origin == "ready_made"
    has_fit = ~is_given.groupby([every.source, every.area]).transform("all")
    replaced = every.duplicated([*_SERIES, "season"]) | is_given & has_fit & (
        every.source != "fims"
    )
    if replaced.any():
        message = f"{replaced.sum()} ready-made values give way to those computed from raw data"
        work.warn("ready_made_replaced", f"Lobster: {message}.")
    work.write(INDICES, _with_intervals(every[~replaced]))
