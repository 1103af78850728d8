"""The entries of the `surveys:` and `cpue:` sections."""

from tacflow.indices.report.diagnostics import Diagnostics, fits
from tacflow.report import words
from tacflow.report.charts.marks import YEARS, Panel, from_zero
from tacflow.report.document import (
    Attachment,
    Blocks,
    Figure,
    Listing,
    Paragraph,
    Shown,
    under,
)
from tacflow.report.results import Results
from tacflow.report.sections import maps, records, series
from tacflow.report.sheet import Sheet, sheet


def _surveys(run: Results) -> dict[str, Sheet]:
    return {n: run.table(f"surveys/{n}/index", f"Survey {n}") for n in run.entries("surveys")}


def _cpues(run: Results) -> dict[str, Sheet]:
    return {n: run.table(f"cpue/{n}/index", f"CPUE {n}") for n in run.entries("cpue")}


def _unit(run: Results, name: str) -> str:
    model = run.facts.models[name]
    return f"{model.catch} per {model.effort}"


def latest(run: Results) -> Blocks:
    every = [(table, "biomass_t", "se_t", "t") for table in _surveys(run).values()]
    every += [(table, "value", "se", _unit(run, name)) for name, table in _cpues(run).items()]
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


def _cpue(run: Results, name: str, table: Sheet) -> Figure:
    panel = Panel(name, YEARS, from_zero(f"CPUE ({_unit(run, name)})"))
    series.nominal(panel, table.points("year", "nominal"))
    series.index(panel, table, "year", "Standardised")
    series.filled(panel, table.where(filled=True).points("year", "value"), "With a filled stratum")
    caption = (
        "The standardised index beside the raw catch rate. Compare their shapes: their levels "
        "differ because the model averages on the log scale."
    )
    return Figure(f"CPUE {name}", caption, [panel], [table])


def indices(run: Results) -> Blocks:
    figures = [_survey(run, name, table) for name, table in _surveys(run).items()]
    figures += [_cpue(run, name, table) for name, table in _cpues(run).items()]
    yield from under("Other surveys and CPUE", iter(figures))


def data(run: Results) -> Blocks:
    for name in run.entries("surveys"):
        title, folder = f"Survey {name}", f"surveys/{name}"
        hauls = maps.hauls(run, f"{folder}/inputs/hauls", title)
        yield from under(title, records.haul_fates(run, f"{folder}/ledger", title), hauls)


def _model(run: Results, name: str) -> Blocks:
    model, title = run.facts.models[name], f"CPUE {name}"
    terms = [model.year, *model.factors, *map(f" {words.TIMES} ".join, model.interactions)]
    yield Paragraph(f"The model of {_unit(run, name)} has the terms {words.joined(terms)}.")
    yield fits(run.table(f"cpue/{name}/fit", f"{title} fit"))

    def hides(term: str) -> bool:
        return term in model.factors and run.hides_factor(term)

    found = Diagnostics.read(run, f"cpue/{name}", title, hides, str, "CPUE (index's unit)")
    yield from found.figures(name)
    if not any(map(hides, model.factors)):
        yield Attachment([run.table(f"cpue/{name}/coefficients", f"{title} coefficients")])


def models(run: Results) -> Blocks:
    for name in run.entries("cpue"):
        yield from under(f"CPUE {name}", _model(run, name))
