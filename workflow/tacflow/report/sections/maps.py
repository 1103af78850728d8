"""Maps of effort and of survey hauls, as totals in cells."""

import bisect
import math
import statistics

from tacflow.files import read_json
from tacflow.report import words
from tacflow.report.charts.marks import Axis, Panel
from tacflow.report.document import Blocks, Figure
from tacflow.report.facts import ASSETS
from tacflow.report.results import Results
from tacflow.report.sheet import Sheet, sheet

# Cells of 20 minutes, which is the size of the commercial grid.
_CELLS_PER_DEGREE = 3
_SHADES = 5
# West, east, south and north.
Extent = tuple[float, float, float, float]
_HAKE_GROUNDS: Extent = (13, 29, -38, -27)
_COASTLINE: Extent = (10, 33, -40, -25)


def _cells(latitude: str) -> str:
    return ", ".join(
        f"(floor({degrees} * {_CELLS_PER_DEGREE}) + 0.5) / {_CELLS_PER_DEGREE} AS {name}"
        for name, degrees in (("cell_latitude", latitude), ("cell_longitude", "longitude"))
    )


def _within(extent: Extent, longitude: float, latitude: float) -> bool:
    return extent[0] <= longitude <= extent[1] and extent[2] <= latitude <= extent[3]


def _map(title: str, cells: Sheet, measure: str, unit: str, extent: Extent) -> Panel:
    west, east, south, north = extent
    panel = Panel(
        title,
        Axis("Longitude (°E)", limits=(west, east)),
        Axis("Latitude (°N)", limits=(south, north)),
        aspect=max(math.cos(math.radians((south + north) / 2)), 0.2),
    )
    values = sorted(value for (value,) in cells.points(measure))
    edges = []
    if len(values) > 1:
        quantiles = statistics.quantiles(values, n=_SHADES, method="inclusive")
        edges = sorted(
            {float(f"{round(edge):.2g}") for edge in quantiles if round(edge) > values[0]}
        )
    half = 0.5 / _CELLS_PER_DEGREE
    for shade in range(len(edges) + 1):
        low = words.brief(edges[shade - 1]) if shade else ""
        high = words.brief(edges[shade]) if shade < len(edges) else ""
        label = (
            f"{low} to under {high}"
            if low and high
            else f"{low} or more"
            if low
            else f"under {high}"
        )
        boxes = [
            (x - half, x + half, y - half, y + half)
            for x, y, value in cells.points("cell_longitude", "cell_latitude", measure)
            if bisect.bisect_right(edges, value) == shade
        ]
        style = f"shade-{shade + (_SHADES - len(edges)) // 2}"
        panel.add("boxes", boxes, style, f"{label if edges else 'any'} {unit}")
    if _within(_COASTLINE, west, south) and _within(_COASTLINE, east, north):
        panel.add("land", read_json(ASSETS / "coast.json")["outline"], "")
    return panel


_PLACE = {
    "cell_latitude": ("Middle of the cell; south is negative", "deg"),
    "cell_longitude": ("Middle of the cell", "deg"),
}


def effort(run: Results) -> Blocks:
    found = run.query(
        "hake/drags",
        f"""SELECT {_cells("-abs(latitude)")}, count(*) AS drags,
                   exact_sum(effort_min) / 60 AS effort_h, count(DISTINCT vessel) AS vessels
            FROM records WHERE latitude + longitude IS NOT NULL GROUP BY ALL ORDER BY ALL""",
    )
    every = sheet(
        "Hake effort map",
        "One row per cell of 20 minutes, over all years",
        "hake/drags.parquet",
        found,
        **_PLACE,
        drags="Drags that passed the exclusions",
        effort_h=("Time trawled", "h"),
        vessels="Vessels that fished there",
    )
    shown = every.keep(
        lambda row: (
            row["vessels"] >= run.least_vessels
            and _within(_HAKE_GROUNDS, row["cell_longitude"], row["cell_latitude"])
        )
    )
    few = "" if run.is_internal else f"with fewer than {run.least_vessels} vessels, or "
    if shown:
        caption = (
            "Hours trawled in cells of 20 minutes, over all years: darker is more. The index can "
            f"speak only for these grounds. Cells {few}off this map are left out; they hold "
            f"{words.percent(1 - shown.total('effort_h') / every.total('effort_h'))} of the effort."
        )
        panel = _map("Trawling effort", shown, "effort_h", "h", _HAKE_GROUNDS)
        yield Figure("Where the fleet fished", caption, [panel], [shown])


def hauls(run: Results, path: str, name: str, is_hake: bool = False) -> Blocks:
    """Research hauls are no logbook, so every cell is shown."""
    found = run.query(
        path,
        f"""SELECT {_cells("-abs(latitude)" if is_hake else "latitude")}, count(*) AS hauls
            FROM records WHERE latitude + longitude IS NOT NULL GROUP BY ALL ORDER BY ALL""",
    )
    about = "One row per cell of 20 minutes, over all years"
    cells = sheet(f"{name} haul map", about, f"{path}.parquet", found, **_PLACE, hauls="Hauls")
    if not cells:
        return
    xs, ys = cells.distinct("cell_longitude"), cells.distinct("cell_latitude")
    extent: Extent = (min(xs) - 1, max(xs) + 1, min(ys) - 1, max(ys) + 1)
    if all(_within(_HAKE_GROUNDS, x, y) for x in xs for y in (min(ys), max(ys))):
        extent = _HAKE_GROUNDS
    caption = (
        f"The {words.counted(int(cells.total('hauls')), 'haul')} with a position, in cells of 20 "
        "minutes, over all years: darker is more. Look for grounds that the survey seldom reaches."
    )
    panel = _map("Survey hauls", cells, "hauls", "hauls", extent)
    yield Figure("Where the survey sampled", caption, [panel], [cells])
