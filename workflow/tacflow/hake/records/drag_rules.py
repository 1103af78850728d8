"""Rules 7 to 12 and the other exclusions of single drags (Rademeyer et al. 2010, B1 and B2)."""

from tacflow.hake import classes
from tacflow.hake import fields as f
from tacflow.hake.records.settings import Coasts, Exclusions
from tacflow.tables.database import Database, double
from tacflow.tables.fields import Interim, Table


def screen_drags(
    db: Database,
    drags: Table,
    reconciled: Table,
    landings: Table,
    rules: Exclusions,
    coasts: Coasts,
) -> Interim:
    """Every drag with its reconciled catch, and its fate if it has met one."""
    _scale(db, drags, reconciled, landings)
    _screen(db, rules, coasts)
    _fill_depths(db)
    _fill_positions(db, coasts)
    return Interim("screened")


def _is_foreign(rules: Exclusions) -> str:
    if rules.foreign_vessels is not None:
        return f.among("vessel", rules.foreign_vessels)
    return f"try_cast(vessel AS BIGINT) >= {rules.first_foreign_vessel}"


def sector(rules: Exclusions) -> str:
    """SQL for a drag's sector, from its vessel and company."""
    return f"""CASE WHEN {_is_foreign(rules)} THEN 'foreign'
                    WHEN {f.among("company", rules.offshore_companies)} THEN 'offshore'
                    ELSE 'other_companies' END"""


def _scale(db: Database, drags: Table, reconciled: Table, landings: Table) -> None:
    scale = "coalesce(max(scale) FILTER (category = '{0}'), 0) AS {0}_scale"
    db.execute(f"""
        CREATE TEMP TABLE trips AS
        SELECT * EXCLUDE (fate, logged_hake_kg, sized_kg, large_kg, year),
               fate AS landing_fate, logged_hake_kg AS trip_logged_kg, large_kg AS trip_large_kg,
               0::DOUBLE AS graded_kg
        FROM {landings} LEFT JOIN (
            SELECT landing_id, {f.each(f.LOGGED, scale)} FROM {reconciled} GROUP BY landing_id
        ) USING (landing_id);

        CREATE TEMP VIEW scaled AS
        SELECT *, {f.each(f.LOGGED, "coalesce({0}_kg * {0}_scale, 0) AS {0}")},
               {f.total(f.LOGGED_HAKE)} AS logged_hake_kg,
               share(logged_hake_kg, trip_logged_kg) AS trip_share,
               -- Rule 7
               hake_large + dne_pq_kg * share(hake_large, trip_large_kg) + hake_pq AS large,
               hake_medium AS medium, hake_small AS small,
               large + medium + small AS sized
        FROM {drags} JOIN trips USING (landing_id)""")


