"""Profiles the drag and landing dumps. They are large, so SQL first sums them into small units."""

import statistics
from collections.abc import Collection, Mapping
from functools import partial

import pandas as pd

from tacflow import wording
from tacflow.config.thresholds import Limit
from tacflow.doubts import common
from tacflow.doubts.findings import Examiner
from tacflow.doubts.measures import Records
from tacflow.doubts.tables import profile_table
from tacflow.hake import fields as f
from tacflow.hake import inputs
from tacflow.hake.doubts import measures as m
from tacflow.hake.doubts.settings import HakeThresholds
from tacflow.hake.records.filters import QUANTILES
from tacflow.hake.records.landing_rules import LANDINGS
from tacflow.hake.records.ledger import LEDGER
from tacflow.hake.records.settings import Exclusions, Plausibility
from tacflow.hake.settings import HAKE
from tacflow.stage import stage
from tacflow.tables.database import Database, double
from tacflow.tables.fields import Table
from tacflow.tables.workspace import Workspace

PROFILE = profile_table("drag_profile", "hake/drag_profile.parquet")
# SQL for the profile's cell in which a single drag lies.
_VESSEL_AND_MONTH = "vessel, year(drag_date) AS year, month(drag_date) AS month"
_COAST = "if(division = '1.6', 'west', 'south') AS coast"
_HAKE_KG = f.total(f.LOGGED_HAKE)
# A correction is the user's own decision.
_NOT_LOSSES = ("used", "dropped_by_correction", "not_selected")
# The fishery's first year is taken to begin after this share, which may be mistyped dates.
_STRAY_SHARE = 0.005
# In a small fleet, the coming and going of one vessel is no loss.
_FEWEST_VESSELS = 1.5
# With fewer, a 99% limit is the highest day.
_FEWEST_DAYS = 100
_BY_VESSEL = ("foreign_vessel", "not_offshore")


def _months(db: Database, limits: Plausibility, unrecorded_m: tuple[float, ...]) -> pd.DataFrame:
    """A row for each vessel, month and coast. Geometric means, which single slips hardly move."""
    unrecorded = ", ".join(map(double, (0, *unrecorded_m)))
    return db.sql(f"""
        WITH drags AS (
            SELECT *, {_HAKE_KG} AS hake_kg, {f.total(f.BYCATCH)} AS bycatch_kg,
                   hake_kg + bycatch_kg + other_kg = 0 AS is_empty,
                   if({f.HAS_POSITION}, {limits.on_grounds()}, NULL) AS is_placed,
                   division = '1.6' AS is_west
            FROM input_drags
        ), sums AS (
            SELECT vessel, year(drag_date) AS year, month(drag_date) AS month, is_west,
                   count(*) AS records, min(record) AS record,
                   exact_mean(CASE WHEN effort_min > 0 THEN ln(effort_min) END) AS log_effort,
                   exact_mean(CASE WHEN depth_m NOT IN ({unrecorded}) THEN ln(depth_m) END)
                       AS log_depth,
                   exact_mean(CASE WHEN is_placed THEN if(is_west, abs(latitude), longitude) END)
                       AS alongshore,
                   bit_count(bit_or(1::BIGINT << day(drag_date))) AS days,
                   count_if(is_empty) AS empty, min(if(is_empty, record, NULL)) AS empty_record,
                   count_if(NOT is_placed) AS off,
                   min(if(NOT is_placed, record, NULL)) AS off_record,
                   exact_sum(hake_kg) AS hake, exact_sum(bycatch_kg) AS bycatch,
                   {f.each(f.SIZES, "exact_sum(hake_{0}_kg) AS {0}")}
            FROM drags GROUP BY ALL
        )
        SELECT vessel, year, month, if(is_west, 'west', 'south') AS coast, records, record,
               exp(log_effort) AS effort, exp(log_depth) AS depth,
               if(is_west, alongshore, NULL) AS latitude,
               if(is_west, NULL, alongshore) AS longitude,
               records / days AS drags_per_day,
               empty / records AS empty_drags, empty_record AS empty_drags_record,
               empty_drags AS blank_catch, empty_record AS blank_catch_record,
               coalesce(off, 0) / records AS off_the_grounds, off_record AS off_the_grounds_record,
               hake / records AS catch_in_tonnes, hake / records / effort AS catch_rate,
               bycatch / records / effort AS bycatch_rate,
               large / (large + medium + small) AS large_hake,
               small / (large + medium + small) AS small_hake,
               CASE WHEN year > quantile_disc(year, {_STRAY_SHARE}) OVER ()
                    THEN year = min(year) OVER (PARTITION BY vessel) END::DOUBLE AS new_vessels
        FROM sums ORDER BY record""").df()


