"""Where the fleet fished."""

from tacflow.hake.fields import HAS_POSITION
from tacflow.report import words
from tacflow.report.document import Blocks, Figure
from tacflow.report.results import Results
from tacflow.report.sections import maps


def effort_map(run: Results) -> Blocks:
    every = run.totals(
        "Hake effort map",
        "One row per cell of 20 minutes, over all years",
        "hake/drags",
        f"""SELECT {maps.cell_sql("-abs(latitude)")}, count(*) AS drags,
                   exact_sum(effort_min) / 60 AS effort_h, count(DISTINCT vessel) AS vessels
            FROM records WHERE {HAS_POSITION} GROUP BY ALL ORDER BY ALL""",
        **maps.PLACE,
        drags="Drags that passed the exclusions",
        effort_h=("Time trawled", "h"),
        vessels="Vessels that fished there",
    )
    shown = every.keep(
        lambda row: (
            row["vessels"] >= run.least_vessels
            and maps.within(maps.SHELF, row["cell_longitude"], row["cell_latitude"])
        )
    )
    few = "" if run.is_internal else f"with fewer than {run.least_vessels} vessels or "
    if shown:
        caption = (
            "Hours trawled in cells of 20 minutes, over all years: darker is more. The index can "
            f"speak only for these grounds. Cells {few}off this map are left out; they hold "
            f"{words.percent(1 - shown.total('effort_h') / every.total('effort_h'))} of the effort."
        )
        panel = maps.cell_map("Trawling effort", shown, "effort_h", "h", maps.SHELF)
        yield Figure("Where the fleet fished", caption, [panel], [shown])
