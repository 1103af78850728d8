"""The report stage: lays out the document, and writes it as a page and as a workbook."""

from tacflow.config.model import Report
from tacflow.hake.report import data as hake_data
from tacflow.hake.report import indices as hake_indices
from tacflow.hake.report import models as hake_models
from tacflow.hake.report import rule as hake_rule
from tacflow.hake.report import uncertainty as hake_uncertainty
from tacflow.indices.report import entries as others
from tacflow.lobster.report import indices as lobster_indices
from tacflow.lobster.report import records as lobster_records
from tacflow.lobster.report import rule as lobster_rule
from tacflow.report import words
from tacflow.report.document import Blocks, Document, Section, under
from tacflow.report.facts import Facts
from tacflow.report.page import render
from tacflow.report.results import Results
from tacflow.report.sections import answer, changes, provenance, records
from tacflow.report.workbook import write_workbook
from tacflow.tables.workspace import Workspace

_HAKE, _LOBSTER = "Hake", "West Coast rock lobster"


def _sections(run: Results) -> list[Section]:
    outline: dict[tuple[str, str], list[Blocks]] = {
        ("answer", "The answer"): [answer.blocks(run)],
        ("rule", "How the rule got there"): [
            under(_HAKE, hake_rule.blocks(run), hake_uncertainty.blocks(run)),
            under(_LOBSTER, lobster_rule.blocks(run)),
        ],
        ("indices", "The indices"): [
            under(_HAKE, hake_indices.blocks(run)),
            under(_LOBSTER, lobster_indices.blocks(run)),
            others.indices(run),
        ],
        ("data", "What happened to the data"): [
            under(_HAKE, hake_data.blocks(run)),
            under(_LOBSTER, lobster_records.data(run)),
            others.data(run),
            under("Records read and corrected", records.blocks(run)),
        ],
        ("models", "The models"): [
            under(_HAKE, hake_models.blocks(run)),
            under(_LOBSTER, lobster_records.models(run)),
            others.models(run),
        ],
        ("changes", "What changed"): [changes.since_release(run), changes.scenarios(run)],
        ("provenance", "Provenance"): [provenance.blocks(run)],
    }
    filled = (
        Section(*names, [block for part in parts for block in part])
        for names, parts in outline.items()
    )
    return [section for section in filled if section.blocks]


def _banners(run: Results) -> dict[str, str]:
    banners = {}
    if run.work.simulated:
        banners["Simulated data"] = (
            "The records are invented. This is no advice for a real fishery."
        )
    if assumed := run.work.assumed:
        banners["Assumed values"] = (
            f"The results rest on assumed values of {words.joined(assumed)}."
        )
    if run.is_internal:
        banners["Confidential"] = "This internal version shows vessel codes and every map cell."
    return banners


def _document(run: Results) -> Document:
    subjects = [
        f"{words.name(fishery)} {answer.period(tac)} under {tac['procedure'].upper()}"
        for fishery, tac in run.tacs.items()
    ]
    subjects += [f"survey {name}" for name in run.entries("surveys")]
    subjects += [f"CPUE {name}" for name in run.entries("cpue")]
    return Document(
        "Total allowable catch" if run.tacs else "Abundance indices",
        f"{words.capital(words.joined(subjects))}.",
        _banners(run),
        _sections(run),
    )


def run(work: Workspace, report: Report, report_facts: Facts) -> None:
    document = _document(Results(work, report, report_facts))
    work.path("page").write_text(render(document), encoding="utf-8", newline="\n")
    write_workbook(document, work.path("workbook"))
