"""The research surveys' numbers at length."""

from tacflow.indices.surveys.lengths import report
from tacflow.report import words
from tacflow.report.document import Blocks
from tacflow.report.results import Results


def figures(run: Results) -> Blocks:
    note = "The numbers are as each survey's gear caught them, and no TAC depends on them."
    return report.figures(run, "hake", "Hake", words.title, note)


def fates(run: Results) -> Blocks:
    return report.fates(run, "hake", "Hake")
