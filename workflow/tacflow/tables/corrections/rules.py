"""What holds for a correction of any kind."""

import math
import re

from tacflow.files import Json
from tacflow.problems import Problem, UserError, did_you_mean, listed
from tacflow.tables.database import Database
from tacflow.tables.fields import Field
from tacflow.tables.inputs import InputTable
from tacflow.tables.reading.cells import CellParser
from tacflow.tables.reading.faults import CellFault
from tacflow.tables.reading.header import fold
from tacflow.tables.reading.numbers import IsDecimal, parse_number, stated_marks
from tacflow.tables.settings import Correction, Source
from tacflow.wording import counted

DROP = "*"
WRITE_PLAINLY = "Mend the correction. Write numbers as 1234.5 and dates as 2014-03-09."


def refuse(correction: Correction, kind: str, column: str, cause: str, remedy: str) -> UserError:
    value = getattr(correction, column)
    return UserError(Problem(kind, cause, remedy, correction.file, correction.line, column, value))


def refuse_value(correction: Correction, column: str, fault: CellFault) -> UserError:
    remedy = WRITE_PLAINLY
    if fault.kind == "ambiguous_number":
        remedy = "Set `decimal: point` or `decimal: comma` under `corrections` in the config."
    return refuse(correction, "correction_value", column, fault.cause, remedy)


def clash(correction: Correction, other_line: int) -> UserError:
    cause = f"clashes with the correction on line {other_line}"
    remedy = "Keep one correction for a value, and none for a dropped record."
    return refuse(
        correction, "correction_clash", "where" if correction.where else "id", cause, remedy
    )


def moved(correction: Correction, cause: str) -> UserError:
    remedy = "The lines may have moved. Check the row, then mend the correction."
    return refuse(correction, "correction_old_value", "old", cause, remedy)


def drop(db: Database, records: list[int]) -> None:
    """This fate comes before any other."""
    db.execute("DELETE FROM rejected WHERE record IN (SELECT unnest($1::BIGINT[]))", [records])
    db.execute(
        """INSERT INTO rejected
           SELECT unnest($1::BIGINT[]), 'dropped_by_correction', 'dropped by a correction'""",
        [records],
    )


def same(one: object, other: object) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        # Close, not equal: a landing's mass is a sum, which the user adds up in decimals.
        return math.isclose(one, other, rel_tol=1e-12)
    return bool(one == other)


def marks(correction: Correction) -> IsDecimal:
    if correction.decimal_mark == ".":
        return {".": True}  # 1,234 in a file of decimal points stays a question
    return stated_marks(correction.decimal_mark) if correction.decimal_mark else {}


def parser(field: Field, source: Source, correction: Correction) -> CellParser:
    return CellParser(field, source.settings, marks(correction), correction.date_order)


def multiplier(correction: Correction, field: Field | None = None) -> float:
    if field and field.kind != "number":
        cause = f"cannot be applied to {field.name}, which is not an amount"
        raise refuse(correction, "correction_value", "multiply_by", cause, "Give `new` instead.")
    try:
        above, mark, below = correction.multiply_by.partition("/")
        factor = parse_number(above, marks(correction))
        return factor / parse_number(below, marks(correction)) if mark else factor
    except CellFault as fault:
        raise refuse_value(correction, "multiply_by", fault) from None
    except ZeroDivisionError:
        raise refuse(
            correction, "correction_value", "multiply_by", "divides by 0", WRITE_PLAINLY
        ) from None


def check_count(correction: Correction, matched: int) -> None:
    stated = re.sub(r"[.,]0$|[\s,]", "", correction.records)
    if correction.records and stated != str(matched):
        cause = f"is not the count: the correction matches {counted(matched, 'record')}"
        remedy = "Check which records are meant, then mend `where` or `records`."
        raise refuse(correction, "correction_count", "records", cause, remedy)


def column_names(table: InputTable, source: Source) -> dict[str, str]:
    """Each field by tacflow's name and by the export's, folded."""
    names = {fold(name): name for name in table.columns}
    for own in (source.settings, *source.settings.join):
        names |= {
            fold(theirs): ours for ours, theirs in own.headings.items() if ours in table.columns
        }
    return names | {fold(theirs): ours for theirs, ours in source.names.items()}


def unknown_column(
    correction: Correction, column: str, name: str, table: InputTable, source: Source
) -> UserError:
    known = list(map(source.name_of, table.columns))
    drop = "* to drop the record, or " * (column == "column")
    remedy = did_you_mean(name, known) + f"Use {drop}one of: {listed(known, 40)}."
    what = "is" if column == "column" else f"names {name!r}, which is"
    return refuse(
        correction, "correction_column", column, f"{what} not a column of {source.key}", remedy
    )


def outcome(correction: Correction, is_needed: bool, records: list[int], field: str = "") -> Json:
    return {
        "id": correction.name,
        "column": correction.column,
        "field": field or correction.column,
        "status": "applied" if is_needed else "no_longer_needed",
        "records": records,
    }
