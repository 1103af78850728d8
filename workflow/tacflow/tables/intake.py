"""Takes an input in: parse it, correct it, then accept or refuse each record.

Parsing is a step of its own, so that a correction does not parse a large dump again.
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from tacflow.files import read_json
from tacflow.problems import Notice, Problem, UserError, listed, quoted
from tacflow.tables import overlaps
from tacflow.tables.corrections import Corrector
from tacflow.tables.database import Database, rows, scalar, text
from tacflow.tables.inputs import InputTable
from tacflow.tables.reading.reader import WHOLE_ROW, Reader
from tacflow.tables.settings import Source
from tacflow.tables.workspace import Workspace
from tacflow.tables.writer import even

Input = tuple[InputTable, Source]


def take_in(work: Workspace, *inputs: Input) -> None:
    for table, source in inputs:
        parse(work, table, source)
    accept(work, *inputs)


def parse(work: Workspace, table: InputTable, source: Source) -> None:
    reader = Reader(table, source)
    work.write(table.parsed, even(reader.batches()))
    work.write(table.faults, reader.faults)
    notes = {
        "files": reader.detected,
        "problems": [asdict(problem) for problem in reader.problems],
        "notices": [asdict(notice) for notice in reader.notices],
    }
    work.write_json(f"{table.name}_notes", notes)


@dataclass
class _Verdict:
    """Problems with whole files always stop a run. Those of single records may be set aside."""

    file_problems: list[Problem] = field(default_factory=list)
    record_problems: list[tuple[list[int], Problem]] = field(default_factory=list)


def accept(work: Workspace, *inputs: Input) -> None:
    """Writes each input's accepted and rejected records, or stops with the problems of all."""
    verdicts = [_judge(work, table, source) for table, source in inputs]
    stopping = []
    for (_, source), verdict in zip(inputs, verdicts, strict=True):
        stopping += verdict.file_problems
        if source.on_bad_row == "stop":
            stopping += [problem for _, problem in verdict.record_problems]
    if stopping:
        raise UserError(*stopping)
    _set_aside(work, inputs, verdicts)
    for table, source in inputs:
        own = f"of_{table.name}"
        work.write(table.accepted, _standing(work, table))
        work.write(table.rejects, f"FROM {own}.records JOIN {own}.rejected USING (record)")
        work.accepted[source.key] = {
            "table": table.accepted.name,
            "key": list(table.key),
            "adds_up": table.adds_up,
        }
        _report_rejects(work, table, source)
        if not work.row_counts[table.accepted.name]:
            remedy = "Export it again, or take it out of the config."
            files = listed(source.files)
            raise UserError(Problem("empty", "holds no record that can be used", remedy, files))


def _standing(work: Workspace, table: InputTable) -> Iterator[pa.Table]:
    """The view `standing`, streamed in order, which saves sorting the whole dump again."""
    own = f"of_{table.name}"
    rejected = work.db.sql(f"SELECT record FROM {own}.rejected").to_arrow_table()["record"]
    corrected = work.db.sql(f"FROM {own}.corrected").to_arrow_table()
    with work.path(table.parsed.name).open("rb") as stream:
        parsed = pq.ParquetFile(stream)
        for batch in map(parsed.read_row_group, range(parsed.num_row_groups)):
            batch = _mended(batch, corrected.cast(batch.schema))
            is_rejected = pc.is_in(batch["record"], rejected)
            yield batch.filter(pc.invert(is_rejected)) if pc.any(is_rejected).as_py() else batch


def _mended(batch: pa.Table, corrected: pa.Table) -> pa.Table:
    """With each corrected record in the place of the parsed one."""
    replacements = pc.index_in(batch["record"], corrected["record"])
    pieces, start = [], 0
    for row in pc.indices_nonzero(replacements.is_valid()).to_pylist():
        pieces += [batch.slice(start, row - start), corrected.slice(replacements[row].as_py(), 1)]
        start = row + 1
    return pa.concat_tables([*pieces, batch.slice(start)])


def _judge(work: Workspace, table: InputTable, source: Source) -> _Verdict:
    db, own = work.db, f"of_{table.name}"
    notes = read_json(work.path(f"{table.name}_notes"))
    work.reading[source.key] = notes["files"]
    work.notices += [Notice(**notice) for notice in notes["notices"]]
    verdict = _Verdict([Problem(**problem) for problem in notes["problems"]])
    # Each input has a schema of its own, so that the SQL of overlaps and corrections reads plainly.
    db.execute(f"""
        CREATE SCHEMA {own};
        CREATE TABLE {own}.faults AS FROM {table.faults.name};
        CREATE TABLE {own}.corrected AS FROM {table.parsed.name} LIMIT 0;
        CREATE TABLE {own}.rejected (record BIGINT, fate VARCHAR, reason VARCHAR);
        CREATE VIEW {own}.records AS
            FROM main.{table.parsed.name} ANTI JOIN {own}.corrected USING (record)
            UNION ALL FROM {own}.corrected;
        CREATE VIEW {own}.standing AS FROM {own}.records ANTI JOIN {own}.rejected USING (record);
        SET search_path = '{own},main'""")
    has_repeats = overlaps.reject_identical(db, table)
    if source.corrections and not verdict.file_problems:
        corrector = Corrector(db, table, source)
        try:
            work.corrections[source.key] = corrector.apply()
        except UserError as error:
            verdict.file_problems += error.problems
        # A correction can make two records alike, or give one another's id.
        if has_repeats or corrector.changed_a_key:
            has_repeats = overlaps.reject_identical(db, table)
        if corrector.unconfirmed:
            message = (
                f"dropped by line alone, though lines move: {listed(sorted(corrector.unconfirmed))}"
            )
            work.warn("drop_by_line", f"{source.key}: {message}. Put the record's id under `old`.")
        outcomes = work.corrections.get(source.key, [])
        if spare := [f"{o['id']} ({o['column']})" for o in outcomes if o["status"] != "applied"]:
            message = (
                f"corrections no longer needed, as the dump has the new value: {listed(spare)}"
            )
            work.warn("correction_not_needed", f"{source.key}: {message}.")
    verdict.record_problems = [
        *_bad_cells(db, table),
        *_failed_checks(db, table, source),
        *(overlaps.conflicts(db, table) if has_repeats else ()),
    ]
    db.execute("RESET search_path")
    return verdict


