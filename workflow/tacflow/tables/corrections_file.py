"""Reads the corrections file, and hands each correction to the input that it names."""

from typing import Any

from tacflow.problems import Problem, UserError, did_you_mean, listed
from tacflow.tables.fields import Field
from tacflow.tables.input_names import inputs_named
from tacflow.tables.inputs import InputTable
from tacflow.tables.reading.numbers import MARKS
from tacflow.tables.reading.reader import Reader
from tacflow.tables.settings import Correction, Source

CORRECTIONS = InputTable(
    "corrections",
    "",
    "change to one record",
    (
        Field("table", "text", "The input: its config key, or the end of it, such as drags"),
        Field("id", "id", "The record: its id, its key columns joined by /, or file:line"),
        Field("column", "text", "The column to change; * drops the record"),
        Field("old", "text", "The value that the record must hold now", nullable=True),
        Field("new", "text", "The value that it gets", nullable=True),
        Field("reason", "text", "Why"),
        Field("author", "text", "Who decided", nullable=True, optional=True),
        Field("date", "text", "When", nullable=True, optional=True),
    ),
)


def read_corrections(
    source: Source, input_keys: list[str]
) -> tuple[dict[str, list[Correction]], list[dict[str, Any]]]:
    """The corrections by the config key of their input, and what was detected of the file."""
    reader = Reader(CORRECTIONS, source)
    records = {row["record"]: row for batch in reader.batches() for row in batch.to_pylist()}
    problems = list(reader.problems)
    for fault in reader.faults:
        at = records[fault["record"]]
        place = at["source_file"], at["source_line"], fault["heading"] or None, fault["value"]
        problems.append(Problem(fault["kind"], fault["cause"], "Mend the correction.", *place))
    if problems:
        raise UserError(*problems)
    separators = {file["file"]: file.get("separator") for file in reader.detected}
    by_input: dict[str, list[Correction]] = {}
    for row in records.values():
        file, line = row["source_file"], row["source_line"]
        keys = inputs_named(row["table"], input_keys)
        if len(keys) != 1:
            cause = "names several inputs" if keys else "names no input of this project"
            choices = keys or input_keys
            hint = did_you_mean(row["table"], [key.split(".", 1)[1] for key in choices])
            remedy = f"{hint}Use one of: {listed(choices, 30)}."
            place = file, line, "table", row["table"]
            problems.append(Problem("correction_table", cause, remedy, *place))
            continue
        # Semicolons come from locales in which 1,234 and 1.234 could each be either number.
        mark = MARKS.get(source.settings.decimal or "", None if separators[file] == ";" else ".")
        by_input.setdefault(keys[0], []).append(
            Correction(
                **{name: row[name] or "" for name in CORRECTIONS.columns[:6]},
                author=row["author"],
                date=row["date"],
                file=file,
                line=line,
                decimal_mark=mark,
                date_order=source.settings.date_order,
            )
        )
    if problems:
        raise UserError(*problems)
    return by_input, reader.detected
