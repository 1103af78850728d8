"""Corrections that name many records, as in `vessel=405; drag_date=2013-01-01..2013-12-31`.

`where` is held against the dump as it was read, so the order of corrections does not matter.
"""

from tacflow.files import Json
from tacflow.problems import quoted
from tacflow.tables.conditions import Condition
from tacflow.tables.corrections import rules
from tacflow.tables.corrections.rules import DROP, refuse
from tacflow.tables.database import Database, double, rows, scalar
from tacflow.tables.fields import Field
from tacflow.tables.inputs import InputTable
from tacflow.tables.reading.cells import fold_code
from tacflow.tables.reading.faults import CellFault
from tacflow.tables.reading.header import fold
from tacflow.tables.reading.part import stored_as_text
from tacflow.tables.settings import Correction, Source
from tacflow.tables.units import DECIMALS

_FORM = "Write it as `vessel=405; drag_date=2013-01-01..2013-12-31`, with | between alternatives."


class ManyCorrector:
    """Works on the tables `corrected`, `faults`, `rejected` and `claims`, after single ones."""

    def __init__(self, db: Database, table: InputTable, source: Source) -> None:
        self._db, self._table, self._source = db, table, source
        self._columns = rules.column_names(table, source)
        self.changed: set[str] = set()

    def apply(self, correction: Correction) -> Json:
        db = self._db
        db.execute(f"CREATE OR REPLACE TABLE matched AS {self._matching(correction)}")
        records = db.sql("FROM matched ORDER BY record").fetchnumpy()["record"].tolist()
        if not records:
            cause = f"matches no record of {self._source.key}"
            remedy = "Check each value. If the dump has been mended, remove the correction."
            raise refuse(correction, "correction_unmatched", "where", cause, remedy)
        rules.check_count(correction, len(records))
        if correction.column == DROP:
            rules.drop(db, records)
            return rules.outcome(correction, True, records)
        field = self._field(correction, "column", correction.column)
        other = scalar(
            db,
            "SELECT min(line) FROM claims JOIN matched USING (record) WHERE field = $1",
            field.name,
        )
        if other:
            raise rules.clash(correction, other)
        db.execute(
            "INSERT INTO claims SELECT record, $1, $2 FROM matched", [field.name, correction.line]
        )
        return rules.outcome(correction, self._change(correction, field), records, field.name)

    def _field(self, correction: Correction, column: str, name: str) -> Field:
        if fold(name) not in self._columns:
            raise rules.unknown_column(correction, column, name, self._table, self._source)
        return self._table.field(self._columns[fold(name)])

    def _matching(self, correction: Correction) -> str:
        tests = []
        for at, clause in enumerate(filter(str.strip, correction.where.split(";"))):
            name, mark, texts = clause.partition("=")
            if not mark:
                cause = f"has no = in {quoted(clause.strip())}"
                raise refuse(correction, "correction_where", "where", cause, _FORM)
            field = self._field(correction, "where", name.strip())
            tests.append(self._test(correction, "where", field, texts.split("|"), f"meant_{at}"))
        return f"SELECT record FROM as_read WHERE {' AND '.join(tests) or 'false'}"

    def _test(
        self, correction: Correction, column: str, field: Field, texts: list[str], name: str
    ) -> str:
        """SQL for whether a record has one of these values, or was written so and is faulty."""
        db = self._db
        written = {fold_code(text) for text in texts}
        faulty = rows(db, "SELECT DISTINCT value FROM faults_as_read WHERE field = $1", field.name)
        bad = [row["value"] for row in faulty if fold_code(row["value"]) in written]
        parser = rules.parser(
            field.unchecked().but(choices=field.choices), self._source, correction
        )
        try:
            valid = [text for text in texts if fold_code(text) not in map(fold_code, bad)]
            condition = Condition.of(valid, parser.parse)
        except CellFault as fault:
            cause = f"has {quoted('|'.join(texts).strip())} for {field.name}, which {fault.cause}"
            raise refuse(correction, "correction_where", column, cause, _FORM) from None
        blank = [field.blank] * (None in condition.values and field.blank is not None)
        condition = Condition((*condition.values, *blank), condition.ranges)
        distinct = db.sql(f"SELECT DISTINCT {field.name} FROM as_read").to_arrow_table()
        values = distinct[field.name].to_pylist()
        db.register("meant", distinct.filter([condition.holds(value) for value in values]))
        db.execute(
            f"""CREATE OR REPLACE TABLE {name} AS
                SELECT record FROM as_read SEMI JOIN meant
                    ON as_read.{field.name} IS NOT DISTINCT FROM meant.{field.name}
                WHERE record NOT IN (SELECT record FROM faults_as_read WHERE field = $1)
                UNION SELECT record FROM faults_as_read
                WHERE field = $1 AND list_contains($2::VARCHAR[], value)""",
            [field.name, bad],
        )
        db.unregister("meant")
        return f"record IN (FROM {name})"

    def _first(self, condition: str, name: str, *parameters: object) -> Json | None:
        query = f"""SELECT source_file, source_line, {name} AS value FROM as_read
                    SEMI JOIN matched USING (record) WHERE {condition} ORDER BY record LIMIT 1"""
        return next(iter(rows(self._db, query, *parameters)), None)

    def _change(self, correction: Correction, field: Field) -> bool:
        """Returns whether anything was left to change."""
        db, name = self._db, field.name
        parser = rules.parser(field, self._source, correction)
        if correction.multiply_by:
            factor = double(rules.multiplier(correction, field))
            new, parameters = f"round({name} * {factor}, {DECIMALS}) + 0", []
            is_pending = "true"
        else:
            try:
                new, parameters = "$1", [parser.parse(correction.new)]
            except CellFault as fault:
                raise rules.refuse_value(correction, "new", fault) from None
            is_pending = f"""({name} IS DISTINCT FROM $1
                OR record IN (SELECT record FROM faults_as_read WHERE field = '{name}'))"""
        if not self._first(is_pending, name, *parameters):
            return False
        if correction.old:
            is_old = self._test(correction, "old", field, [correction.old], "meant_old")
            if at := self._first(f"{is_pending} AND NOT {is_old}", name, *parameters):
                cause = (
                    f"is not what every record holds in {name}: {at['source_file']}, "
                    f"line {at['source_line']} has {quoted(stored_as_text(at['value']))}"
                )
                remedy = "Narrow `where`, or leave `old` blank if the records differ."
                raise refuse(correction, "correction_old_value", "old", cause, remedy)
        if correction.multiply_by:
            self._check_products(correction, field, new)
        else:
            db.execute("DELETE FROM faults WHERE field = $1 AND record IN (FROM matched)", [name])
        db.execute("""
            INSERT INTO corrected FROM as_read SEMI JOIN matched USING (record)
            ANTI JOIN corrected USING (record)""")
        db.execute(
            f"UPDATE corrected SET {name} = {new} WHERE record IN (FROM matched)", parameters
        )
        self.changed.add(name)
        return True

    def _check_products(self, correction: Correction, field: Field, product: str) -> None:
        query = (
            f"SELECT min({product}), max({product}) FROM as_read SEMI JOIN matched USING (record)"
        )
        parser = rules.parser(field, self._source, correction)
        for value in self._db.sql(query).fetchall()[0]:
            try:
                if value is not None:
                    parser.checked(value)
            except CellFault as fault:
                cause = f"would give {field.name} the value {value:.15g}, which {fault.cause}"
                remedy = "Check the factor, and `where`."
                raise refuse(correction, "correction_value", "multiply_by", cause, remedy) from None
