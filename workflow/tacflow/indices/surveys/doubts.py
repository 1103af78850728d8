"""What any survey's hauls are examined for."""

import pandas as pd

from tacflow import wording
from tacflow.config.model import CONFIG
from tacflow.config.thresholds import Limit, SurveyCode, Thresholds
from tacflow.doubts import causes, common
from tacflow.doubts.common import IN_THE_INDEX
from tacflow.doubts.dominance import examine_dominance
from tacflow.doubts.findings import Examiner
from tacflow.doubts.measures import Cut, Measure, Records
from tacflow.doubts.tables import profile_table
from tacflow.indices.surveys.area_doubts import oversized_strata
from tacflow.indices.surveys.biomass import BY_STRATUM, INDEX, LEDGER
from tacflow.indices.surveys.inputs import HAULS, STRATA
from tacflow.indices.surveys.settings import SURVEY
from tacflow.indices.surveys.species import CATCH_LEDGER
from tacflow.indices.surveys.species_doubts import examine_species
from tacflow.indices.surveys.vessel_doubts import examine_vessels
from tacflow.stage import stage
from tacflow.tables.fields import Table
from tacflow.tables.workspace import Workspace

PROFILE = profile_table("profile", "surveys/NAME/profile.parquet")
_ALIKE_SHARE = 0.15
STRATUM = Cut("stratum", wording.named("stratum", "strata"))
_SWEPT_AREA = Measure(
    "swept_area",
    "the {average} area swept by a haul",
    "The biomass is divided by it. Check these hauls' distances, widths or durations.",
    causes=(
        causes.either_way(
            "One of its parts may be in another unit.", 1.852, 3.28, 60, 100, 1e3, 1e6
        ),
    ),
    unit="nm²",
    columns=(
        *("swept_area_km2", "swept_area_nm2", "distance_km"),
        *("width_m", "duration_min", "speed_kn"),
    ),
    cuts=(STRATUM,),
    explains=IN_THE_INDEX,
)
DEPTH = Measure(
    "depth",
    "the {average} depth of a haul",
    "Check the depths, and that no part of the survey is missing.",
    causes=causes.in_other_units("Depths", "m", "fathoms", "feet"),
    unit="m",
    columns=("depth_m",),
    explains=(*IN_THE_INDEX, "no_stratum", "all_fates"),
)
EMPTY = Measure(
    "empty_records",
    "caught nothing",
    "A blank catch counts as no catch, so check for catches that were never entered. If there are "
    "too few, the export may leave out the hauls that caught nothing, and they count too.",
    "share",
    explains=(*IN_THE_INDEX, "thin_year"),
)


def swept_area(hauls: pd.DataFrame) -> Measure:
    """It is profiled by vessel too, if the hauls name theirs."""
    is_named = hauls.vessel.notna().any()
    return _SWEPT_AREA.but(cuts=(STRATUM, common.VESSEL)) if is_named else _SWEPT_AREA


def examine_losses(
    examiner: Examiner, hauls: Records, limit: Limit, explains: tuple[str, ...] = ()
) -> None:
    fates = sorted(set(hauls.units.fate) - {"used"})
    common.examine_losses(
        examiner,
        hauls.but(units=common.with_fates(hauls.units, fates)),
        dict.fromkeys(fates, ""),
        lambda usual: usual.but(explains=(*usual.explains, *explains)),
        dict.fromkeys([*fates, "all_fates"], limit),
    )


