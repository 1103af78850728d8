"""The last value of each index that leads to no TAC."""

from tacflow.report import words
from tacflow.report.chapter import chapters
from tacflow.report.document import (
    Blocks,
    Listing,
    Shown,
)
from tacflow.report.results import Results
from tacflow.report.sheet import sheet


def blocks(run: Results) -> Blocks:
    every = [each for chapter in chapters(run).values() for each in chapter.series(run)]
    rows = []
    for table, value, se, unit in every:
        for last in table.rows[-1:]:
            before = table.rows[-2] if len(table.rows) > 1 else {}
            change = 100 * (last[value] / before[value] - 1) if before.get(value) else None
            rows.append(
                {"index": table.name, "year": last["year"], "value": last[value], "se": last[se]}
                | {"unit": unit, "change": change, "since": before.get("year")}
            )
    table = sheet(
        "Latest values",
        "One row per survey or CPUE entry",
        "",
        rows,
        index="The entry",
        year="Its last year",
        value="Its value then",
        se="The standard error",
        unit="Their unit",
        change=("Change from the value before", "%"),
        since="The year of that value",
    )
    columns: dict[str, Shown | str] = {
        "index": "Index",
        "year": "Year",
        "value": Shown("Value", words.brief),
        "se": Shown("Standard error", lambda se: words.brief(se, 3)),
        "unit": "Unit",
        "change": Shown("Change (%)", lambda change: words.number(change, 1, signed=True)),
        "since": "Since",
    }
    if table:
        yield Listing("The latest value of each index", "No TAC depends on these.", table, columns)
