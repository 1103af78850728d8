"""A stratified swept-area index from any survey's hauls and strata."""

import itertools

import pandas as pd

from tacflow.indices.surveys import swept_area
from tacflow.indices.surveys.inputs import HAULS, STRATA
from tacflow.indices.surveys.settings import SURVEY
from tacflow.problems import Problem, UserError, listed
from tacflow.stage import source, stage
from tacflow.stats.stratified import SingleSampleVariance
from tacflow.tables.fields import PROVENANCE, YEAR, Field, Table, amount
from tacflow.tables.intake import take_in
from tacflow.tables.settings import Source
from tacflow.tables.workspace import Workspace

_KM2_PER_NM2 = (swept_area.METRES_PER_NM / 1000) ** 2

INDEX = Table(
    "index_table",
    "surveys/NAME/index.parquet",
    "year",
    (YEAR, *swept_area.ESTIMATE_FIELDS),
    ("year",),
)
BY_STRATUM = Table(
    "by_stratum",
    "surveys/NAME/strata.parquet",
    "year and stratum",
    (YEAR, *swept_area.STRATUM_FIELDS),
    ("year", "stratum"),
)
LEDGER = Table(
    "ledger",
    "surveys/NAME/ledger.parquet",
    "accepted haul",
    (
        *PROVENANCE,
        HAULS.field("haul_id"),
        YEAR,
        swept_area.STRATUM.but(nullable=True),
        amount("swept_area_nm2", "Area swept", "nm2"),
        Field("fate", "code", "Whether it was used", choices=("used", "no_stratum")),
    ),
    ("record",),
)


def _depth_bounds(strata: pd.DataFrame) -> dict[str, tuple[float, float]]:
    ranged = list(
        strata.dropna(subset=["depth_min_m", "depth_max_m"]).sort_values("depth_max_m").itertuples()
    )
    bounds = {row.stratum: (row.depth_min_m, row.depth_max_m) for row in ranged}
    for above, row in itertools.pairwise(ranged):
        if row.depth_min_m < above.depth_max_m:
            cause = f"overlaps stratum {above.stratum}, so depth cannot place a haul"
            remedy = "Mend the depth ranges, or give every haul its stratum."
            place = row.source_file, row.source_line, "depth_min_m", f"{row.depth_min_m:g}"
            raise UserError(Problem("strata_overlap", cause, remedy, *place))
        # 101-200 after 0-100 is how tables print ranges that meet.
        if row.depth_min_m - above.depth_max_m <= 1:
            bounds[row.stratum] = (above.depth_max_m, row.depth_max_m)
    return bounds


@stage(
    "Estimate biomass from survey {name}",
    needs=SURVEY,
    writes=(
        HAULS.accepted,
        HAULS.rejects,
        STRATA.accepted,
        STRATA.rejects,
        LEDGER,
        BY_STRATUM,
        INDEX,
    ),
    checked=True,
)
def survey(
    work: Workspace,
    hauls: Source = source(SURVEY.hauls),
    strata: Source = source(SURVEY.strata),
    single_haul_variance: SingleSampleVariance = SURVEY.single_haul_variance,
) -> None:
    take_in(work, (HAULS, hauls), (STRATA, strata))
    tows, zones = (work.db.sql(f"FROM {table.accepted}").df() for table in (HAULS, STRATA))
    areas_nm2 = dict(
        zip(zones.stratum, zones.area_nm2.fillna(zones.area_km2 / _KM2_PER_NM2), strict=True)
    )
    swept_km2 = tows.swept_area_km2.fillna(tows.distance_km * tows.width_m / 1000)
    tows["swept_area_nm2"] = tows.swept_area_nm2.fillna(swept_km2 / _KM2_PER_NM2)
    tows["stratum"] = tows.stratum.astype("str")
    if tows.stratum.isna().any():
        by_depth = swept_area.depth_stratum(tows.depth_m, _depth_bounds(zones))
        tows["stratum"] = tows.stratum.fillna(by_depth)
    is_used = tows.stratum.isin(areas_nm2)
    tows["fate"] = is_used.map({True: "used", False: "no_stratum"})
    if not is_used.any():
        remedy = "Give hauls and strata the same names, or the strata depth_min_m and depth_max_m."
        cause = f"no haul lies in a stratum of {listed(strata.files)}"
        raise UserError(Problem("no_stratum", cause, remedy, listed(hauls.files)))
    index, by_stratum = [], []
    for year, used in tows[is_used].groupby("year"):
        density = used.catch_kg / used.swept_area_nm2
        total, parts = swept_area.estimate(used.stratum, density, areas_nm2, single_haul_variance)
        index.append({"year": year, **total})
        by_stratum += [{"year": year, **part} for part in parts]
    work.write(LEDGER, tows)
    work.write(BY_STRATUM, by_stratum)
    work.write(INDEX, index)
    if not is_used.all():
        count = (~is_used).sum()
        work.warn("no_stratum", f"{hauls.key}: {count} hauls lie in no stratum and are left out.")
    for column, code, what in (
        ("area_missed_share", "empty_stratum", "a stratum has no haul, so the biomass is too low,"),
        (
            "single_haul_strata",
            "single_haul",
            "a stratum has one haul, and no variance of its own,",
        ),
    ):
        if years := [row["year"] for row in index if row[column]]:
            work.warn(code, f"{hauls.key}: {what} in {listed(years)}.")