def _screen(db: Database, rules: Exclusions, coasts: Coasts) -> None:
    shares = rules.ungraded_fillet_shares
    own_fillets = {"large": "0", "medium": "hake_fillet_medium", "small": "hake_fillet_small"}
    sizes = ", ".join(
        f"""CASE WHEN landing_fate = 'unsized' THEN 0 ELSE {size} * grade_up + {own_fillets[size]}
                + hake_fillet_ungraded * {double(shares[size])} END AS {size}_kg"""
        for size in f.SIZES
    )
    unrecorded = ", ".join(map(double, rules.unrecorded_depths_m))
    db.execute(f"""
        UPDATE trips SET graded_kg = graded.kg FROM (
            SELECT landing_id, exact_sum(CASE WHEN sized > 0 THEN sized + hake_ungraded END) AS kg
            FROM scaled WHERE dne_ungraded_kg > 0 GROUP BY landing_id
        ) AS graded WHERE trips.landing_id = graded.landing_id;

        CREATE TABLE screened AS
        WITH judged AS (
            SELECT * REPLACE (
                    if({f.HAS_POSITION}, -abs(latitude), NULL) AS latitude,
                    if({f.HAS_POSITION}, longitude, NULL) AS longitude
                ),
                -- Rule 9, then rule 10 over the whole landing, so that mass is conserved
                (1 + share(hake_ungraded, sized)) * (1 + share(dne_ungraded_kg, graded_kg))
                    AS grade_up,
                {sizes},
                landing_fate = 'recovered' AS recovered,
                CASE WHEN landing_fate NOT IN ('matched', 'recovered', 'unsized') THEN landing_fate
                     WHEN landing_fate = 'matched' AND sized = 0 AND hake_ungraded > 0
                         THEN 'ungraded_only'
                     WHEN grid > {rules.last_valid_grid} THEN 'bad_grid'
                     WHEN effort_min <= 0 THEN 'no_effort'
                     WHEN {_is_foreign(rules)} THEN 'foreign_vessel'
                     WHEN NOT {f.among("company", rules.offshore_companies)} THEN 'not_offshore'
                END AS fate
            FROM scaled
        )
        SELECT record, drag_id, landing_id, company, vessel, drag_date AS date, effort_min,
               division, {classes.coast(coasts)} AS coast, latitude, longitude,
               CASE WHEN NOT list_contains([{unrecorded}]::DOUBLE[], depth_m) THEN depth_m END
                   AS depth_m,
               false AS depth_filled, false AS position_filled,
               target, mesh_mm, daily_tally, power_factor,
               landing_fate IN ('matched', 'single_drag') AND (sized > 0 OR hake_ungraded = 0)
                   AS has_own_sizes,
               fate, recovered, NULL::VARCHAR AS size_cell,
               landing_fate = 'unsized' AS unsized,
               CASE WHEN unsized THEN landed_hake_kg * trip_share ELSE 0 END AS hake_unsized_kg,
               CASE WHEN recovered OR unsized THEN landed_hake_kg * trip_share
                    WHEN landing_fate <> 'matched' OR fate = 'ungraded_only'
                        THEN {f.total(f.LOGGED_HAKE, "{}")}
                    ELSE {f.total(f.SIZES)} END AS hake_kg,
               {f.each(f.SIZES, "{0}_kg AS hake_{0}_kg")},
               {f.each(f.BYCATCH, "{0} AS {0}_kg")},
               other + dne_other_kg * trip_share AS other_kg
        FROM judged""")


def _fill_depths(db: Database) -> None:
    db.execute("""
        UPDATE screened SET depth_m = known.depth_m, depth_filled = true
        FROM (
            SELECT vessel, date, exact_mean(depth_m) AS depth_m FROM screened WHERE fate IS NULL
            GROUP BY vessel, date HAVING count(depth_m) BETWEEN 1 AND count(*) - 1
        ) AS known
        WHERE screened.fate IS NULL AND screened.depth_m IS NULL
          AND screened.vessel = known.vessel AND screened.date = known.date;

        UPDATE screened SET fate = 'no_depth' WHERE fate IS NULL AND depth_m IS NULL""")


def _fill_positions(db: Database, coasts: Coasts) -> None:
    """From the same Division, so that a day's mean position is that of the drags that have one."""
    db.execute(f"""
        UPDATE screened SET latitude = known.latitude, longitude = known.longitude,
                            coast = known.coast, position_filled = true
        FROM (
            SELECT *, {classes.coast(coasts)} AS coast FROM (
                SELECT vessel, date, division,
                       exact_mean(latitude) AS latitude, exact_mean(longitude) AS longitude
                FROM screened SEMI JOIN (FROM screened WHERE latitude IS NULL) USING (vessel, date)
                WHERE fate IS NULL AND latitude IS NOT NULL GROUP BY vessel, date, division
            )
        ) AS known
        WHERE screened.fate IS NULL AND screened.latitude IS NULL AND screened.date = known.date
          AND screened.vessel = known.vessel AND screened.division = known.division;

        UPDATE screened SET fate = 'no_position' WHERE fate IS NULL AND latitude IS NULL""")
