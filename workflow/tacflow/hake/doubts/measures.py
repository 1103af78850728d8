"""What the drags and landings are profiled for, and what it would mean if that were odd."""

from tacflow import wording
from tacflow.doubts import causes, common
from tacflow.doubts.common import IN_THE_INDEX, MONTH, VESSEL
from tacflow.doubts.measures import Cut, Measure
from tacflow.hake import fields as f

COAST = Cut("coast", lambda coasts: wording.joined(f"{coast.title()} Coast" for coast in coasts))
COMPANY = Cut("company", wording.named("company", "companies"), is_private=True)
_CUTS = (COAST, MONTH, VESSEL)
_CATCHES = tuple(f"{name}_kg" for name in f.LOGGED)
_CORRECT = "Export them again, or mend them with a correction."
_IF_WRONG = "If fishing did not change then, export them again, or mend them with a correction."
_TWICE = causes.Cause("The rows may stand twice.", (2,))
# Whatever distorts a catch rate, and whatever distorts a day.
_IN_RATES = (
    *IN_THE_INDEX,
    *("catch_rate", "bycatch_rate", "limit_99", "hake_cpue_quantile", "bycatch_cpue_quantile"),
    "all_fates",
)
_IN_DAYS = (*_IN_RATES, "effort_cap", "drags_per_day", "no_division_majority", "one_vessel")
_IN_SCALES = ("landed_over_logged", "extreme_scaling")

