"""Takes an input in: parse it, correct it, then accept or refuse each record.

Parsing is a step of its own, so that a correction does not parse a large flat dump again.
"""

from collections.abc import Iterable, Iterator
from dataclasses import asdict

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from tacflow.notice import Notice
from tacflow.problems import UserError
from tacflow.tables.assembly.assembler import Assembler
from tacflow.tables.held import accept_held, parse_nothing
from tacflow.tables.inputs import InputTable
from tacflow.tables.plausibility.accepted import AcceptedInput
from tacflow.tables.plausibility.examine import examine
from tacflow.tables.reading.files.formats import KnownDumps
from tacflow.tables.reading.reader import Reader
from tacflow.tables.restricting import refuse_if_nothing_to_undo, restrict
from tacflow.tables.settings import Source
from tacflow.tables.validation import codes, fates
from tacflow.tables.validation.correcting import keep_outcomes
from tacflow.tables.validation.verdict import Verdict, validate
from tacflow.tables.workspace import Workspace
from tacflow.tables.writer import even

Input = tuple[InputTable, Source]
TO_PASTE = "config_to_paste"


def take_in(work: Workspace, *inputs: Input) -> None:
    """Parses and accepts these inputs in one stage."""
    parse(work, *inputs)
    accept(work, *inputs)


def parse(work: Workspace, *inputs: Input) -> None:
    """Writes each input's records and faults. A dump that several read is gone through once."""
    dumps: KnownDumps = {}
    for table, source in inputs:
        if source.held is None:
            _parse(work, table, source, dumps)
        else:
            parse_nothing(work, table)


def _parse(work: Workspace, table: InputTable, source: Source, dumps: KnownDumps) -> None:
    reader = (Assembler if source.settings.is_assembled else Reader)(table, source, dumps)
    work.write(table.parsed, even(reader.batches()))
    found = reader.found
    work.write(table.faults, found.faults)
    notes = {
        "files": found.detected,
        "problems": [asdict(problem) for problem in found.problems],
        "strays": [asdict(problem) for problem in found.strays],
        "notices": [asdict(notice) for notice in dict.fromkeys(found.notices)],
        "cell_changes": found.cell_changes,
        "selected_records": found.selected_records,
        "odd_codes": found.odd_codes,
        "to_paste": found.to_paste,
    }
    work.write_json(table.notes, notes)


def accept(work: Workspace, *inputs: Input) -> None:
    """Writes each input's accepted and rejected records, or stops with the problems of all."""
    verdicts, stopping = [], []
    for table, source in inputs:
        if source.held is not None:
            accept_held(work, table, source)
            continue
        refuse_if_nothing_to_undo(work, source)
        notes = work.read_json(table.notes)
        work.reading[source.key] = notes["files"]
        for notice in notes["notices"]:
            work.tell(Notice.from_json(notice))
        verdicts.append(verdict := validate(work, table, source, notes))
        if (own := verdict.stopping) and notes["to_paste"]:
            work.warn(TO_PASTE, notes["to_paste"])
        stopping += own
    if stopping:
        raise UserError(*stopping)
    fates.set_aside(work, verdicts)
    respellings = codes.respellings(work, verdicts)
    for verdict in verdicts:
        _write_records(work, verdict, respellings)
        if verdict.source.restriction:
            restrict(work, verdict.table, verdict.source)
        keep_outcomes(work, verdict.table, verdict.source, verdict.corrected.outcomes)
        fates.tell(work, verdict)
        codes.doubt_missing_levels(work, verdict)
        if not work.row_counts[verdict.table.accepted.name]:
            raise UserError(fates.nothing_left(work, verdict))
        examine(AcceptedInput.of(work, verdict.table, verdict.source))


def _write_records(work: Workspace, verdict: Verdict, respellings: codes.Respellings) -> None:
    """Writes the accepted records and the rejected ones. Labels that are all numbers become so."""
    table, numeric = verdict.table, codes.numeric_labels(work, verdict)
    work.write(table.accepted, _final(_remaining(work, verdict), respellings, numeric))
    columns = "*"
    if numeric:
        casts = ", ".join(f"try_cast({name} AS BIGINT) AS {name}" for name in numeric)
        columns = f"* REPLACE ({casts})"
    records, rejected = f"{verdict.schema}.records", f"{verdict.schema}.rejected"
    work.write(table.rejects, f"SELECT {columns} FROM {records} JOIN {rejected} USING (record)")
    work.accepted[verdict.source.key] = {
        "table": table.accepted.name,
        "key": list(verdict.key),
        "adds_up": table.adds_up,
        "row": table.row,
        "dated_by": table.period_column,
        "first_month": table.first_month,
        "ends_mid_season": table.ends_mid_season,
    }


def _remaining(work: Workspace, verdict: Verdict) -> Iterator[pa.Table]:
    """Streams the view `remaining` in order, which saves sorting the whole dump again."""
    own = verdict.schema
    rejected = work.db.sql(f"SELECT record FROM {own}.rejected ORDER BY ALL").fetchnumpy()["record"]
    with work.path(verdict.table.parsed.name).open("rb") as stream:
        parsed = pq.ParquetFile(stream)
        for batch in map(parsed.read_row_group, range(parsed.num_row_groups)):
            first, size = batch["record"][0].as_py(), len(batch)  # parsed records have no gaps
            for name, corrected in verdict.corrected.columns.items():
                batch = _with_column(batch, name, corrected.slice(first - 1, size))
            out = rejected[slice(*np.searchsorted(rejected, [first, first + size]))]
            is_kept = np.ones(size, bool)
            is_kept[out - first] = False
            yield batch.filter(is_kept) if len(out) else batch


def _with_column(batch: pa.Table, name: str, column: pa.Array) -> pa.Table:
    return batch.set_column(batch.column_names.index(name), name, column)


def _final(
    batches: Iterable[pa.Table], respellings: codes.Respellings, numeric: list[str]
) -> Iterator[pa.Table]:
    """Gives codes their shortest spelling, and the `numeric` labels their type."""
    for batch in batches:
        for name in respellings.keys() & set(batch.column_names):
            if shorter := respellings[name]:
                at = pc.index_in(batch[name], pa.array(list(shorter)))
                column = pc.coalesce(pa.array(list(shorter.values())).take(at), batch[name])
                batch = _with_column(batch, name, column)
        for name in numeric:
            batch = _with_column(batch, name, batch[name].cast(pa.int64()))
        yield batch