def _examine(
    examiner: Examiner, name: str, hauls: pd.DataFrame, rejects: pd.DataFrame, index: pd.DataFrame
) -> Records:
    """`hauls` have their ledger's columns too, and the area that each stands for."""
    is_used = hauls.fate == "used"
    density = (hauls.catch_kg / hauls.swept_area_nm2).where(is_used)
    alike = ["stratum", "depth_m", "latitude", "longitude", "swept_area_nm2", "catch_kg"]
    # Without a depth or a position, two real hauls can be alike, unless few of them ever are.
    has_catch = hauls.catch_kg > 0
    is_precise = hauls[has_catch].duplicated(["swept_area_nm2", "catch_kg"]).mean() < _ALIKE_SHARE
    is_distinctive = has_catch & (hauls[["depth_m", "latitude"]].notna().any(axis=1) | is_precise)
    hauls = hauls.assign(
        copies=hauls.duplicated([*alike, "year"]) & is_distinctive,
        other_year=common.in_earlier_year(hauls, alike) & is_distinctive,
        swept_area=hauls.swept_area_nm2.where(is_used),
        depth=hauls.depth_m,
        empty_records=(hauls.catch_kg == 0).astype(float).where(hauls.catch_kg.notna()),
        density=density,
        part=density * hauls.area_per_haul_nm2,
    )
    records = common.singly(hauls, "", f"Survey {name}", "haul", input_name=HAULS.name)
    copies = common.COPIES.but(explains=IN_THE_INDEX)
    lost = examiner.thresholds.limits["records_lost"]
    common.examine_rejects(examiner, records, rejects, lost, "empty_records", "depth")
    common.examine_markers(examiner, records, "catch_kg")
    examiner.examine(records, copies, common.OTHER_YEAR, swept_area(hauls))
    examiner.examine(records, DEPTH, EMPTY, common.THIN_YEAR)
    examine_vessels(examiner, records, "catch_kg", "density")
    examine_losses(examiner, records, lost, ("empty_records",))
    examine_dominance(examiner, records, "density", "part", "stratum")
    values = index.assign(value=index.biomass_t, record=None, records=1)
    jump = common.INDEX_JUMP.but(name="the biomass", unit="t", columns=("catch_kg",))
    common.examine_index(examiner, records.but(units=values, noun="estimate"), jump)
    return records


def _doubt_areas(work: Workspace, hauls: pd.DataFrame, strata: pd.DataFrame) -> None:
    """An area that its own table has put in doubt is not doubted again."""
    earlier = (*work.earlier_doubts, *work.doubts)
    doubted = {(doubt.source_file, doubt.source_line) for doubt in earlier if doubt.columns}
    for name, notice in oversized_strata(hauls, f"Survey {work.entry}"):
        if (place := (strata.source_file[name], strata.source_line[name])) not in doubted:
            work.doubt(notice.at(*place, 1))


@stage(
    "Profile the hauls of survey {name}",
    needs=SURVEY,
    writes=(PROFILE,),
    checked=True,
    examines=True,
)
def survey_profile(
    work: Workspace,
    accepted: Table = HAULS.accepted,
    rejects: Table = HAULS.rejects,
    areas: Table = STRATA.accepted,
    ledger: Table = LEDGER,
    strata: Table = BY_STRATUM,
    index: Table = INDEX,
    catch_ledger: Table = CATCH_LEDGER,
    thresholds: Thresholds[SurveyCode] = CONFIG.doubts.surveys,
) -> None:
    """Examines the hauls, the biomass of all species together, and that of each."""
    hauls = work.db.sql(f"""
        FROM (SELECT * EXCLUDE (stratum, swept_area_nm2) FROM {accepted})
        JOIN (SELECT record, stratum, swept_area_nm2, total_catch_kg, fate FROM {ledger})
            USING (record)
        LEFT JOIN (
            SELECT year, stratum, max(area_nm2 / hauls) AS area_per_haul_nm2
            FROM {strata} GROUP BY ALL
        ) USING (year, stratum) ORDER BY record""").df()
    hauls["catch_kg"] = hauls.total_catch_kg
    totals = work.db.sql(f"""
        SELECT year, sum(biomass_t ORDER BY biomass_t) AS biomass_t,
               sqrt(sum(se_t ** 2 ORDER BY se_t)) AS se_t
        FROM {index} GROUP BY year ORDER BY year""").df()
    examiner = Examiner(work, thresholds)
    records = _examine(examiner, work.entry, hauls, work.db.sql(f"FROM {rejects}").df(), totals)
    _doubt_areas(work, hauls, work.db.sql(f"FROM {areas}").df().set_index("stratum"))
    catches = work.db.sql(f"""
        SELECT species, haul_record AS record, sum(catch_kg ORDER BY record) AS catch_kg,
               min_by(source_file, record) AS catch_file, min_by(source_line, record) AS catch_line
        FROM {catch_ledger} WHERE fate = 'used' AND catch_kg > 0
        GROUP BY species, haul_record""").df()
    if catches.species.nunique() > 1:
        examine_species(examiner, records, catches, work.db.sql(f"FROM {index}").df())
    work.write(PROFILE, examiner.profile)
