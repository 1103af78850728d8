"""The first screen: each TAC, what decided it, and what needs a decision."""

from dataclasses import replace

from tacflow.report import privacy, words
from tacflow.report.chapter import chapters
from tacflow.report.document import Attachment, Blocks, Flags, Headline, Paragraph
from tacflow.report.results import Results, Tac
from tacflow.report.sections import doubts, latest
from tacflow.report.sections.steps import LIMIT_NAMES, amount, step_sheet, step_waterfall
from tacflow.report.sheet import Sheet, sheet
from tacflow.wording import season_name

# These record how the papers' rules dealt with something. Any other warning, and so any new
# kind, asks for a decision.
_FOR_THE_RECORD = {
    "capped_index",
    "correction_not_needed",
    "duplicate",
    "filled_cell",
    "filled_index",
    "filled_stratum",
    "fims_legs",
    "no_drags",
    "no_stratum",
    "ready_made_replaced",
    "single_haul",
    "single_station",
}


def period(tac: Tac) -> str:
    return season_name(tac["season"]) if "season" in tac else str(tac["tac_year"])


def deciding_sentence(tac: Tac) -> str:
    formula = amount(tac, tac["unconstrained_t"])
    bound = [step for step in tac["steps"] if step["bound"]]
    if not bound:
        return f"The formula decided it: it gives {formula}, and no limit applied."
    moves = [
        f"{LIMIT_NAMES[step['bound']]} takes that to {amount(tac, step['tac_t'])}"
        for step in bound[:-1]
    ]
    moves.append(f"this step sets it at {amount(tac, tac['tac_t'])}")
    decider = words.capital(LIMIT_NAMES[bound[-1]["bound"]])
    before = ", ".join([formula, *moves[:-1]])
    return f"{decider} decided it: the formula gives {before}, and {moves[-1]}."


def _change(tac: Tac) -> str:
    previous_t, last = tac["previous_tac_t"], "season" if "season" in tac else "year"
    change_t = tac["tac_t"] - previous_t
    if amount(tac, abs(change_t)) == amount(tac, 0):
        return f"Unchanged from last {last}"
    size = f"{amount(tac, abs(change_t))} ({words.percent(change_t / previous_t, signed=True)})"
    return f"{'Up' if change_t > 0 else 'Down'} {size} from last {last}'s {amount(tac, previous_t)}"


def _summary(run: Results) -> Sheet:
    return sheet(
        "TAC",
        "One row per fishery",
        ", ".join(f"{fishery}/tac.json" for fishery in run.tacs),
        (
            {"decided_t": None} | tac | {"fishery": name, "period": period(tac)}
            for name, tac in run.tacs.items()
        ),
        fishery="The fishery",
        period="The year or season that the TAC is for",
        procedure="The management procedure",
        tac_t=("The TAC", "t"),
        decided_t=("The TAC that was really set, if not the rule's", "t"),
        previous_tac_t=("The TAC before it", "t"),
        unconstrained_t=("By formula, before any limit", "t"),
        limited_t=("After the limits on change", "t"),
        bound="The limit that decided the TAC",
    )


def _warnings(run: Results) -> Sheet:
    table = run.table("warnings", "Warnings").without("position")
    rows = [
        row | {"message": privacy.public_warning(row["code"], row["message"])} for row in table.rows
    ]
    rows = table.rows if run.is_internal else rows
    # What the rule itself raised comes first.
    rows = sorted(rows, key=lambda row: not row["job"].endswith(("_tac", "_review")))
    return replace(table, rows=rows)


def blocks(run: Results) -> Blocks:
    for fishery, tac in run.tacs.items():
        yield Headline(
            fishery,
            f"{words.title(fishery)} TAC for {period(tac)}",
            tac["tac_t"],
            amount(tac, tac["tac_t"]),
            _change(tac),
            deciding_sentence(tac),
            chapters(run)[fishery].headline(run, tac),
            step_waterfall(tac),
            [_summary(run), step_sheet(fishery, tac)],
        )
        if decided := tac.get("decided"):
            reason = decided["reason"] if run.is_internal else privacy.masked(decided["reason"])
            yield Paragraph(
                f"That is the rule's advice. The TAC as decided is {amount(tac, tac['decided_t'])}"
                f": {reason.strip().removesuffix('.')}."
            )
    yield from doubts.blocks(run)
    warnings = _warnings(run)
    unsaid = doubts.unsaid(run, warnings)
    routine = unsaid.keep(lambda row: row["code"] in _FOR_THE_RECORD).distinct("message")
    if pressing := [text for text in unsaid.distinct("message") if text not in routine]:
        yield Flags("For the working group to decide", pressing, needs_decision=True)
    else:
        yield Paragraph("No flag or warning needs a decision.")
    if routine:
        yield Flags("For the record", routine, needs_decision=False)
    yield Attachment([warnings])
    yield from latest.blocks(run)
