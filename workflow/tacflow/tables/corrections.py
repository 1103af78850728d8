"""Applies corrections to parsed records, before those are judged."""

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

    def _load_candidates(self) -> None:
        ids = [correction.id for correction in self._source.corrections]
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
        records = self._records(correction)
        self._claim(correction, name, records)
        if name == DROP:
            if correction.new:
                cause, remedy = "must be blank when column is *", "Name a column, or clear it."
                raise _refuse(correction, "correction_value", "new", cause, remedy)
            self._changes.dropped += [record["record"] for record in records]
            needed = True
        else:
            needed = self._change(correction, name, records)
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

    def _change(self, correction: Correction, name: str, records: list[Record]) -> bool:
        """Returns whether anything was left to change."""
        parser = self._parser(name, correction)
        try:
            new = parser.parse(correction.new)
        except CellFault as fault:
            remedy = "Mend the correction. Write numbers as 1234.5 and dates as 2014-03-09."
            raise _refuse(correction, "correction_value", "new", fault.cause, remedy) from None
        try:
            old = parser.parse(correction.old)
        except CellFault as fault:
            old = fault
        # Rows that add up are corrected as their sum, which the first of them then holds.
        as_sum = name == self._table.adds_up
        needed = False
        for group in [records] if as_sum else [[record] for record in records]:
            written = [record["bad"][name] for record in group if name in (record["bad"] or {})]
            if written:
                held = written[0]
                as_expected = len(group) == 1 and fold_code(held) == fold_code(correction.old)
            else:
                held = (
                    math.fsum(record[name] or 0 for record in group) if as_sum else group[0][name]
                )
                if _same(held, new):
                    continue
                as_expected = _same(held, old)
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
