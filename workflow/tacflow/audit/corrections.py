"""A run's corrections, each told once however many records it names."""

from collections.abc import Collection

from tacflow.audit.runs import Run
from tacflow.tables.database import Database, parquet, rows
from tacflow.tables.fields import Row

FILE = "corrections.parquet"
_EFFECT = ("input", "id", "where", "column", "old", "new", "multiply_by", "status")


def read(db: Database, run: Run) -> list[Row]:
    """A release may lack the columns of corrections to many records."""
    found = rows(db, f"FROM {parquet(run.path(FILE))} ORDER BY ALL") if FILE in run.outputs else []
    return [
        {"where": "", "multiply_by": "", "record_ranges": str(row["first_record"])} | row
        for row in found
    ]


def record_ranges(correction: Row) -> list[range]:
    ends = (part.split("-") for part in correction["record_ranges"].split())
    return [range(int(own[0]), int(own[-1]) + 1) for own in ends]


def touches(correction: Row, records: Collection[int]) -> bool:
    return any(record in own for own in record_ranges(correction) for record in records)


def told(correction: Row) -> Row:
    """In the same keys for one record or many."""
    many = f"{correction['where']} ({correction['records']} records)".replace(
        "(1 records", "(1 record"
    )
    factor = correction["multiply_by"]
    return {
        "file": correction["source_file"],
        "line": correction["source_line"],
        "id": correction["id"] or many,
        "column": correction["column"],
        "old": correction["old"],
        "new": f"times {factor}" if factor else correction["new"],
        **{key: correction[key] for key in ("status", "reason", "author", "date")},
    }


def only_in(db: Database, run: Run, other: Run) -> list[Row]:
    """The corrections that one run has and the other has not. A new reason is no change."""
    if FILE not in other.outputs:
        return []
    known = {tuple(row[key] for key in _EFFECT) for row in read(db, other)}
    return [row for row in read(db, run) if tuple(row[key] for key in _EFFECT) not in known]