def _single_drags(db: Database, unrecorded_m: tuple[float, ...], measure: str) -> pd.DataFrame:
    """The amount that a doubt quotes, for each drag or day. It is read only when one is raised."""
    unrecorded = ", ".join(map(double, (0, *unrecorded_m)))
    of_drag = {
        "effort": "effort_min",
        "depth": f"CASE WHEN depth_m NOT IN ({unrecorded}) THEN depth_m END",
        "catch_in_tonnes": _HAKE_KG,
        "catch_rate": f"share({_HAKE_KG}, effort_min)",
        "bycatch_rate": f"share({f.total(f.BYCATCH)}, effort_min)",
    }
    if measure == "drags_per_day":
        return db.sql(f"""
            SELECT {_VESSEL_AND_MONTH}, count(*) AS drags_per_day
            FROM input_drags GROUP BY vessel, drag_date""").df()
    return db.sql(f"""
        SELECT {_VESSEL_AND_MONTH}, {_COAST},
               {of_drag[measure]} AS {measure}
        FROM input_drags""").df()


def _trips(db: Database, limits: Plausibility) -> pd.DataFrame:
    """Leaves the table `trips`."""
    db.execute(f"""
        CREATE OR REPLACE TEMP TABLE trips AS
        SELECT landing_id, count(*) AS records, min(record) AS record, min(vessel) AS vessel,
               max(drag_date) AS last_day,
               min(vessel) < max(vessel)
                   OR max(drag_date) - min(drag_date) > {limits.longest_trip_days:d} AS is_mixed
        FROM input_drags GROUP BY landing_id""")
    # A log that lacks a whole grade is short of its landing, and recovery mends that. Such trips
    # are passed over, unless they are the rule in their year.
    return db.sql(f"""
        SELECT vessel, year(last_day) AS year, month(last_day) AS month, records, record,
               landed_hake_kg / records AS landings_in_tonnes,
               CASE WHEN mismatch IS NULL
                      OR avg((mismatch NOT NULL)::INT) OVER (PARTITION BY year(last_day)) > 0.5
                    THEN landed_hake_kg / logged_hake_kg END AS landed_over_logged,
               (abs(ln(landed_over_logged)) > ln({double(limits.extreme_scale)}))::DOUBLE
                   AS extreme_scaling
        FROM trips JOIN landings USING (landing_id)
        WHERE landed_hake_kg > 0 AND logged_hake_kg > 0 ORDER BY record""").df()


def _related_drags() -> dict[str, str]:
    """SQL for the drags that are copies, and for those in mixed landings."""
    alike = "vessel, drag_date, effort_min, depth_m, latitude, longitude"
    # Hashes find the few candidates, so that the whole dump is never grouped by its values.
    return {
        "copies": f"""
            WITH candidates AS (
                FROM input_drags SEMI JOIN (
                    SELECT record FROM input_drags WHERE hash({alike}) IN (
                        SELECT hash({alike}) AS h FROM input_drags GROUP BY h HAVING count(*) > 1)
                ) USING (record)
            )
            FROM candidates WHERE {f.total(f.LOGGED)} > 0 QUALIFY row_number() OVER (
                PARTITION BY {alike}, start_time, {f.each(f.LOGGED, "{}_kg")}
                ORDER BY record) > 1""",
        "mixed_landings": """
            FROM input_drags SEMI JOIN (
                FROM trips JOIN landings USING (landing_id) WHERE is_mixed AND landed_hake_kg > 0
            ) USING (landing_id)""",
    }


def _relations(db: Database, months: pd.DataFrame) -> pd.DataFrame:
    """By year, the share of drags that are copies, and of those in mixed landings."""
    years = months.groupby("year").agg(records=("records", "sum"), record=("record", "min"))
    for name, query in _related_drags().items():
        found = (
            db.sql(f"""SELECT year(drag_date) AS year, count(*) AS drags, min(record) AS first
                           FROM ({query}) GROUP BY ALL""")
            .df()
            .set_index("year")
        )
        years[name] = (found.drags / years.records).fillna(0)
        years[f"{name}_record"] = found["first"]
    return years.reset_index()


