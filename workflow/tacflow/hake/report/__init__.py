"""Hake's part of the report."""

from functools import partial

from tacflow.hake.report import catch, data, indices, models, projection, rule
from tacflow.indices.report import uncertainty
from tacflow.report import words
from tacflow.report.chapter import Chapter
from tacflow.report.results import Results, Tac
from tacflow.report.sections.steps import amount


def _headline(run: Results, tac: Tac) -> dict[str, str]:
    facts = {words.name(s): amount(tac, t) for s, t in (tac["species_t"] or {}).items()}
    facts |= {f"J, {words.name(species)}": words.number(j, 3) for species, j in tac["j"].items()}
    return facts | uncertainty.headline("hake", run, tac)


def _why(tac: Tac) -> str:
    levels = (
        f"{words.above_or_below(j)} {'them' if at else 'their reference years'} for {words.name(s)}"
        for at, (s, j) in enumerate(tac["j"].items())
    )
    return f"Recent indices are {', and '.join(levels)}."


CHAPTER = Chapter(
    "Hake",
    rule=(rule.blocks, partial(uncertainty.blocks, "hake"), projection.blocks),
    indices=(indices.blocks,),
    data=(data.blocks, catch.blocks),
    models=(models.blocks,),
    why=_why,
    headline=_headline,
)
