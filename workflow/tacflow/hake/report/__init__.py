"""Hake's part of the report."""

from tacflow.hake.report import catch, data, indices, models, rule, uncertainty
from tacflow.report import words
from tacflow.report.chapter import Chapter
from tacflow.report.results import Results, Tac
from tacflow.report.sections.steps import amount


def _headline(run: Results, tac: Tac) -> dict[str, str]:
    facts = {words.name(s): amount(tac, t) for s, t in (tac["species_t"] or {}).items()}
    facts |= {f"J, {words.name(species)}": words.number(j, 3) for species, j in tac["j"].items()}
    intervals = run.table("hake/uncertainty/tac_intervals", "").where(quantity="unconstrained_t")
    for row in intervals.keep(lambda row: row["values_held"] < row["values"]).rows:
        label = "Formula, 95% interval" + (" (too narrow)" if row["values_held"] else "")
        facts[label] = f"{words.number(row['lower'])} to {amount(tac, row['upper'])}"
    return facts


CHAPTER = Chapter(
    "Hake",
    rule=(rule.blocks, uncertainty.blocks),
    indices=(indices.blocks,),
    data=(data.blocks, catch.blocks),
    models=(models.blocks,),
    headline=_headline,
)
