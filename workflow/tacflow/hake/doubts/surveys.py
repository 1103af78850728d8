"""Profiles the research hauls, survey by survey."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from tacflow import wording
from tacflow.doubts import causes, common
from tacflow.doubts.common import IN_THE_INDEX
from tacflow.doubts.dominance import examine_dominance
from tacflow.doubts.findings import Examiner
from tacflow.doubts.measures import Measure
from tacflow.doubts.tables import profile_table
from tacflow.hake import fields as f
from tacflow.hake import inputs
from tacflow.hake.doubts.settings import HakeThresholds
from tacflow.hake.settings import HAKE
from tacflow.hake.surveys import biomass
from tacflow.hake.surveys.settings import GearCalibration, GearFactors, Surveys
from tacflow.indices.surveys import doubts as any_survey
from tacflow.indices.surveys.area_doubts import oversized_strata
from tacflow.indices.surveys.vessel_doubts import examine_vessels
from tacflow.notice import Notice
from tacflow.stage import stage
from tacflow.tables.fields import Table
from tacflow.tables.workspace import Workspace

PROFILE = profile_table("survey_profile", "hake/survey_profile.parquet")
# A few chance catches of a species that is scarce on a coast do not show where it lives.
_FEWEST_HAULS = 10
_IN_SPECIES = (*IN_THE_INDEX, "species_share", "species_depth", "haul_catch")
_OF_CATCH = (
    *(
        any_survey.EMPTY.but(
            code="empty_hauls",
            name=f"caught no M. {species}",
            explains=(*_IN_SPECIES, "thin_survey", "empty_hauls"),
            detail=f"no_{species}",
        )
        for species in f.SPECIES_NAMES
    ),
    Measure(
        "haul_catch",
        "the {average} catch of hake per area swept (as by the new gear)",
        "That is far beyond the usual change between surveys. Check the gear and the catches.",
        causes=causes.CATCH_UNIT,
        unit="kg/nm²",
        columns=("capensis_kg", "paradoxus_kg"),
        cuts=(any_survey.STRATUM,),
        explains=IN_THE_INDEX,
    ),
    Measure(
        "species_share",
        "M. capensis's mean part of a haul's hake",
        "One species' column may be blank, which counts as no catch, or the two may be swapped.",
        "plain",
        explains=_IN_SPECIES,
    ),
    *(
        Measure(
            "species_depth",
            f"the {{average}} depth of the hauls that are mostly M. {species}",
            "The columns of the two species may be swapped.",
            unit="m",
            explains=(*IN_THE_INDEX, "species_depth"),
            detail=f"{species}_depth",
        )
        for species in f.SPECIES_NAMES
    ),
)


def _survey(coast: str, season: str) -> str:
    return f"{coast.title()} Coast {season} survey"


def _examine(
    examiner: Examiner, hauls: pd.DataFrame, rejects: pd.DataFrame, factors: GearFactors
) -> None:
    """`hauls` also have the ledger's columns, the area that each stands for, and `is_complete`."""
    # In new-gear terms, since a change of gear alone makes a step of up to a half.
    kg = {
        s: hauls[f"{s}_kg"] * biomass.to_new_gear(hauls.gear, factors[s]) for s in f.SPECIES_NAMES
    }
    limits, hake_kg = examiner.thresholds.limits, kg["capensis"] + kg["paradoxus"]
    is_used, capensis = hauls.fate == "used", kg["capensis"] / hake_kg.where(hake_kg > 0)
    # The species live at different depths, so a survey that missed a stratum has another mixture.
    is_typical = is_used & hauls.is_complete.fillna(False)

    def depth_where(is_mostly: pd.Series) -> pd.Series:
        chosen = is_typical & is_mostly
        count = chosen.groupby([hauls.coast, hauls.season, hauls.year]).transform("sum")
        return hauls.depth_m.where(chosen & (count >= _FEWEST_HAULS))

    catches = [f"{species}_kg" for species in f.SPECIES_NAMES]
    alike = ["coast", "season", "depth_m", "duration_min", "speed_kn", "width_m", *catches]
    hauls = hauls.assign(
        copies=hauls.duplicated([*alike, "year"]) & (hake_kg > 0),
        other_year=common.in_earlier_year(hauls, alike) & (hake_kg > 0),
        swept_area=hauls.swept_area_nm2.where(is_used),
        haul_depth=hauls.depth_m,
        no_capensis=(hauls.capensis_kg == 0).astype(float).where(is_typical),
        no_paradoxus=(hauls.paradoxus_kg == 0).astype(float).where(is_typical),
        haul_catch=(hake_kg / hauls.swept_area_nm2).where(is_used),
        species_share=capensis.where(is_typical),
        capensis_depth=depth_where(capensis > 0.5),
        paradoxus_depth=depth_where(capensis < 0.5),
    )
    about = {"source": ["survey"], "origin": ["hauls"]}
    records = common.singly(
        hauls, "hauls", "Hake", "haul", about=about, scope=("coast", "season"), series=_survey
    ).but(catch_columns=tuple(catches), input_name=inputs.SURVEY_HAULS.name)
    everything = (*_IN_SPECIES, "empty_hauls", "hauls_lost", "all_fates", "no_stratum")
    thinned = (*_IN_SPECIES, "thin_survey", "haul_depth", "empty_hauls")
    common.examine_rejects(examiner, records, rejects, limits["hauls_lost"], *thinned)
    common.examine_markers(examiner, records, *catches)
    with_catch = records.but(units=records.units.assign(hake_kg=hake_kg))
    examine_vessels(examiner, with_catch, "hake_kg", "haul_catch")
    examiner.examine(
        records,
        common.COPIES.but(explains=IN_THE_INDEX),
        common.OTHER_YEAR,
        any_survey.swept_area(hauls).but(explains=(*IN_THE_INDEX, "haul_catch")),
        any_survey.DEPTH.but(code="haul_depth", explains=everything),
        *_OF_CATCH,
        common.THIN_YEAR.but(code="thin_survey", explains=(*_IN_SPECIES, "haul_depth")),
    )
    any_survey.examine_losses(examiner, records, limits["hauls_lost"], _IN_SPECIES)
    for species in f.SPECIES_NAMES:
        density = (hauls[f"{species}_kg"] / hauls.swept_area_nm2).where(is_used)
        own = records.units.assign(density=density, part=density * hauls.area_per_haul_nm2)
        own = records.but(units=own, title=f"M. {species}", about=about | {"species": [species]})
        examine_dominance(examiner, own, "density", "part", "stratum")