COPIES = common.COPIES.but(
    name="repeated another's vessel, date, effort, place and catch under a new id",
    explains=(*_IN_DAYS, *_IN_SCALES, "no_landing", "empty_drags", "thin_year"),
)
MIXED_LANDINGS = Measure(
    "mixed_landings",
    "belonged to a landing of several vessels or many months",
    "Landing numbers may restart each year or for each vessel, so that unrelated trips are scaled "
    "together. If so, name the columns that make the id unique, as in `landing_id: [YEAR, TRIP]`. "
    "Otherwise check the dates and vessel codes.",
    "share",
    only="rise",
    explains=(*_IN_DAYS, *_IN_SCALES, "thin_year", "new_vessels", "no_landing", "single_drag"),
    listed_as="mixed_landings",
    is_scattered=True,
)
THIN_YEAR = common.THIN_YEAR.but(
    cuts=(COAST, MONTH),
    explains=(*IN_THE_INDEX, "one_vessel", "limit_99", "depth", "position", *_IN_SCALES),
    listed_as="thin_year",
)
NOT_SELECTED = Measure(
    "records_lost",
    "were left out by `keep`, as not_selected",
    "A gear or the like may have a new code, which `keep` does not list yet.",
    "share",
    only="rise",
    explains=(*THIN_YEAR.explains, "thin_year"),
    detail="not_selected",
)
OF_DRAGS = (
    Measure(
        "depth",
        "the {average} depth",
        f"Depths decide the species split. {_IF_WRONG}",
        causes=causes.in_other_units("Depths", "m", "fathoms", "feet"),
        unit="m",
        columns=("depth_m",),
        cuts=_CUTS,
        explains=IN_THE_INDEX,
    ),
    Measure(
        "off_the_grounds",
        "lay far from the fishing grounds",
        f"Latitude and longitude may be swapped, or not in decimal degrees. {_CORRECT}",
        "share",
        only="rise",
        explains=(*IN_THE_INDEX, "position"),
    ),
    Measure(
        "empty_drags",
        "had no catch",
        "Drags with no catch are effort too, as in a daily tally, and an export that leaves them "
        "out raises CPUE. Check the export's query.",
        "share",
        cuts=(MONTH, VESSEL),
        explains=(*_IN_DAYS, *_IN_SCALES, "thin_year", "single_drag"),
        only="fall",
    ),
    Measure(
        "blank_catch",
        "had no catch",
        "A blank cell counts as no catch. Check that the export has the catch of every drag.",
        "share",
        cuts=(MONTH,),
        explains=(*_IN_RATES, *_IN_SCALES, "zero_catch", "no_hake"),
        only="rise",
    ),
    Measure(
        "drags_per_day",
        "a vessel's {average} number of drags a day",
        "That changes the effort behind the landed catch. Check that the export has every drag "
        "once, also those with no catch.",
        causes=(_TWICE,),
        cuts=(MONTH, VESSEL),
        explains=(*_IN_RATES, *_IN_SCALES, "effort_cap", "thin_year", "no_division_majority"),
    ),
    Measure(
        "catch_rate",
        "the {average} hake logged per minute by a drag with any",
        "That is far beyond its usual change. Check these drags' catch and effort.",
        causes=(*causes.CATCH_UNIT, causes.Cause("Effort may be in hours.", (60,))),
        symptom="the hake logged per minute",
        unit="kg",
        columns=_CATCHES,
        cuts=_CUTS,
        explains=(*IN_THE_INDEX, "limit_99", "hake_cpue_quantile", "bycatch_rate"),
    ),
    Measure(
        "bycatch_rate",
        "the {average} bycatch logged per minute by a drag with any",
        "Bycatch is a term of the GLM. Check its columns.",
        causes=causes.CATCH_UNIT,
        symptom="the bycatch logged per minute",
        unit="kg",
        columns=tuple(f"{name}_kg" for name in f.BYCATCH),
        cuts=(MONTH,),
        explains=(*IN_THE_INDEX, "limit_99", "bycatch_cpue_quantile"),
    ),
    *(
        Measure(
            "size_grades",
            f"the part of the graded hake that is {size}",
            "Size columns may be swapped or blank, or grading may have changed. Sizes decide the "
            "species split.",
            "plain",
            cuts=(MONTH,),
            explains=(*IN_THE_INDEX, "size_grades"),
            detail=f"{size}_hake",
        )
        for size in ("large", "small")
    ),
    Measure(
        "new_vessels",
        "came from vessels that had not fished before",
        "Vessels may have been given new codes. The GLM compares years through the vessels that "
        "they share, so give each vessel one code throughout, with `codes` or corrections.",
        "share",
        only="rise",
        explains=IN_THE_INDEX,
    ),
)
EFFORT = Measure(
    "effort",
    "the {average} effort of a drag",
    f"CPUE is divided by it. {_IF_WRONG}",
    causes=causes.in_other_units("Effort", "min"),
    unit="min",
    columns=("effort_min",),
    cuts=_CUTS,
    explains=(*_IN_RATES, "effort_cap", "no_effort", "one_vessel"),
    listed_as="effort_in_hours",
)
POSITIONS = tuple(
    Measure(
        "position",
        f"the mean {what} on the {coast} Coast",
        "Positions or Divisions may be miscoded. They decide a day's coast, its area and its "
        "species split.",
        "plain",
        unit=unit,
        explains=(*IN_THE_INDEX, "position"),
        detail=what,
    )
    for what, coast, unit in (("latitude", "West", "°S"), ("longitude", "South", "°E"))
)
IN_TONNES = tuple(
    Measure(
        code,
        f"the {{average}} hake {how} per drag",
        _IF_WRONG,
        causes=causes.in_other_units("It", "kg", "tonnes"),
        unit="kg",
        explains=(*_IN_RATES, *_IN_SCALES, "blank_catch", "size_grades", "landings_in_tonnes"),
        columns=(*_CATCHES, "mass_kg"),
        listed_as=code,
    )
    for code, how in (("catch_in_tonnes", "logged"), ("landings_in_tonnes", "landed"))
)
OF_LANDINGS = (
    Measure(
        "landed_over_logged",
        "a trip's {average} hake landed for each kilogram logged",
        "Drags are scaled to the landed mass, so CPUE moves with it. Check that these trips have "
        "all their drags and landing rows.",
        causes=(
            causes.Cause("Landing rows may stand twice.", (2,)),
            causes.either_way("One of the two may be in another unit.", 1000),
        ),
        unit="kg",
        cuts=(MONTH, VESSEL),
        explains=(*_IN_RATES, "extreme_scaling"),
        columns=(*_CATCHES, "mass_kg"),
        expected=1,
    ),
    Measure(
        "extreme_scaling",
        "had their catch scaled up or down several times over, to match their landing",
        "Drags and landings may be matched wrongly, or one of them may be incomplete. "
        "hake/landings.parquet has both masses for each landing.",
        "share",
        only="rise",
        explains=_IN_RATES,
    ),
)
LIMITS_99 = tuple(
    Measure(
        "limit_99",
        f"the 99% limit of {what} CPUE",
        "More than 1% of the days may have a wrong catch or effort, and those below the limit stay "
        "in the GLM. Look at the highest rates in hake/day_fates.parquet.",
        unit="kg/min",
        explains=(*IN_THE_INDEX, "limit_99"),
        detail=f"{what}_limit",
        is_extreme=True,
    )
    for what in ("hake", "bycatch")
)
_LOSSES: dict[str, dict[str, object]] = {
    "no_landing": {
        "advice": "Landings may be missing, or their ids written otherwise than in the drags.",
        "listed_as": "landings_unmatched",
        # Of all corrections, only a new id or a drop can part a drag from its landing.
        "columns": ("landing_id", "*"),
    },
    "not_offshore": {
        "advice": "A company may have a new code. If it fishes offshore, add it to "
        "hake.exclusions.offshore_companies, after the codes that are there.",
        "culprit": COMPANY,
    },
    "foreign_vessel": {
        "advice": "Local vessels may have codes from hake.exclusions.first_foreign_vessel up.",
        "culprit": VESSEL,
    },
    "no_depth": {"advice": "Depth is 0, 999 or blank. Check that the export still has it."},
    # These are never profiled, so what is left can be odd in any way.
    "set_aside": {
        "advice": "hake/inputs/drags_rejects.parquet has the reason for each.",
        "explains": (
            *_IN_DAYS,
            *("thin_year", "single_drag"),
            *(measure.code for measure in (*OF_DRAGS, EFFORT, *POSITIONS, *OF_LANDINGS)),
        ),
    },
}


def of_loss(usual: Measure) -> Measure:
    return usual.but(cuts=(COAST, MONTH), **_LOSSES.get(usual.detail, {}))
