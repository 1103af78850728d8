"""Tells problems on the terminal, and lists them all in a file."""

import csv
import io
import sys
from collections.abc import Iterable, Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import TextIO

from tacflow.doubt import Doubt
from tacflow.files import replacing
from tacflow.layout import cell
from tacflow.problems import Problem, describe

PROBLEMS_FILE = "results/problems.csv"


def _inert(value: object) -> object:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    if not isinstance(value, str) or not value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return value
    return value if value[1:].replace(".", "", 1).isdigit() and value[0] == "-" else f"'{value}"


def write_csv(stream: TextIO, rows: Iterable[Sequence[object]]) -> None:
    """The writer quotes a carriage return only if its own line ending has one."""
    for row in rows:
        line = io.StringIO(newline="")
        csv.writer(line, lineterminator="\r\n").writerow(map(_inert, row))
        stream.write(line.getvalue()[:-2] + "\n")


def note(message: Warning | str, *_: object, **__: object) -> None:
    print(f"Note: {message}.", file=sys.stderr)


def tell(
    problems: Sequence[Problem], project_folder: Path | None = None, doubts: Sequence[Doubt] = ()
) -> None:
    count = f"{len(problems)} problem{'s' * (len(problems) != 1)}"
    has_files = any(problem.file for problem in problems)
    # Only a list that a file holds whole may be cut short.
    told = describe(problems) if project_folder and has_files else describe(problems, len(problems))
    print(f"\ntacflow stopped with {count}.\n{told}", file=sys.stderr)
    for doubt in doubts:
        print(f"Doubt ({doubt.id}): {cell(doubt.told)}", file=sys.stderr)
    if project_folder and has_files:
        path = project_folder / PROBLEMS_FILE
        try:
            with (
                replacing(path) as partial,
                partial.open("w", encoding="utf-8-sig", newline="") as out,
            ):
                write_csv(out, [[field.name for field in fields(Problem)], *map(astuple, problems)])
        except OSError as error:
            print(f"{path} could not be written: {error.strerror}.", file=sys.stderr)
        else:
            print(f"All are listed in {path}", file=sys.stderr)
