"""What each index value that a rule read is worth in tonnes, and so each doubt about it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from tacflow.audit.runs import RELEASE_FILE
from tacflow.doubt import Doubt
from tacflow.doubts import wording
from tacflow.doubts.ranking import settle
from tacflow.engine.project import Project
from tacflow.files import Json, read_json
from tacflow.problems import UserError
from tacflow.report.facts import release_folder
from tacflow.tables.fields import Field, Table, count, number
from tacflow.tables.workspace import Workspace

Series = TypeVar("Series")
_MOST_VALUES = 3


def evidence_table(fishery: str, *keys: Field) -> Table:
    """The last key is the year or season."""
    fields = (
        *keys,
        number("value", "The index value"),
        Field("origin", "code", "What it comes from"),
        count("records_in", "Records read for it; missing if it is ready-made").but(nullable=True),
        count("records_used", "Those that no rule excluded").but(nullable=True),
        number(
            "without_t",
            "The formula's TAC if this value were missing; itself missing if the rule would stop",
            "t",
            nullable=True,
        ),
        number("change_t", "That, less the formula's TAC with every value", "t", nullable=True),
    )
    path, key = f"{fishery}/evidence.parquet", tuple(field.name for field in keys)
    return Table(f"{fishery}_evidence", path, "index value that the rule read", fields, key)


def without_each(
    formula_t: Callable[[Mapping[Series, Mapping[int, float]]], float],
    indices: Mapping[Series, Mapping[int, float]],
    read: Iterable[tuple[Series, int]],
) -> dict[tuple[Series, int], Json]:
    whole_t = formula_t(indices)
    found: dict[tuple[Series, int], Json] = {}
    for series, year in read:
        rest = {other: value for other, value in indices[series].items() if other != year}
        try:
            without_t = formula_t({**indices, series: rest})
            found[series, year] = {"without_t": without_t, "change_t": without_t - whole_t}
        except UserError:
            found[series, year] = {"without_t": None, "change_t": None}
    return found


def _worth(read: Sequence[Json], name: Callable[[Json], str], period: str) -> str:
    def change(row: Json) -> str:
        if row["change_t"] is None:
            return f"would stop without {name(row)}, {row[period]}"
        way = "fall" if row["change_t"] < 0 else "rise"
        tonnes = wording.figure(round(abs(row["change_t"])))
        return f"would {way} by {tonnes} t without {name(row)}, {row[period]}"

    if not read:
        return "The rule reads no value of those years."
    changes = "; ".join(map(change, read[:_MOST_VALUES]))
    more = f" evidence.parquet has {wording.counted(len(read) - _MOST_VALUES, 'more value')}."
    return f"The rule reads this: its formula {changes}.{more * (len(read) > _MOST_VALUES)}"


def weigh(
    work: Workspace, table: Table, evidence: Sequence[Json], name: Callable[[Json], str]
) -> None:
    """Writes the evidence, and raises every doubt so far again, with its worth."""
    work.write(table, list(evidence))
    period = table.key[-1]

    def weighed(doubt: Doubt) -> Doubt:
        read = [
            row
            for row in evidence
            if row[period] in doubt.years
            and all(row[key] in codes for key, codes in doubt.about.items() if key in row)
        ]
        read.sort(key=lambda row: -abs(row["change_t"] or 0))
        worth_t = abs(read[0]["change_t"] or 0.0) if read else None
        return replace(doubt, worth=_worth(read, name, period), worth_t=worth_t)

    if evidence:
        work.doubts = [weighed(d) if d.years else d for d in (*work.earlier_doubts, *work.doubts)]


def doubts_so_far(work: Workspace, accepted: Mapping[str, str]) -> list[Json]:
    """For tac.json. A position among all sections' doubts is not known yet."""
    rows = settle([*work.earlier_doubts, *work.doubts], accepted).rows()
    return [{key: value for key, value in row.items() if key != "position"} for row in rows]


def compared_tac(project: Project, fishery: str) -> Json:
    """The tac.json of `report.compare_with`, with the release's name. Empty if there is none."""
    if not (name := project.config.report.compare_with):
        return {}
    folder = release_folder(project.root, name)
    try:
        tac = read_json(folder / "results" / fishery / "tac.json")
    except (OSError, ValueError):  # the report says what is wrong with the release
        return {}
    return {"release": Path(name).name, **tac} if (folder / RELEASE_FILE).is_file() else {}
