"""Narrows a variant's accepted records: to a release's years, and with some changes undone.

This comes after corrections and checks, so those see the whole input, as they do in the run itself.
"""

from pathlib import Path

from tacflow.files import sha256_if_present
from tacflow.problems import refusal
from tacflow.tables.database import identifier, parquet, scalar, stored, text
from tacflow.tables.fields import RECORD, Field, Table, count
from tacflow.tables.inputs import INDEX_VALUE, NOT_SELECTED, YEARS_BY, InputTable
from tacflow.tables.settings import ReleasedInput, Source
from tacflow.tables.workspace import Workspace

LEAVE_OUT, TAKE_BACK, SET = "leave_out", "take_back", "set"
# Sets a value of a record that only the release has. Its `record` is the number that it had there.
PUT_BACK = "put_back"
NOTHING_TO_UNDO = "nothing_to_undo"
UNDOING = Table.at(
    "work/revisions/NAME/undoing.parquet",
    "step that undoes what a correction has changed since the release",
    (count("position", "Order of the row"),),
    Field("input", "text", "Config key of the input"),
    RECORD,
    Field(
        "step", "code", "What is done to the record", choices=(LEAVE_OUT, TAKE_BACK, SET, PUT_BACK)
    ),
    Field("field", "text", "The column to set", nullable=True),
    Field("value", "text", "Its value in the release", nullable=True),
)


def _in_its_years(table: InputTable, release: ReleasedInput) -> str:
    """SQL for whether a record is of no later year, or day, than the release's last."""
    year = table.period_column if table.ends_mid_season else table.period_sql
    then = parquet(release.accepted)
    if INDEX_VALUE in table.columns:
        then = f"(FROM {then} WHERE {INDEX_VALUE} IS NOT NULL)"
    last = f"(SELECT max({year}) FROM {then})"
    if YEARS_BY in table.key:
        of_source = f"SELECT max({year}) FROM {then} AS old WHERE old.{YEARS_BY} = own.{YEARS_BY}"
        last = f"coalesce(({of_source}), {last})"
    return f"coalesce({year} <= {last}, true)"


def _undone(work: Workspace, table: InputTable, every: str, steps: str) -> str:
    """SQL for all records after these steps."""
    last = scalar(work.db, f"SELECT coalesce(max(record), 0) FROM {every}")
    steps = (
        f"(SELECT * REPLACE (record + if(step = '{PUT_BACK}', {last}, 0) AS record) FROM {steps})"
    )
    every = f"""(
        FROM {every} UNION ALL BY NAME
        SELECT DISTINCT record, 'the release' AS source_file, record - {last} AS source_line
        FROM {steps} WHERE step = '{PUT_BACK}')"""
    types = work.db.sql(f"FROM {every}")
    replaced = [
        f"""CASE WHEN list_contains(fields, {text(name)})
                 THEN try_cast(cells[list_position(fields, {text(name)})] AS {kind})
                 ELSE {identifier(name)} END AS {identifier(name)}"""
        for name, kind in zip(types.columns, types.types, strict=True)
        if name in table.columns
    ]
    is_left_out = f"list_contains(steps, '{LEAVE_OUT}')"
    if table.adds_up:  # the first row of a key stands for them all
        key = ", ".join(table.key)
        is_left_out += f" OR (steps IS NULL AND count(steps) OVER (PARTITION BY {key}) > 0)"
    return f"""(
        SELECT * EXCLUDE (steps, fields, cells) REPLACE (
            {", ".join(replaced)},
            CASE WHEN {is_left_out} THEN '{NOT_SELECTED}'
                 WHEN steps IS NULL THEN fate END AS fate)
        FROM {every} LEFT JOIN (
            SELECT record, list(step) AS steps, list(field ORDER BY position) AS fields,
                   list(value ORDER BY position) AS cells
            FROM {steps} GROUP BY record) USING (record))"""


def refuse_if_nothing_to_undo(work: Workspace, source: Source) -> None:
    """Spares a variant its jobs if it has no step to take, which no plan could know beforehand."""
    undoing = source.restriction and source.restriction.undoing
    if undoing and not scalar(work.db, f"SELECT count(*) FROM {parquet(Path(undoing))}"):
        raise refusal(NOTHING_TO_UNDO, "no correction has to be told apart from a revision")


def restrict(work: Workspace, table: InputTable, source: Source) -> None:
    """Writes an input's accepted and rejected records again, as its restriction has them."""
    assert source.restriction, "the caller has seen to that"
    release, undoing = source.restriction.up_to, source.restriction.undoing
    every = f"(FROM {table.accepted} UNION ALL BY NAME FROM {table.rejects})"
    if undoing:
        steps = f"(FROM {parquet(Path(undoing))} WHERE input = {text(source.key)})"
        every = _undone(work, table, every, steps)
    if release and sha256_if_present(release.accepted) != release.hashes[0]:
        cause = f"the release {release.name} has a damaged table of {source.key}"
        raise refusal("damaged", cause, "`tacflow verify` names it.")
    is_kept = _in_its_years(table, release) if release else "true"
    restricted = stored(
        work.db,
        "restricted",
        f"""SELECT * REPLACE (
                CASE WHEN fate IS NULL AND NOT {is_kept} THEN '{NOT_SELECTED}'
                     ELSE fate END AS fate,
                coalesce(reason, 'not as in the release') AS reason)
            FROM {every} AS own""",
    )
    work.write(table.accepted, f"FROM {restricted} WHERE fate IS NULL")
    work.write(table.rejects, f"FROM {restricted} WHERE fate IS NOT NULL")
    work.db.execute(f"DROP TABLE {restricted}")