def _drags_behind(db: Database, limits: Plausibility, measure: str) -> pd.DataFrame:
    """The drags behind a measure of the dump. It is read only for a doubt on corrected records."""
    counted = {
        **{name: f"record IN (SELECT record FROM ({q}))" for name, q in _related_drags().items()},
        "blank_catch": f"{_HAKE_KG} + {f.total(f.BYCATCH)} + other_kg = 0",
        "off_the_grounds": f"{f.HAS_POSITION} AND NOT ({limits.on_grounds()})",
        "new_vessels": "year = min(year) OVER (PARTITION BY vessel)",
    }
    return db.sql(f"""
        SELECT record, {_VESSEL_AND_MONTH}, {_COAST},
               {counted.get(measure, "true")} AS {measure}
        FROM input_drags""").df()


def _drags_by_fate(
    db: Database, keys: Mapping[str, str], planned: Collection[str], measure: str
) -> pd.DataFrame:
    """The same for a loss. A drag with no landing comes with the landing rows that it lost."""
    drags = db.sql(f"""
        SELECT ledger.record, vessel, year, month(date) AS month, coast, ledger.fate,
               lost.record AS {inputs.LANDINGS.name}
        FROM ledger LEFT JOIN (SELECT record, landing_id FROM {inputs.LANDINGS.rejects}) AS lost
            ON ledger.fate = 'no_landing' AND ledger.landing_id = lost.landing_id
        WHERE ledger.fate <> 'dropped_by_correction'""").df()
    fates = drags.fate.replace(keys)
    is_counted = (
        ~fates.isin([*_NOT_LOSSES, *planned]) if measure == "all_fates" else fates == measure
    )
    return drags.assign(**{measure: is_counted})


def _fates(db: Database) -> pd.DataFrame:
    return db.sql("""
        SELECT vessel, company, year, month(date) AS month, coast, fate,
               count(*) AS records, min(record) AS record
        FROM ledger WHERE year IS NOT NULL AND fate <> 'dropped_by_correction'
        GROUP BY ALL ORDER BY min(record)""").df()


def _losses(fates: pd.DataFrame, planned: Collection[str]) -> pd.DataFrame:
    keys = ["vessel", "company", "year", "month", "coast"]
    unit = fates.groupby(keys, dropna=False, sort=False).ngroup()
    units = fates.groupby(unit).agg({**dict.fromkeys([*keys, "record"], "first"), "records": "sum"})
    for fate, own in fates.set_index(unit).groupby("fate"):
        units[fate] = (own.records / units.records).fillna(0)
        units[f"{fate}_record"] = own.record
    no_loss = ["used", *planned]
    lost = fates[~fates.fate.isin(no_loss)].groupby(unit).record.min()
    no_loss_share = sum(units.get(fate, 0) for fate in no_loss)
    return units.assign(all_fates=1 - no_loss_share, all_fates_record=lost)


