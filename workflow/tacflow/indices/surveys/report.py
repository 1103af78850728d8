"""The report's part on the entries of `surveys:`."""

from tacflow.report.chapter import Chapter
from tacflow.report.charts.marks import YEARS, Panel, from_zero
from tacflow.report.document import (
    Blocks,
    Figure,
    under,
)
from tacflow.report.results import Results
from tacflow.report.sections import maps, records
from tacflow.report.sheet import Sheet


def _surveys(run: Results) -> dict[str, Sheet]:
    return {n: run.table(f"surveys/{n}/index", f"Survey {n}") for n in run.entries("surveys")}


def _survey(run: Results, name: str, table: Sheet) -> Figure:
    panel = Panel(name, YEARS, from_zero("Biomass (t)"))
    errors = [point for point in table.points("year", "biomass_t", "se_t") if None not in point]
    whiskers = [(year, max(t - 2 * se, 0), t + 2 * se) for year, t, se in errors]
    panel.add("whiskers", whiskers, "blue", "Two standard errors")
    panel.add("line", table.points("year", "biomass_t"), "blue thin", "Estimate")
    panel.add("dots", table.points("year", "biomass_t"), "blue", "Estimate")
    short = table.keep(lambda row: row["area_missed_share"]).points("year", "biomass_t")
    panel.add("dots", short, "orange hollow", "A stratum was missed", "triangle")
    caption = (
        "Stratified swept-area biomass. A change between years means little unless it is large "
        "beside the whiskers."
    )
    strata = run.table(f"surveys/{name}/strata", f"Survey {name} strata")
    return Figure(f"Survey {name}", caption, [panel], [table, strata])


def _indices(run: Results) -> Blocks:
    yield from under("Surveys", (_survey(run, n, table) for n, table in _surveys(run).items()))


def _data(run: Results) -> Blocks:
    for name in run.entries("surveys"):
        title, folder = f"Survey {name}", f"surveys/{name}"
        hauls = maps.hauls(run, f"{folder}/inputs/hauls", title)
        yield from under(title, records.haul_fates(run, f"{folder}/ledger", title), hauls)


CHAPTER = Chapter(
    indices=(_indices,),
    data=(_data,),
    series=lambda run: [(table, "biomass_t", "se_t", "t") for table in _surveys(run).values()],
)
