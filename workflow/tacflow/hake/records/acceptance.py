"""Corrects and accepts drags and landings, and warns of what is plausible but probably wrong."""

import statistics

from tacflow.hake.fields import LOGGED_HAKE, total
from tacflow.hake.inputs import DRAGS, LANDINGS
from tacflow.hake.records.parsing import DRAG_NOTES, LANDING_NOTES
from tacflow.hake.records.settings import Plausibility
from tacflow.hake.settings import HAKE
from tacflow.problems import Problem, UserError, listed
from tacflow.stage import source, stage
from tacflow.tables.database import double, rows
from tacflow.tables.fields import File, Table
from tacflow.tables.intake import accept
from tacflow.tables.settings import Source
from tacflow.tables.workspace import Workspace

_NEIGHBOURS = 4


@stage(
    "Correct and check drags and landings",
    needs=HAKE.drags,
    writes=(DRAGS.accepted, DRAGS.rejects, LANDINGS.accepted, LANDINGS.rejects),
    checked=True,
)
def hake_accept(
    work: Workspace,
    drags: Source = source(HAKE.drags),
    drags_parsed: Table = DRAGS.parsed,
    drags_faults: Table = DRAGS.faults,
    drags_notes: File = DRAG_NOTES,
    landings: Source = source(HAKE.landings),
    landings_parsed: Table = LANDINGS.parsed,
    landings_faults: Table = LANDINGS.faults,
    landings_notes: File = LANDING_NOTES,
    plausibility: Plausibility = HAKE.plausibility,
) -> None:
    accept(work, (DRAGS, drags), (LANDINGS, landings))
    _look_for_doubled_landings(work)
    _warn_of_years(work, plausibility)
    _warn_of_drags(work, plausibility)


def _look_for_doubled_landings(work: Workspace) -> None:
    """Exports joined with no header between them: the drags count once, but landing rows add up."""
    doubled = rows(
        work.db,
        """WITH repeats AS (
               SELECT landing_id, count(*) AS copies, min(record) AS first_record
               FROM input_landings GROUP BY landing_id, category, mass_kg
           )
           SELECT landing_id, source_file, source_line, landing_id IN (
                      SELECT landing_id FROM drags_rejects WHERE fate = 'duplicate'
                  ) AS with_its_drags
           FROM input_landings SEMI JOIN (
               SELECT min(first_record) AS record FROM repeats GROUP BY landing_id
               HAVING min(copies) > 1
           ) USING (record) ORDER BY record""",
    )
    cause = "every row of this landing is repeated, as are its drags, so its mass would count twice"
    remedy = "Keep overlapping exports as separate files, or remove the repeats."
    if problems := [
        Problem(
            "repeated_landing",
            cause,
            remedy,
            row["source_file"],
            row["source_line"],
            "landing_id",
            row["landing_id"],
        )
        for row in doubled
        if row["with_its_drags"]
    ]:
        raise UserError(*problems)
    if doubled:
        first = f"{doubled[0]['source_file']}, line {doubled[0]['source_line']}"
        message = f"in {len(doubled)} landings every row is repeated, and the repeats add up"
        work.warn("repeated_landing", f"Hake: {message}. The first is {first}.")


def _warn_of_years(work: Workspace, limits: Plausibility) -> None:
    years = rows(
        work.db,
        f"""WITH logged AS (
                SELECT landing_id, year(drag_date) AS year, effort_min,
                       {total(LOGGED_HAKE)} AS hake_kg
                FROM input_drags
            ), trips AS (
                SELECT landing_id, min(year) AS year, exact_sum(hake_kg) AS logged_kg,
                       count(*) AS drags
                FROM logged GROUP BY landing_id
            ), landed AS (
                SELECT landing_id, exact_sum(mass_kg) AS landed_kg FROM input_landings
                WHERE starts_with(category, 'hake_') GROUP BY landing_id
            ), landed_by_year AS (
                SELECT year, median(landed_kg / drags) AS landed_kg,
                       count(*) FILTER (landed_kg IS NULL) / count(*) AS share_not_landed
                FROM trips LEFT JOIN landed USING (landing_id) GROUP BY year
            )
            SELECT * FROM (
                SELECT year, count(*) AS drags, median(effort_min) AS effort_min,
                       median(hake_kg) FILTER (hake_kg > 0) AS logged_kg
                FROM logged GROUP BY year
            ) LEFT JOIN landed_by_year USING (year) ORDER BY year""",
    )
    drags = {row["year"]: row["drags"] for row in years}

    def below(column: str, limit: float) -> list[int]:
        return [row["year"] for row in years if row[column] is not None and row[column] < limit]

    def is_thin(year: int) -> bool:
        others = sorted(drags.keys() - {year}, key=lambda other: (abs(other - year), other))
        usual = statistics.median([drags[other] for other in others[:_NEIGHBOURS]] or [0])
        return bool(drags.get(year, 0) < limits.thin_year_share * usual)

    for code, what, found in (
        (
            "effort_in_hours",
            "effort_min looks like hours, not minutes, in",
            below("effort_min", limits.least_median_effort_min),
        ),
        (
            "catch_in_tonnes",
            "the drags' catch looks like tonnes, not kilograms, in",
            below("logged_kg", limits.least_median_catch_kg),
        ),
        (
            "landings_in_tonnes",
            "landed mass looks like tonnes, not kilograms, in",
            below("landed_kg", limits.least_median_catch_kg),
        ),
        (
            "thin_year",
            "there are far fewer drags than in the neighbouring years in",
            list(filter(is_thin, range(min(drags), max(drags) + 1))),
        ),
        (
            "landings_unmatched",
            "most trips have no landed hake (are the ids written alike in both files?) in",
            [row["year"] for row in years if (row["share_not_landed"] or 0) > 0.5],
        ),
    ):
        if found:
            work.warn(code, f"Hake: {what} {listed(found, 40)}.")


def _warn_of_drags(work: Workspace, limits: Plausibility) -> None:
    def on_grounds(south: str, east: str) -> str:
        return " AND ".join(
            f"{value} BETWEEN {double(low)} AND {double(high)}"
            for value, (low, high) in ((south, limits.grounds_south), (east, limits.grounds_east))
        )

    is_fine = on_grounds("abs(latitude)", "longitude")
    swapped = f"({on_grounds('abs(longitude)', 'abs(latitude)')} AND NOT ({is_fine}))"
    for code, what, condition in (
        ("swapped_position", "seem to have latitude and longitude swapped", swapped),
        ("off_the_grounds", "lie far from the fishing grounds", f"NOT ({is_fine} OR {swapped})"),
        ("drag_after_landing", "are dated after their landing_date", "drag_date > landing_date"),
    ):
        (found,) = rows(
            work.db,
            f"""SELECT count(*) AS drags, min_by(source_file, record) AS file,
                       min_by(source_line, record) AS line
                FROM input_drags WHERE {condition}""",
        )
        if found["drags"]:
            first = f"{found['file']}, line {found['line']}"
            work.warn(code, f"Hake: {found['drags']} drags {what}. The first is {first}.")
