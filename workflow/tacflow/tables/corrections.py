"""Applies corrections to parsed records, before those are judged."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from tacflow.problems import Problem, UserError, did_you_mean, listed, quoted
from tacflow.tables.arrow import arrow_schema
from tacflow.tables.database import Database, rows
from tacflow.tables.inputs import InputTable
from tacflow.tables.reading.cells import CellParser, fold_code
from tacflow.tables.reading.faults import CellFault
from tacflow.tables.reading.header import fold
from tacflow.tables.reading.numbers import stated_marks
from tacflow.tables.reading.reader import WHOLE_ROW
from tacflow.tables.settings import Correction, Source

DROP = "*"
Record = dict[str, Any]


@dataclass
class Changes:
    records: dict[int, Record] = field(default_factory=dict)
    mended: list[tuple[int, str]] = field(default_factory=list)
    dropped: list[int] = field(default_factory=list)
    outcomes: list[dict[str, Any]] = field(default_factory=list)


def _refuse(correction: Correction, kind: str, column: str, cause: str, remedy: str) -> UserError:
    value = getattr(correction, column)
    return UserError(Problem(kind, cause, remedy, correction.file, correction.line, column, value))


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        # Close, not equal: a landing's mass is a sum, which the user adds up in decimals.
        return math.isclose(one, other, rel_tol=1e-12)
    return bool(one == other)


class Corrector:
    def __init__(self, db: Database, table: InputTable, source: Source) -> None:
        self._db, self._table, self._source = db, table, source
        self._changes = Changes()
        self.unconfirmed: list[str] = []
        self._touched: dict[int, dict[str, Correction]] = defaultdict(dict)
        self._by_id: dict[str, list[Record]] = defaultdict(list)
        self._by_line: dict[str, list[Record]] = defaultdict(list)
        self._columns = {fold(name): name for name in table.columns}
        self._columns |= {fold(theirs): ours for ours, theirs in source.settings.columns.items()}

    def apply(self) -> list[dict[str, Any]]:
        """Fills `corrected` and `rejected`, clears mended faults, and says what each one did."""
        self._load_candidates()
        problems: list[Problem] = []
        for correction in self._source.corrections:
            try:
                self._apply_one(correction)
            except UserError as error:
                problems += error.problems
        if problems:
            raise UserError(*problems)
        self._store()
        return sorted(self._changes.outcomes, key=lambda row: (row["id"], row["column"]))

    @property
    def changed_a_key(self) -> bool:
        return any(name in self._table.key for _, name in self._changes.mended)

    def _parser(self, name: str, correction: Correction | None = None) -> CellParser:
        mark, order = (
            (correction.decimal_mark, correction.date_order) if correction else (".", None)
        )
        marks = stated_marks(mark) if mark else {}
        if mark == ".":
            marks = {".": True}  # 1,234 in a file of decimal points stays a question
        return CellParser(self._table.field(name), self._source.settings, marks, order)

    def _canonical(self, identity: str) -> str:
        """An id with its codes as the records hold them: `L1/Hake Large` is `L1/hake_large`."""
        key = self._table.key
        parts = identity.rsplit("/", len(key) - 1) if key else []
        if len(parts) != len(key):
            return identity
        for position, name in enumerate(key):
            try:
                parts[position] = str(self._parser(name).parse(parts[position]))
            except CellFault:
                parts[position] = parts[position].strip()
        return "/".join(parts)

    def _id_once_corrected(self, correction: Correction) -> str | None:
        """The id that a record has after a correction to its key, as a mended dump shows it."""
        key, name = self._table.key, self._columns.get(fold(correction.column))
        parts = correction.id.rsplit("/", len(key) - 1)
        if name not in key or len(parts) != len(key):
            return None
        parts[key.index(name)] = correction.new
        return self._canonical("/".join(parts))

    def _load_candidates(self) -> None:
        ids = [correction.id for correction in self._source.corrections]
        ids += filter(None, map(self._id_once_corrected, self._source.corrections))
        # A key that could not be parsed still names its record, as it was written.
        parts = [f"coalesce({name}::VARCHAR, trim(bad['{name}']))" for name in self._table.key]
        found = rows(
            self._db,
            f"""WITH written AS (
                    SELECT record, map(list(field), list(value)) AS bad FROM faults GROUP BY ALL
                )
                SELECT *, concat_ws('/', {", ".join(parts) or "NULL"}) AS own_id
                FROM standing LEFT JOIN written USING (record)
                WHERE own_id IN (SELECT unnest($1::VARCHAR[]))
                   OR source_line::VARCHAR IN (SELECT unnest($2::VARCHAR[]))
                ORDER BY record""",
            [self._canonical(identity) for identity in ids],
            [identity.rpartition(":")[2] for identity in ids if ":" in identity],
        )
        for record in found:
            self._by_id[record["own_id"]].append(record)
            file, line = record["source_file"], record["source_line"]
            for name in {file, file.rpartition("/")[2]}:
                self._by_line[f"{name}:{line}"].append(record)

    def _records(self, correction: Correction) -> list[Record]:
        if records := self._by_id.get(self._canonical(correction.id)):
            return records
        records = self._by_line.get(correction.id.replace("\\", "/"), [])
        if len(records) == 1:
            return records
        example = f"{next(iter(self._source.files))}:2"
        named_by = f"by {'/'.join(self._table.key)}, or " if self._table.key else ""
        raise _refuse(
            correction,
            "correction_unmatched",
            "id",
            f"matches {'lines in several files' if records else 'no record'} of {self._source.key}",
            f"Name a record {named_by}by file and line, as in {example}. "
            "If the record has left the dump, remove the correction.",
        )

    def _apply_one(self, correction: Correction) -> None:
        name = DROP if correction.column == DROP else self._columns.get(fold(correction.column))
        if name is None:
            remedy = did_you_mean(correction.column, self._table.columns) + (
                f"Use * to drop the record, or one of: {listed(self._table.columns, 40)}."
            )
            cause = f"is not a column of {self._source.key}"
            raise _refuse(correction, "correction_column", "column", cause, remedy)
        mended = self._by_id.get(self._id_once_corrected(correction) or "")
        if mended and not self._by_id.get(self._canonical(correction.id)):
            records, needed = mended, False
        else:
            records = self._records(correction)
            self._claim(correction, name, records)
            needed = (
                self._drop(correction, records)
                if name == DROP
                else self._change(correction, name, records)
            )
        self._changes.outcomes.append(
            {
                "id": correction.id,
                "column": correction.column,
                "status": "applied" if needed else "no_longer_needed",
                "records": [record["record"] for record in records],
            }
        )

    def _claim(self, correction: Correction, name: str, records: list[Record]) -> None:
        for record in records:
            claims = self._touched[record["record"]]
            for column, other in claims.items():
                if column == name or DROP in (column, name):
                    cause = f"clashes with the correction on line {other.line}"
                    remedy = "Keep one correction for a value, and none for a dropped record."
                    raise _refuse(correction, "correction_clash", "id", cause, remedy)
            claims[name] = correction

    def _drop(self, correction: Correction, records: list[Record]) -> bool:
        if correction.new:
            cause, remedy = "must be blank when column is *", "Name a column, or clear it."
            raise _refuse(correction, "correction_value", "new", cause, remedy)
        if self._canonical(correction.id) not in self._by_id:
            self._confirm_line(correction, records[0])
        self._changes.dropped += [record["record"] for record in records]
        return True

    def _confirm_line(self, correction: Correction, record: Record) -> None:
        """Lines move from one dump to the next, so `old` must say which record is meant."""
        written = record["bad"] or {}
        held = [
            record["own_id"],
            *written.values(),
            *(record[name] for name in self._table.columns),
        ]
        shown = [str(value) for value in held if value not in (None, "")]
        if not correction.old:
            self.unconfirmed.append(f"{correction.id} (now {quoted(next(iter(shown), ''))})")
        elif fold_code(self._canonical(correction.old)) not in map(fold_code, shown):
            cause = f"is no id or value of the record at {correction.id}: {listed(shown, 6)}"
            remedy = "The lines may have moved. Check the record, then mend the correction."
            raise _refuse(correction, "correction_old_value", "old", cause, remedy)

    def _parsed(self, correction: Correction, name: str, column: str) -> Any:
        try:
            return self._parser(name, correction).parse(getattr(correction, column))
        except CellFault as fault:
            if column == "old" and not fault.kind.startswith("ambiguous"):
                return fault  # the dump's own bad text, or else something that nothing holds
            remedy = "Mend the correction. Write numbers as 1234.5 and dates as 2014-03-09."
            raise _refuse(correction, "correction_value", column, fault.cause, remedy) from None

    def _groups(self, name: str, records: list[Record]) -> list[list[Record]]:
        """Rows that add up are corrected as their sum in each file, which the first then holds."""
        if name != self._table.adds_up:
            return [[record] for record in records]
        if faulty := [[record] for record in records if name in (record["bad"] or {})]:
            return faulty  # they have no sum until these are mended
        by_file = itertools.groupby(records, lambda record: record["source_file"])
        return [list(group) for _, group in by_file]

    def _change(self, correction: Correction, name: str, records: list[Record]) -> bool:
        """Returns whether anything was left to change."""
        if any(WHOLE_ROW in (record["bad"] or {}) for record in records):
            cause = "names a row with too few or too many values, whose columns are not known"
            raise _refuse(
                correction, "correction_column", "id", cause, "Drop it with *, or mend the export."
            )
        new, needed = self._parsed(correction, name, "new"), False
        for group in self._groups(name, records):
            if name in (written := group[0]["bad"] or {}):
                held = written[name]
                as_expected = fold_code(held) == fold_code(correction.old)
            else:
                held = math.fsum(record[name] for record in group) if group[1:] else group[0][name]
                if _same(held, new):
                    continue
                as_expected = _same(held, self._parsed(correction, name, "old"))
            if not as_expected:
                raise self._other_value(correction, name, group[0], held)
            needed = True
            for position, record in enumerate(group):
                changed = self._changes.records.setdefault(record["record"], dict(record))
                changed[name] = 0.0 if position else new
                self._changes.mended.append((record["record"], name))
        return needed

    def _other_value(self, correction: Correction, name: str, at: Record, held: Any) -> UserError:
        shown = f"{held:.15g}" if isinstance(held, float) else "" if held is None else str(held)
        cause = (
            f"is not what {quoted(correction.id)} holds in {name}: "
            f"{at['source_file']}, line {at['source_line']} has {quoted(shown)}"
        )
        remedy = "Check the record, then mend or remove the correction."
        return _refuse(correction, "correction_old_value", "old", cause, remedy)

    def _store(self) -> None:
        changes, db = self._changes, self._db
        schema = arrow_schema(self._table.parsed)
        db.register("changed", pa.Table.from_pylist(list(changes.records.values()), schema))
        db.execute("INSERT INTO corrected FROM changed")
        db.unregister("changed")
        db.execute(
            """DELETE FROM faults WHERE (record, field) IN (
                   SELECT (unnest($1::BIGINT[]), unnest($2::VARCHAR[])))""",
            [[record for record, _ in changes.mended], [name for _, name in changes.mended]],
        )
        db.execute(
            """INSERT INTO rejected SELECT unnest($1::BIGINT[]), 'dropped_by_correction',
                                           'dropped by a correction'""",
            [changes.dropped],
        )
