"""What drags must hold because of the config or of their landings."""

from collections.abc import Collection
from dataclasses import replace

from tacflow.hake.fields import SIZED
from tacflow.hake.inputs import DRAGS, LANDINGS
from tacflow.problems import Problem, UserError, listed, quoted
from tacflow.tables.database import rows
from tacflow.tables.inputs import InputTable, RowCheck, is_text
from tacflow.tables.reading.faults import MEND
from tacflow.tables.settings import Source
from tacflow.tables.workspace import Workspace

_IF_TEXT = {
    "vessel": "list the foreign ones under hake.exclusions.foreign_vessels, or give [] for none",
    "company": "list the offshore ones under hake.exclusions.offshore_companies",
}


def drags_table(text_codes: Collection[str]) -> InputTable:
    """Until the config expects text, a code such as 4O5 would slip past the rules on codes."""
    checks = (
        RowCheck(
            "not_a_number",
            name,
            is_text(name),
            "is not a number",
            f"If {name} codes are text, {advice}. Otherwise: {MEND}",
        )
        for name, advice in _IF_TEXT.items()
        if name not in text_codes
    )
    return replace(DRAGS, checks=(*DRAGS.checks, *checks))


def require_sizes(work: Workspace, drags: Source) -> None:
    """A size column may be absent only from a file whose landings have no sized hake."""
    problems = []
    for file in work.reading[drags.key]:
        absent = [f"{name}_kg" for name in SIZED if f"{name}_kg" in file["absent_columns"]]
        query = f"""SELECT landing_id, source_file, source_line FROM {LANDINGS.accepted}
                    WHERE category IN {SIZED} AND mass_kg > 0 AND landing_id IN (
                        SELECT landing_id FROM {DRAGS.accepted} WHERE source_file = $1)
                    ORDER BY record LIMIT 1"""
        for sized in rows(work.db, query, file["file"]) if absent else ():
            cause = (
                f"is missing, though landing {quoted(sized['landing_id'])} has sized hake "
                f"({sized['source_file']}, line {sized['source_line']})"
            )
            remedy = (
                "Give your names for the sizes under `columns`. If skippers logged no sizes, say "
                f"so there: `{absent[0]}: {{value: 0}}` for each."
            )
            place = file["file"], file["header_line"], listed(absent)
            problems.append(Problem("missing_column", cause, remedy, *place))
    if problems:
        raise UserError(*problems)