def _bad_cells(db: Database, table: InputTable) -> list[tuple[list[int], Problem]]:
    found = rows(
        db,
        f"""WITH bad AS (
                SELECT record, source_file, source_line, {table.kilograms_sql} AS kg FROM standing
                WHERE record IN (SELECT record FROM faults)
            )
            SELECT *, count(*) OVER code AS code_rows, sum(kg) OVER code AS code_kg,
                   record > min(record) OVER code AS is_repeat
            FROM faults JOIN bad USING (record)
            WINDOW code AS (PARTITION BY field, kind, upper(trim(value)))
            -- The first row of each distinct fault comes early, to be among those shown.
            ORDER BY is_repeat, record, field""",
    )
    problems = []
    for row in found:
        cause = row["cause"]
        if row["kind"] == "unknown_code":
            mass = f", {row['code_kg']:.0f} kg" if row["code_kg"] else ""
            cause += f" ({row['code_rows']} rows{mass})"
        problem = Problem(
            row["kind"],
            cause,
            row["remedy"],
            row["source_file"],
            row["source_line"],
            None if row["field"] == WHOLE_ROW else row["heading"],
            row["value"],
        )
        problems.append(([row["record"]], problem))
    return problems


def _failed_checks(
    db: Database, table: InputTable, source: Source
) -> list[tuple[list[int], Problem]]:
    return [
        (
            [row["record"]],
            Problem(
                check.kind,
                check.cause,
                check.remedy,
                row["source_file"],
                row["source_line"],
                source.settings.columns.get(check.column, check.column),
                row["shown"],
            ),
        )
        for check in table.checks
        for row in rows(
            db,
            f"""SELECT record, source_file, source_line, {check.column}::VARCHAR AS shown
                FROM standing ANTI JOIN faults USING (record)
                WHERE {check.wrong_if} ORDER BY record""",
        )
    ]


def _set_aside(work: Workspace, inputs: Sequence[Input], verdicts: list[_Verdict]) -> None:
    """A bad record takes its whole group with it, from every input that shares the group."""
    db = work.db
    db.execute("CREATE OR REPLACE TEMP TABLE spoiled (id VARCHAR, reason VARCHAR)")
    for (table, _), verdict in zip(inputs, verdicts, strict=True):
        reasons: dict[int, str] = {}
        for records, problem in verdict.record_problems:
            for record in records:
                reasons.setdefault(record, str(problem))
        if not reasons:
            continue
        own = f"of_{table.name}"
        db.execute(
            f"INSERT INTO {own}.rejected SELECT unnest($1), 'set_aside', unnest($2)",
            [list(reasons), list(reasons.values())],
        )
        if table.group:
            db.execute(f"""
                INSERT INTO spoiled SELECT {table.group}, reason
                FROM {own}.records JOIN {own}.rejected USING (record) WHERE fate = 'set_aside'""")
    for table, _ in inputs:
        if table.group and scalar(db, "SELECT count(*) FROM spoiled"):
            own, prefix = f"of_{table.name}", text(f"its {table.group} has a bad row: ")
            db.execute(f"""
                INSERT INTO {own}.rejected SELECT record, 'set_aside', {prefix} || min(reason)
                FROM {own}.standing JOIN spoiled ON {table.group} = spoiled.id GROUP BY record""")
    if orphans := scalar(db, "SELECT count(*) FROM spoiled WHERE id IS NULL"):
        work.warn(
            "set_aside_alone",
            f"{orphans} bad rows name no landing or other group, so the rest of theirs stayed in.",
        )
    for (_, source), verdict in zip(inputs, verdicts, strict=True):
        codes = {
            f"{problem.column} {quoted(problem.value or '')} {problem.cause}"
            for _, problem in verdict.record_problems
            if problem.kind == "unknown_code"
        }
        if codes:
            work.warn("unknown_code", f"{source.key}: {'; '.join(sorted(codes))}.")


def _report_rejects(work: Workspace, table: InputTable, source: Source) -> None:
    what = {"duplicate": "repeat others exactly and count once", "set_aside": "were set aside"}
    for row in rows(
        work.db,
        f"""SELECT fate, count(*) AS records, min_by(source_file, record) AS file,
                   min_by(source_line, record) AS line, min_by(reason, record) AS reason
            FROM {table.rejects.name} WHERE fate <> 'dropped_by_correction'
            GROUP BY fate ORDER BY fate""",
    ):
        work.warn(
            row["fate"],
            f"{source.key}: {row['records']} records {what[row['fate']]}; see "
            f"{table.rejects.path}. The first is {row['file']}, line {row['line']} "
            f"({row['reason']})",
        )
