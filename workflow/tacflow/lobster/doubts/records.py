"""Profiles the four raw lobster inputs by super-area and season, before any model sees them."""

from collections.abc import Collection

import pandas as pd

from tacflow import wording
from tacflow.config.thresholds import Limit
from tacflow.doubts import causes, common
from tacflow.doubts.common import IN_THE_INDEX, MONTH, VESSEL
from tacflow.doubts.dominance import examine_dominance
from tacflow.doubts.findings import Examiner
from tacflow.doubts.measures import Cut, Measure, Records
from tacflow.lobster.cpue.settings import Cpue
from tacflow.lobster.doubts.settings import LobsterThresholds
from tacflow.lobster.inputs import FIMS, HOOPS, TRAPS
from tacflow.lobster.seasons import season_of
from tacflow.tables.workspace import Workspace

_AREA = Cut("fishing_area", wording.named("Area", "Areas"))
_STRATUM = Cut("stratum", wording.named("stratum", "strata"))
_THIN = common.THIN_YEAR.but(
    explains=(*IN_THE_INDEX, "small_cell", "one_vessel"), listed_as="thin_year"
)
_EFFORT = Measure(
    "effort",
    "the {average} effort of a record",
    "Effort may be counted otherwise than in other seasons, and CPUE is divided by it.",
    explains=(*IN_THE_INDEX, "catch_rate", "no_effort"),
    columns=("traps", "bakkies", "nets"),
)
_CATCH_RATE = Measure(
    "catch_rate",
    "the {average} catch per unit of effort",
    "That is far beyond its usual change. Check these records' catch and effort.",
    causes=causes.CATCH_UNIT,
    unit="kg",
    columns=("catch_kg",),
    explains=IN_THE_INDEX,
)
_OF_SURVEY = (
    Measure(
        "empty_traps",
        "were empty",
        "Traps that did not fish may be entered as 0, or the export may leave empty traps out.",
        "share",
        explains=(*IN_THE_INDEX, "trap_count", "thin_year"),
    ),
    Measure(
        "trap_count",
        "the {average} count in a trap that caught any",
        "That is far beyond its usual change. Check that these are lobsters above 60 mm, per trap.",
        columns=("lobsters",),
        cuts=(_STRATUM,),
        explains=IN_THE_INDEX,
    ),
    Measure(
        "stratum_area",
        "the {average} area of a trap's stratum",
        "Strata are weighted by it. Check it.",
        causes=causes.in_other_units("It", "km2"),
        unit="km²",
        columns=("stratum_area_km2", "station_area_km2"),
        cuts=(_STRATUM,),
        explains=IN_THE_INDEX,
    ),
)
_IN_GROWTH = (*IN_THE_INDEX, "growth_jump")
_OF_TAGS = (
    Measure(
        "release_length",
        "the {average} length at release",
        "Check how they were measured.",
        causes=causes.in_other_units("Lengths", "mm"),
        columns=("release_length_mm", "recapture_length_mm"),
        unit="mm",
        explains=(*_IN_GROWTH, "tag_growth", "grew_too_much", "shrank", "all_fates"),
    ),
    Measure(
        "tag_growth",
        "the mean growth while at large",
        "One of the two lengths may be measured or rounded otherwise, or the two may be swapped.",
        "plain",
        columns=("release_length_mm", "recapture_length_mm"),
        unit="mm",
        explains=(*_IN_GROWTH, "grew_too_much", "shrank", "all_fates"),
    ),
    Measure(
        "days_at_large",
        "the {average} time at large",
        "It decides how many moults a lobster's growth is divided among. Check the two dates.",
        unit="days",
        explains=_IN_GROWTH,
    ),
    _THIN.but(code="thin_tags", explains=_IN_GROWTH, listed_as=""),
)


def _records(judged: pd.DataFrame, source: str, subject: str, title: str, noun: str) -> Records:
    frame = judged.rename(columns={"area": "fishing_area"})
    return common.singly(
        frame.assign(year=frame.season, area=frame.super_area).sort_values("record"),
        subject,
        title,
        noun,
        about={"source": [source]},
        scope=("area",),
        series=lambda area, *kind: " ".join([area, *(f"{each}s" for each in kind)]),
        period="season",
        input_name=subject,
    )


def _examine_losses(examiner: Examiner, records: Records, planned: Collection[str] = ()) -> None:
    units, is_planned = records.units, records.units.fate.isin(planned)
    is_closed = is_planned.groupby([units.area, units.year]).transform("mean") > 0.5
    units = units[~is_planned & ~is_closed]
    lost = units[units.fate != "used"].drop_duplicates("fate").sort_values("fate")
    reasons = dict(zip(lost.fate, lost.reason, strict=True))

    def of_loss(usual: Measure) -> Measure:
        # Cells that other rules have thinned fall to this one.
        more = () if usual.detail in ("small_cell", "all_fates") else ("small_cell", "growth_jump")
        return usual.but(explains=(*usual.explains, *more))

    losses = records.but(units=common.with_fates(units, reasons))
    common.examine_losses(examiner, losses, reasons, of_loss)


