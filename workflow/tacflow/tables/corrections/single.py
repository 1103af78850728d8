"""Applies corrections to parsed records, before those are judged."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import pyarrow as pa

from tacflow.problems import Problem, UserError, listed, quoted
from tacflow.tables.arrow import arrow_schema
from tacflow.tables.corrections import rules
from tacflow.tables.corrections.many import ManyCorrector
from tacflow.tables.corrections.rules import DROP, refuse, same
from tacflow.tables.database import Database, rows
from tacflow.tables.fields import Row, Rows
from tacflow.tables.inputs import InputTable, is_catch
from tacflow.tables.reading.cells import CellParser, fold_code
from tacflow.tables.reading.faults import WHOLE_ROW, CellFault
from tacflow.tables.reading.header import fold
from tacflow.tables.settings import Correction, Source
from tacflow.tables.units import DECIMALS


class Corrector:
    def __init__(self, db: Database, table: InputTable, source: Source) -> None:
        self._db, self._table, self._source = db, table, source
        self._corrected: dict[int, Row] = {}
        self._mended: list[tuple[int, str]] = []
        self._dropped: list[int] = []
        self._many = ManyCorrector(db, table, source)
        self.unconfirmed: list[str] = []
        self._touched: dict[int, dict[str, Correction]] = defaultdict(dict)
        self._by_id: dict[str, list[Row]] = defaultdict(list)
        self._by_line: dict[str, list[Row]] = defaultdict(list)
        self._columns = rules.column_names(table, source)
        self._problems: list[Problem] = []

    def apply(self, made: Rows) -> Rows:
        """Fills `corrected` and `rejected`, clears mended faults, and says what each one did.

        `made` are the outcomes of those that were made in the cells.
        """
        done = {(outcome["id"], outcome["column"]) for outcome in made}
        left = [each for each in self._source.corrections if (each.name, each.column) not in done]
        self._db.execute(f"""
            CREATE TABLE faults_as_read AS FROM faults;
            CREATE TABLE copies AS SELECT record FROM rejected WHERE fate = 'duplicate';
            CREATE VIEW as_read AS
                FROM main.{self._table.parsed.name} ANTI JOIN copies USING (record)""")
        self._load_candidates([each for each in left if each.id])
        outcomes = [*made, *self._each(self._apply_one, (each for each in left if each.id))]
        self._store()
        outcomes += self._each(self._many.apply, (each for each in left if not each.id))
        if self._problems:
            raise UserError(*self._problems)
        return sorted(outcomes, key=lambda row: (row["id"], row["column"]))

    def _each(
        self, apply: Callable[[Correction], Row], corrections: Iterable[Correction]
    ) -> list[Row]:
        outcomes = []
        for correction in corrections:
            try:
                outcomes.append(apply(correction))
            except UserError as error:
                self._problems += error.problems
        return outcomes

    @property
    def changed(self) -> set[str]:
        """The columns in which a value was changed."""
        return {name for _, name in self._mended} | self._many.changed

    def _parser(self, name: str, correction: Correction | None = None) -> CellParser:
        if correction:
            return rules.parser(self._table.field(name), self._source, correction)
        return CellParser(self._table.field(name), self._source.settings, {".": True}, None)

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

    def _load_candidates(self, corrections: list[Correction]) -> None:
        ids = [correction.id for correction in corrections]
        ids += filter(None, map(self._id_once_corrected, corrections))
        is_by_year = self._table.identity != self._table.key
        # A key that could not be parsed still names its record, as it was written.
        parts = [f"coalesce({name}::VARCHAR, trim(bad['{name}']))" for name in self._table.key]
        found = rows(
            self._db,
            f"""WITH written AS (
                    SELECT record, map(list(field), list(value)) AS bad FROM (
                        SELECT record, field, min_by(value, position) AS value
                        FROM faults GROUP BY ALL
                    ) GROUP BY ALL
                )
                SELECT *, concat_ws('/', {", ".join(parts) or "NULL"}) AS own_id,
                       {"year || '/' || own_id" if is_by_year else "own_id"} AS full_id
                FROM as_read LEFT JOIN written USING (record)
                WHERE own_id IN (SELECT unnest($1::VARCHAR[]))
                   OR full_id IN (SELECT unnest($1::VARCHAR[]))
                   OR source_line::VARCHAR IN (SELECT unnest($2::VARCHAR[]))
                ORDER BY record""",
            [self._canonical(identity) for identity in ids],
            [identity.rpartition(":")[2] for identity in ids if ":" in identity],
        )
        for record in found:
            for identity in {record["own_id"], record["full_id"]}:
                self._by_id[identity].append(record)
            file, line = record["source_file"], record["source_line"]
            for name in {file, file.rpartition("/")[2]}:
                self._by_line[f"{name}:{line}"].append(record)

    def _records(self, correction: Correction) -> list[Row]:
        if records := self._by_id.get(self._canonical(correction.id)):
            if len(full_ids := sorted({record["full_id"] or "" for record in records})) > 1:
                cause, remedy = "stands in several years", f"Name one of: {listed(full_ids)}."
                raise refuse(correction, "correction_unmatched", "id", cause, remedy)
            return records
        records = self._by_line.get(correction.id.replace("\\", "/"), [])
        if len(records) == 1:
            return records
        example = f"{next(iter(self._source.files))}:2"
        named_by = f"by {'/'.join(self._table.key)}, or " if self._table.key else ""
        raise refuse(
            correction,
            "correction_unmatched",
            "id",
            f"matches {'lines in several files' if records else 'no record'} of {self._source.key}",
            f"Name a record {named_by}by file and line, as in {example}. "
            "If the record has left the dump, remove the correction.",
        )

    def _apply_one(self, correction: Correction) -> Row:
        name = DROP if correction.column == DROP else self._columns.get(fold(correction.column))
        if name is None:
            self._records(correction)  # a wrong line would also make a good column unknown
            raise rules.unknown_column(
                correction, "column", correction.column, self._table, self._source
            )
        mended = self._by_id.get(self._id_once_corrected(correction) or "")
        if mended and not self._by_id.get(self._canonical(correction.id)):
            records, needed = mended, False
        else:
            records = self._records(correction)
            rules.check_count(correction, len(records))
            self._claim(correction, name, records)
            needed = (
                self._drop(correction, records)
                if name == DROP
                else self._change(correction, name, records)
            )
        return rules.outcome(correction, needed, [record["record"] for record in records], name)

    def _claim(self, correction: Correction, name: str, records: list[Row]) -> None:
        for record in records:
            claims = self._touched[record["record"]]
            for column, other in claims.items():
                if column == name or DROP in (column, name):
                    raise rules.clash(correction, other.line)
            claims[name] = correction

    def _drop(self, correction: Correction, records: list[Row]) -> bool:
        if self._canonical(correction.id) not in self._by_id:
            self._confirm_line(correction, records[0])
        self._dropped += [record["record"] for record in records]
        return True

    def _confirm_line(self, correction: Correction, record: Row) -> None:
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
            raise rules.moved(correction, cause)

    def _parsed(self, correction: Correction, name: str, column: str) -> Any:
        try:
            return self._parser(name, correction).parse(getattr(correction, column))
        except CellFault as fault:
            if column == "old" and not fault.kind.startswith("ambiguous"):
                return fault  # the dump's own bad text, or else something that nothing holds
            raise rules.refuse_value(correction, column, fault) from None

    def _product(self, correction: Correction, name: str, held: Any) -> Any:
        factor = rules.multiplier(correction, self._table.field(name))
        try:
            if not isinstance(held, float):
                raise CellFault("not_a_number", "is not a number", "")
            return self._parser(name).checked(round(held * factor, DECIMALS) + 0.0)
        except CellFault as fault:
            cause = f"gives {name}, now {quoted(str(held or ''))}, a value that {fault.cause}"
            remedy = "Check the factor, or give `new` instead."
            raise refuse(correction, "correction_value", "multiply_by", cause, remedy) from None

    def _groups(self, name: str, records: list[Row]) -> list[list[Row]]:
        """Rows that add up are corrected as their sum in each file, which the first then holds."""
        if name != self._table.adds_up:
            return [[record] for record in records]
        if faulty := [[record] for record in records if name in (record["bad"] or {})]:
            return faulty  # they have no sum until these are mended
        by_file = itertools.groupby(records, lambda record: record["source_file"])
        return [list(group) for _, group in by_file]

    def _change(self, correction: Correction, name: str, records: list[Row]) -> bool:
        """Returns whether anything was left to change."""
        if any(WHOLE_ROW in (record["bad"] or {}) for record in records):
            cause = "names a row with too few or too many values, whose columns are not known"
            raise refuse(
                correction, "correction_column", "id", cause, "Drop it with *, or mend the export."
            )
        new = None if correction.multiply_by else self._parsed(correction, name, "new")
        needed = False
        for group in self._groups(name, records):
            if name in (written := group[0]["bad"] or {}):
                held = written[name]
                # A catch that is marked as missing may be expected as the 0 that it once gave.
                was_zero = is_catch(self._table.field(name)) and self._parser(name).is_blank(held)
                expected = (fold_code(held), *("", "0") * was_zero)
                as_expected = fold_code(correction.old) in expected
            else:
                held = math.fsum(record[name] for record in group) if group[1:] else group[0][name]
                if same(held, new) and not correction.multiply_by:
                    continue
                as_expected = same(held, self._parsed(correction, name, "old"))
            if correction.multiply_by:
                new = self._product(correction, name, held)
                as_expected = as_expected or not correction.old
            if not as_expected:
                raise self._other_value(correction, name, group[0], held)
            needed = True
            for position, record in enumerate(group):
                changed = self._corrected.setdefault(record["record"], dict(record))
                changed[name] = 0.0 if position else new
                self._mended.append((record["record"], name))
        return needed

    def _other_value(self, correction: Correction, name: str, at: Row, held: object) -> UserError:
        shown = f"{held:.15g}" if isinstance(held, float) else "" if held is None else str(held)
        cause = (
            f"is not what {quoted(correction.id)} holds in {name}: "
            f"{at['source_file']}, line {at['source_line']} has {quoted(shown)}"
        )
        remedy = "Check the record, then mend or remove the correction."
        return refuse(correction, "correction_old_value", "old", cause, remedy)

    def _store(self) -> None:
        db, schema = self._db, arrow_schema(self._table.parsed)
        corrected = pa.Table.from_pylist(list(self._corrected.values()), schema)
        db.from_arrow(corrected).insert_into("corrected")
        db.execute(
            """DELETE FROM faults WHERE (record, field) IN (
                   SELECT (unnest($1::BIGINT[]), unnest($2::VARCHAR[])))""",
            [[record for record, _ in self._mended], [name for _, name in self._mended]],
        )
        claims = [
            {"record": record, "field": name, "line": correction.line}
            for record, own in self._touched.items()
            for name, correction in own.items()
        ]
        types = {"record": pa.int64(), "field": pa.string(), "line": pa.int64()}
        db.from_arrow(pa.Table.from_pylist(claims, pa.schema(types))).create("claims")
        rules.drop(db, self._dropped)
