"""What fails leaves a marked gap in the report, and takes nothing else with it."""

import traceback
from collections.abc import Callable

from tacflow.report import words
from tacflow.report.charts.svg import chart
from tacflow.report.document import Block, Blocks, Figure, Flags, unfolded
from tacflow.report.results import Results

INCOMPLETE, _NOT_DRAWN = "Incomplete", "report_gap"


def guarded(part: Callable[[Results], Blocks], run: Results) -> Blocks:
    """Its blocks, as far as they can be made and drawn."""
    blocks: list[Block] = []
    run.missed.clear()
    try:
        for block in part(run):
            for figure in (each for each in unfolded([block]) if isinstance(each, Figure)):
                for panel in figure.panels:
                    chart(panel, figure.across)
            blocks.append(block)
    except Exception as error:
        if not run.missed:
            place = traceback.extract_tb(error.__traceback__)[-1]
            cause = f"{type(error).__name__}: {error}, in {part.__module__}, line {place.lineno}"
            message = f"Part of the report could not be drawn ({cause})."
            run.work.warn(_NOT_DRAWN, f"{message} This is a fault in tacflow: please report it.")
            blocks.append(_gap(["This part could not be drawn. The run's warnings say why."]))
    if run.missed:
        blocks.append(_gap([f"\u201c{title}\u201d failed." for title in run.missed]))
    yield from blocks


def _gap(messages: list[str]) -> Flags:
    return Flags("Missing here", messages, needs_decision=True)


def banner(run: Results) -> dict[str, str]:
    """The causes stay in the logs, since they may name vessels."""
    causes = [
        f"\u201c{title}\u201d failed (see {log})"
        for title, log in dict.fromkeys(run.work.gaps.values())
    ]
    if count := sum(notice.code == _NOT_DRAWN for notice in run.work.notices):
        causes.append(f"{words.counted(count, 'part')} could not be drawn")
    said = causes and f"{words.joined(causes)}. No TAC or index rests on what is missing."
    return {INCOMPLETE: said} if said else {}
