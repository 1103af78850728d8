"""SQL that puts a row in its coast, depth class, area and season."""

import itertools
from collections.abc import Sequence

from tacflow.hake.cpue.settings import Classes
from tacflow.hake.records.settings import Coasts
from tacflow.tables.database import double, text

_HALF_A_STEP = 5e-7


def rounded(value: str) -> str:
    """Means land on edges. Six decimals keep the order of a sum from deciding a class."""
    return f"round({value}, 6)"


def banded(value: str, edges: Sequence[float], results: Sequence[str], edge_goes_up: bool) -> str:
    if not edges:
        return results[0]
    # Moving each edge by half of the sixth decimal does what `rounded` does, once for all rows.
    nudge = -_HALF_A_STEP if edge_goes_up else _HALF_A_STEP
    cases = (
        f"WHEN {value} < {double(edge + nudge)} THEN {result}"
        for edge, result in zip(edges, results, strict=False)
    )
    return f"CASE {' '.join(cases)} ELSE {results[-1]} END"


def by_coast(west: str, south: str) -> str:
    return f"CASE coast WHEN 'west' THEN {west} ELSE {south} END"


def by_year(first_year: int, values: Sequence[float]) -> str:
    """One value a year. The first stands for all earlier years, and the last for all later."""
    position = f"least(greatest(year - {first_year - 1}, 1), {len(values)})"
    return f"[{', '.join(map(double, values))}][{position}]"


ALONGSHORE = {"west": "abs(latitude)", "south": "longitude"}


def level(coast: str, name: str) -> str:
    """Depth classes and areas are nested in the coast, so their names carry it."""
    return f"{coast} {name}"


def depth_class(classes: Classes) -> str:
    def on(coast: str) -> str:
        names = [text(level(coast, name)) for name in classes.depth_names(coast)]
        return banded("depth_m", classes.depth_edges_m[coast], names, edge_goes_up=False)

    return by_coast(on("west"), on("south"))


def area(classes: Classes) -> str:
    def on(coast: str) -> str:
        names = [text(level(coast, name)) for name in classes.area_names(coast)]
        edges = classes.area_edges_deg[coast]
        return banded(ALONGSHORE[coast], edges, names, edge_goes_up=coast == "south")

    return by_coast(on("west"), on("south"))


def season(classes: Classes) -> str:
    names = {month: name for name, months in classes.season_months.items() for month in months}
    return f"[{', '.join(text(names[month]) for month in sorted(names))}][month(date)]"


def coast(coasts: Coasts) -> str:
    cases = (f"WHEN {text(code)} THEN {text(name)}" for code, name in coasts.divisions.items())
    by_division = f"CASE division {' '.join(cases)} END"
    if not coasts.boundary:
        return by_division
    # The line's longitude at a row's latitude; beyond its ends it runs due north and south.
    legs = [
        f"{double(east)} + (abs(latitude) - {double(south)})"
        f" * {double((next_east - east) / (next_south - south))}"
        for (south, east), (next_south, next_east) in itertools.pairwise(coasts.boundary)
    ]
    ends = double(coasts.boundary[0][1]), double(coasts.boundary[-1][1])
    edges = [south for south, _ in coasts.boundary]
    line = banded("abs(latitude)", edges, [ends[0], *legs, ends[1]], edge_goes_up=False)
    return (
        f"CASE WHEN longitude IS NULL THEN {by_division}"
        f" WHEN {rounded('longitude')} < {rounded(line)} THEN 'west' ELSE 'south' END"
    )
