"""The report's part on the entries of `cpue:`."""

from tacflow.indices.cpue.settings import CPUE_ENTRIES
from tacflow.indices.report.diagnostics import Diagnostics, fits
from tacflow.report import words
from tacflow.report.chapter import Chapter
from tacflow.report.charts.marks import YEARS, Panel, from_zero
from tacflow.report.document import (
    Attachment,
    Blocks,
    Figure,
    Paragraph,
    under,
)
from tacflow.report.results import Results
from tacflow.report.sections import series
from tacflow.report.sheet import Sheet


def _cpues(run: Results) -> dict[str, Sheet]:
    return {n: run.table(f"cpue/{n}/index", f"CPUE {n}") for n in run.entries("cpue")}


def _unit(run: Results, name: str) -> str:
    model = run.config(CPUE_ENTRIES)[name]
    return f"{model.catch} per {model.effort}"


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


def _indices(run: Results) -> Blocks:
    yield from under("CPUE", (_cpue(run, name, table) for name, table in _cpues(run).items()))


def _model(run: Results, name: str) -> Blocks:
    model, title = run.config(CPUE_ENTRIES)[name], f"CPUE {name}"
    terms = [model.year, *model.factors, *map(f" {words.TIMES} ".join, model.interactions)]
    yield Paragraph(f"The model of {_unit(run, name)} has the terms {words.joined(terms)}.")
    yield fits(run.table(f"cpue/{name}/fit", f"{title} fit"))

    def hides(term: str) -> bool:
        return term in model.factors and run.hides_factor(term)

    found = Diagnostics.read(run, f"cpue/{name}", title, hides, str, "CPUE (index's unit)")
    yield from found.figures(name)
    if not any(map(hides, model.factors)):
        yield Attachment([run.table(f"cpue/{name}/coefficients", f"{title} coefficients")])


def _models(run: Results) -> Blocks:
    for name in run.entries("cpue"):
        yield from under(f"CPUE {name}", _model(run, name))


CHAPTER = Chapter(
    indices=(_indices,),
    models=(_models,),
    series=lambda run: [(t, "value", "se", _unit(run, name)) for name, t in _cpues(run).items()],
)