def _examine(
    examiner: Examiner, limits: Plausibility, rules: Exclusions, meanings: Mapping[str, str]
) -> None:
    db, own = examiner.work.db, examiner.thresholds.limits
    months = _months(db, limits, rules.unrecorded_depths_m)
    locate = common.locator(db, "ledger")
    about = {"source": ["cpue"], "origin": ["drags"]}
    drags = Records("drags", "Hake drags", "drag", months, locate, about)
    trips = drags.but(units=_trips(db, limits))
    dump = drags.but(input_name=inputs.DRAGS.name, members=partial(_drags_behind, db, limits))
    relations = _relations(db, months)
    examiner.examine(dump.but(units=relations), m.COPIES, m.MIXED_LANDINGS)
    _warn_of_mixed_landings(examiner, drags, relations)

    effort = own["effort"].model_copy(update={"lowest": limits.least_median_effort_min})
    by_month = dump.but(singles=partial(_single_drags, db, rules.unrecorded_depths_m))
    examiner.examine(by_month, m.EFFORT, limit=effort)
    examiner.examine(by_month, *m.OF_DRAGS, *m.POSITIONS)
    for records, measure in zip((by_month, trips), m.IN_TONNES, strict=True):
        examiner.examine(records, measure, limit=Limit(lowest=limits.least_median_catch_kg))
    examiner.examine(trips, *m.OF_LANDINGS)

    # A project's exclusion goes by its config key here, since it may be named as a measure is.
    keys = {fate: f"also.{fate}" for fate in rules.own_in_force}
    fates = _fates(db).replace({"fate": keys})
    is_selected = fates.fate != "not_selected"
    planned = [keys[fate] for fate, rule in rules.own_in_force.items() if rule.is_dated]
    by_fate = partial(_drags_by_fate, db, keys, planned)
    losses = dump.but(units=_losses(fates[is_selected], planned), members=by_fate)
    reasons = {fate: why for fate, why in meanings.items() if fate not in (*_NOT_LOSSES, *keys)}
    reasons |= {key: "Under hake.exclusions" for key in keys.values() if key not in planned}
    fleet = months.groupby("year").vessel.nunique().median()
    least = own["vessels_lost"].year
    lost = own["vessels_lost"].model_copy(
        update={"year": least and max(least, _FEWEST_VESSELS / fleet)}
    )
    by_vessel = dict.fromkeys((*_BY_VESSEL, *keys.values(), "all_fates"), lost)
    common.examine_losses(examiner, losses, reasons, m.of_loss, by_vessel)
    if not is_selected.all():
        # A year that `keep` leaves out whole is meant to go, and so is a steady share.
        kept = fates.assign(not_selected=~is_selected)[fates.year.isin(losses.units.year)]
        examiner.examine(losses.but(units=kept), m.NOT_SELECTED, limit=Limit(year=lost.year))
    thin = own["thin_year"].model_copy(update={"year": 1 / limits.thin_year_share})
    examiner.examine(losses.but(is_every_year=True), m.THIN_YEAR, limit=thin)
    _warn_of_thin_years(examiner, relations, limits.thin_year_share)
    used = losses.units.assign(used=losses.units.get("used", 0) * losses.units.records)
    common.examine_largest_share(examiner, drags.but(units=used), common.VESSEL, "used")

    quantiles = db.sql(f"""
        SELECT coast, year, days AS records, NULL::BIGINT AS record,
               hake_limit_kg_per_min AS hake_limit, bycatch_limit_kg_per_min AS bycatch_limit
        FROM quantiles WHERE days >= {_FEWEST_DAYS} ORDER BY ALL""").df()
    by_coast = {"scope": ("coast",), "series": lambda coast: m.COAST.words([coast])}
    examiner.examine(drags.but(units=quantiles, noun="day", **by_coast), *m.LIMITS_99)


def _warn_of_thin_years(examiner: Examiner, years: pd.DataFrame, least_share: float) -> None:
    """Warns where drags are so few, or vary so much, that a thin year is no doubt."""
    drags = dict(zip(years.year, years.records, strict=True))

    def is_thin(year: int) -> bool:
        others = sorted(drags.keys() - {year}, key=lambda other: (abs(other - year), other))
        nearest = [drags[other] for other in others[: examiner.thresholds.neighbours]]
        return bool(drags.get(year, 0) < least_share * statistics.median(nearest or [0]))

    doubted = {
        y for doubt in examiner.work.doubts if doubt.code == "thin_year" for y in doubt.years
    }
    if thin := [y for y in range(min(drags), max(drags) + 1) if is_thin(y) and y not in doubted]:
        message = "Hake: there are far fewer drags than in the neighbouring years in"
        examiner.work.warn("thin_year", f"{message} {wording.years(thin)}.")


def _warn_of_mixed_landings(examiner: Examiner, drags: Records, years: pd.DataFrame) -> None:
    """A few are too few for a doubt, and still worth a look."""
    if any(doubt.code == "mixed_landings" for doubt in examiner.work.doubts):
        return
    if count := round((years.mixed_landings * years.records).sum()):
        place = drags.locate(int(years.mixed_landings_record.min()))
        assert place, "every drag is in the ledger"
        message = f"{wording.counted(count, 'drag')} {m.MIXED_LANDINGS.name}"
        examiner.work.warn("mixed_landings", f"Hake: {message}. See {place[0]}, line {place[1]}.")


@stage(
    "Profile the drags and landings",
    needs=HAKE.drags,
    writes=(PROFILE,),
    checked=True,
    examines=True,
)
def hake_drag_profile(
    work: Workspace,
    accepted: Table = inputs.DRAGS.accepted,
    landings: Table = LANDINGS,
    lost_landings: Table = inputs.LANDINGS.rejects,
    ledger: Table = LEDGER,
    quantiles: Table = QUANTILES,
    thresholds: HakeThresholds = HAKE.doubts,
    plausibility: Plausibility = HAKE.plausibility,
    exclusions: Exclusions = HAKE.exclusions,
    fate_meanings: dict[str, str] = HAKE.fate_meanings,
) -> None:
    """Holds each year, month and vessel of the dumps against its neighbours, for doubts."""
    examiner = Examiner(work, thresholds)
    _examine(examiner, plausibility, exclusions, fate_meanings)
    work.write(PROFILE, examiner.profile)
