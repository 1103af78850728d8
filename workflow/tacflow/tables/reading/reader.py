"""Reads every file of an input into typed records. It refuses nothing: faults are listed, so that
corrections can mend them and the rest can be told all at once.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tacflow.problems import UserError
from tacflow.tables.arrow import TYPES
from tacflow.tables.inputs import InputTable, is_catch
from tacflow.tables.reading import conventions, guesses
from tacflow.tables.reading.cells import CellParser
from tacflow.tables.reading.faults import BLANK_AS_ZERO, WHOLE_ROW, CellFault, Fault, ragged
from tacflow.tables.reading.files.formats import FileOpener
from tacflow.tables.reading.findings import Findings, note_markers
from tacflow.tables.reading.header import HeaderMatcher
from tacflow.tables.reading.part import Batch, Part
from tacflow.tables.settings import Source
from tacflow.threads import ahead

_SMALL_BATCH_ROWS = 10_000
Parsed = tuple[pa.Array, dict[int, CellFault], list[int]]


def parsed_columns(batch: Batch, parsers: dict[str, CellParser]) -> dict[str, Parsed]:
    """Of each column's distinct texts: the values, the faults, and which are blank."""

    def parse(name: str) -> Parsed:
        parser, texts = parsers[name], batch.columns[name].dictionary
        is_date = parser.field.kind == "date"
        return parser.parse_all(conventions.without_times(texts) if is_date else texts)

    threads = pa.cpu_count() if len(batch.lines) > _SMALL_BATCH_ROWS else 0
    return dict(zip(parsers, ahead(parse, parsers, threads), strict=True))


def places(files: pa.Array, lines: pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(files, lines.cast(pa.string()), ":")


def checked_blanks(table: InputTable, name: str, blanks: list[int]) -> dict[int, CellFault]:
    is_checked = any(check.column == name for check in table.checks) and is_catch(table.field(name))
    return dict.fromkeys(blanks if is_checked else (), CellFault(BLANK_AS_ZERO, "", ""))


class Reader:
    """For an input with one row per record. `found` is complete once `batches` is exhausted."""

    def __init__(self, table: InputTable, source: Source) -> None:
        self._table, self._source = table, source
        self._records = self._exports = 0
        self.found = Findings(table, source)

    def batches(self) -> Iterator[pa.Table]:
        source, found = self._source, self.found
        found.check_names(source.settings, self._table.columns)
        if found.problems:
            return
        matcher = HeaderMatcher(self._table, source.settings.headings, source.named_under)
        opener = FileOpener(matcher, source.settings)
        for label, path in source.files.items():
            try:
                for part in opener.parts(label, path):
                    yield from self._typed(part)
            except UserError as error:
                found.problems += [replace(p, file=p.file or label) for p in error.problems]
        guesses.suggest(found)

    def _typed(self, part: Part) -> Iterator[pa.Table]:
        present = [field for field in self._table.fields if field.name in part.header.positions]
        parsers, detected = conventions.settle(part, present, self._source.settings)
        blanks = Counter[str]()
        row_count = part.row_count
        try:
            while part.batches:
                yield self._typed_batch(part, part.batches.pop(0), parsers, blanks)
        finally:
            self.found.note_codes(parsers)
        self._exports += 1 + len(part.repeated_header_lines)
        for parser in parsers.values():
            note_markers(part, parser)
        entry = self.found.note_file(part, row_count, detected | {"blank_cells": dict(+blanks)})
        self.found.note_absent(entry, [f for f in self._table.fields if f not in present])

    def _typed_batch(
        self, part: Part, batch: Batch, parsers: dict[str, CellParser], blanks: Counter[str]
    ) -> pa.Table:
        size = len(batch.lines)
        columns = {
            "record": pa.array(self._records + 1 + np.arange(size)),
            "source_file": pa.repeat(part.label, size),
            "source_line": pa.array(batch.lines),
            "export": pa.array(
                self._exports + np.searchsorted(part.repeated_header_lines, batch.lines)
            ),
            "selected": pa.repeat(True, size),
            "source_rows": pa.nulls(size, pa.string()),
        }

        def add_fault(row: int, name: str, fault: Fault) -> None:
            place = part.label, int(batch.lines[row])
            self.found.add_fault(self._records + 1 + row, name, place, fault)

        parsed = parsed_columns(batch, parsers)
        for field in self._table.fields:
            name = field.name
            if name not in parsers:
                columns[name] = (
                    places(columns["source_file"], columns["source_line"])
                    if name == self._table.own_id
                    else pa.repeat(pa.scalar(field.blank, TYPES[field.kind]), size)
                )
                continue
            texts, codes = batch.columns[name].dictionary, batch.columns[name].indices
            values, faults, blank_codes = parsed[name]
            columns[name] = values.take(codes)
            if blank_codes:
                blanks[name] += int(np.isin(codes, blank_codes).sum())
            faults |= checked_blanks(self._table, name, blank_codes)
            for row in np.flatnonzero(np.isin(codes, list(faults))).tolist() if faults else ():
                if row not in batch.ragged:
                    code = codes[row].as_py()
                    heading = part.header.heading(name)
                    add_fault(row, name, Fault(heading, texts[code].as_py(), faults[code]))
        for row, cells in batch.ragged.items():
            add_fault(row, WHOLE_ROW, ragged(cells, part.header.headings))
        self._records += size
        return pa.table(columns)