def _planned_fates(cpue: Cpue) -> set[str]:
    """Those of rules that name their seasons, and so are meant to take more from some."""
    rules = [cpue.exclusions, *(model.exclusions for model in cpue.active_models.values())]
    return {
        fate
        for own in rules
        for fate, rule in own.items()
        if rule.seasons or rule.from_season or rule.to_season
    }


def examine_catches(
    work: Workspace, thresholds: LobsterThresholds, gear: str, judged: pd.DataFrame, cpue: Cpue
) -> None:
    examiner, has_vessels = Examiner(work, thresholds), "vessel" in judged
    is_used, planned = judged.fate == "used", _planned_fates(cpue)
    # To take an Area out of one season changes the mixture, and so the mean of what is left.
    is_open = is_used.groupby([judged.super_area, judged.season]).transform("max")
    is_comparable = is_used | (judged.fate.isin(planned) & is_open)
    # A record pooled many bakkies until that season.
    is_pooled = judged.season < (cpue.single_bakkie_from_season or 0)
    judged = judged.assign(
        effort=judged.effort.where(is_used & ~is_pooled),
        catch_rate=judged.cpue.where(is_comparable),
        used=is_used.astype(int),
    )
    records = _records(judged, gear, f"{gear}s", f"Lobster {gear} records", "record")
    units = records.units
    alike = ["date", "fishing_area", "subarea", "catch_kg", "effort"]
    repeats = units.duplicated([*alike, "vessel" if has_vessels else "boat_type"]) & (
        units.used > 0
    )
    copies = common.COPIES.but(explains=(*IN_THE_INDEX, "small_cell"))
    # Hoop records name no boat, so two can be alike by chance: only a rise in their share tells.
    by_chance = None if has_vessels else Limit(year=thresholds.limits["records_lost"].year)
    examiner.examine(records.but(units=units.assign(copies=repeats)), copies, limit=by_chance)
    table = TRAPS if has_vessels else HOOPS
    rejects = work.db.sql(f"FROM {table.rejects} WHERE date IS NOT NULL").df()
    rejects["year"] = season_of(rejects.date, cpue.first_month)
    common.examine_rejects(examiner, records, rejects, thresholds.limits["records_lost"])
    common.examine_markers(examiner, records, "catch_kg")
    _examine_losses(examiner, records, planned)
    examiner.examine(records.but(is_every_year=True), _THIN)
    cuts = (_AREA, MONTH, VESSEL) if has_vessels else (_AREA, MONTH)
    by_kind = records if has_vessels else records.but(scope=("area", "boat_type"))
    examiner.examine(by_kind, _EFFORT.but(cuts=cuts), _CATCH_RATE.but(cuts=cuts))
    if has_vessels:
        common.examine_largest_share(examiner, records, VESSEL, "used")


def examine_survey(work: Workspace, thresholds: LobsterThresholds, traps: pd.DataFrame) -> None:
    examiner, count = Examiner(work, thresholds), traps.lobsters.where(traps.fate == "used")
    fished = count.groupby([traps.zone, traps.season, traps.stratum]).transform("count")
    traps = traps.assign(
        empty_traps=(count == 0).astype(float).where(count.notna()),
        trap_count=count,
        stratum_area=traps.stratum_area_km2,
        part=count * traps.stratum_area_km2 / fished,
    )
    records = _records(traps, "fims", "fims", "Lobster FIMS", "trap")
    rejects = work.db.sql(f"SELECT *, season AS year FROM {FIMS.rejects}").df()
    common.examine_rejects(examiner, records, rejects, thresholds.limits["records_lost"])
    common.examine_markers(examiner, records, "trap_count")
    _examine_losses(examiner, records)
    examiner.examine(records, *_OF_SURVEY, _THIN.but(listed_as=""))
    counts = records.but(catch_columns=("lobsters",))
    examine_dominance(examiner, counts, "trap_count", "part", "stratum")


def examine_tags(work: Workspace, thresholds: LobsterThresholds, tags: pd.DataFrame) -> None:
    examiner = Examiner(work, thresholds)
    alike = ["release_date", "recapture_date", "release_subarea", "release_length_mm", "growth_mm"]
    tags = tags.sort_values("record")
    tags = tags.assign(
        copies=tags.duplicated(alike),
        release_length=tags.release_length_mm,
        tag_growth=tags.growth_mm,
        # In the first season no lobster can have been out for long.
        days_at_large=(tags.recapture_date - tags.release_date).dt.days.where(
            tags.season > tags.groupby("super_area").season.transform("min")
        ),
    )
    records = _records(tags, "growth", "tags", "Lobster tags", "tag")
    _examine_losses(examiner, records)
    examiner.examine(records, common.COPIES.but(explains=_IN_GROWTH), *_OF_TAGS)
