"""What the surveys' warnings, doubts and refusals share."""

import re
from typing import Any

import pandas as pd

from tacflow.notice import Notice
from tacflow.problems import Problem
from tacflow.tables.workspace import Workspace


def as_id(name: str) -> str:
    """A name as a part of a doubt's id, which users paste into their config."""
    return re.sub(r"\W+", "_", name).strip("_")


def first_of(rows: pd.DataFrame) -> str:
    row = rows.iloc[0]
    lead = "See" if len(rows) == 1 else "The first is"
    return f"{lead} {row.source_file}, line {row.source_line}."


def doubt(
    work: Workspace, code: str, what: str, advice: str, rows: pd.DataFrame, **more: Any
) -> None:
    """Of these rows of an entry of `surveys:`."""
    notice = Notice(code, f"Survey {work.entry}: {what}", advice, **more)
    work.doubt(notice.at(rows.source_file.iloc[0], rows.source_line.iloc[0], len(rows)))


def problem_at(row: pd.Series, column: str, kind: str, cause: str, remedy: str) -> Problem:
    cell = row[column]
    value = "" if pd.isna(cell) else cell if isinstance(cell, str) else f"{cell:g}"
    return Problem(kind, cause, remedy, row.source_file, int(row.source_line), column, value)