def _doubt_other_seasons(work: Workspace, hauls: pd.DataFrame, seasons: Mapping[str, str]) -> None:
    """A year that lacks a survey of the rule's, but has one that no rule reads."""
    is_read = hauls.season == hauls.coast.map(seasons)
    sailed = set(zip(hauls.coast[is_read], hauls.year[is_read], strict=True))
    for year, own in hauls[~is_read].groupby("year"):
        if lacking := [coast for coast in seasons if (coast, year) not in sailed]:
            first = own.iloc[0]
            work.doubt(
                Notice(
                    "other_season",
                    f"Hake: {year} has no {wording.joined(_survey(c, seasons[c]) for c in lacking)}"
                    f", but it has {wording.counted(len(own), 'haul')} that the rule does not "
                    f"read, as of a {_survey(first.coast, first.season)}.",
                    "Check their coast and season.",
                    years=[int(year)],
                    about={"source": ["survey"], "coast": lacking},
                    subject="hauls",
                    only_if_read=True,
                ).at(first.source_file, first.source_line, len(own))
            )


def _doubt_areas(work: Workspace, hauls: pd.DataFrame) -> None:
    for coast, own in hauls.groupby("coast"):
        for _, notice in oversized_strata(own, f"Hake, hake.surveys.strata.{coast}"):
            work.doubt(replace(notice, subject=coast))


@stage(
    "Profile the hake surveys",
    needs=HAKE.survey_hauls,
    writes=(PROFILE,),
    checked=True,
    examines=True,
)
def hake_survey_profile(
    work: Workspace,
    accepted: Table = inputs.SURVEY_HAULS.accepted,
    rejects: Table = inputs.SURVEY_HAULS.rejects,
    ledger: Table = biomass.LEDGER,
    strata: Table = biomass.BY_STRATUM,
    thresholds: HakeThresholds = HAKE.doubts,
    surveys: Surveys = HAKE.surveys,
    gears: GearCalibration = HAKE.gear_calibration,
    calibrated_as: str = HAKE.calibrated_as,
) -> None:
    """Holds each survey against the others of its coast and season, for doubts."""
    hauls = work.db.sql(f"""
        WITH areas AS (
            SELECT coast, season, year, stratum, max(area_nm2 / hauls) AS area_per_haul_nm2,
                   min(min(hauls)) OVER (PARTITION BY coast, season, year) > 0 AS is_complete
            FROM {strata} GROUP BY coast, season, year, stratum
        )
        FROM {accepted}
        JOIN (SELECT record, stratum, swept_area_nm2, fate FROM {ledger}) USING (record)
        LEFT JOIN areas USING (coast, season, year, stratum) ORDER BY record""").df()
    examiner = Examiner(work, thresholds)
    _examine(examiner, hauls, work.db.sql(f"FROM {rejects}").df(), gears.factors(calibrated_as))
    _doubt_other_seasons(work, hauls, {c: surveys.omp_seasons[c] for c in f.COASTS})
    _doubt_areas(work, hauls)
    work.write(PROFILE, examiner.profile)
