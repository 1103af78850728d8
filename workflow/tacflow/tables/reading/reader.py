"""Reads every file of an input into typed records. It refuses nothing: faults are listed, so that
corrections can mend them and the rest can be told all at once.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from tacflow import limits
from tacflow.problems import Notice, Problem, UserError, did_you_mean, listed, quoted
from tacflow.tables.arrow import TYPES
from tacflow.tables.fields import Field
from tacflow.tables.inputs import InputTable
from tacflow.tables.reading import conventions
from tacflow.tables.reading.cells import CellParser, fold_code
from tacflow.tables.reading.faults import CellFault
from tacflow.tables.reading.formats import FileOpener
from tacflow.tables.reading.header import HeaderMatcher
from tacflow.tables.reading.part import Batch, Part
from tacflow.tables.settings import CONFIG_FILE, Source
from tacflow.threads import ahead

WHOLE_ROW = "*"
_SPREADSHEET_ROW_LIMITS = (65_536, 1_048_576)
_SMALL_BATCH_ROWS = 10_000


class Reader:
    """Its lists are complete once `batches` is exhausted."""

    def __init__(self, table: InputTable, source: Source) -> None:
        self._table, self._source = table, source
        self._records = self._exports = 0
        self.faults: list[dict[str, Any]] = []
        self.problems: list[Problem] = []
        self.notices: list[Notice] = []
        self.detected: list[dict[str, Any]] = []

    def batches(self) -> Iterator[pa.Table]:
        settings = self._source.settings
        self.problems += self._unknown_columns()
        if self.problems:
            return
        opener = FileOpener(HeaderMatcher(self._table, settings), settings)
        for label, path in self._source.files.items():
            try:
                for part in opener.parts(label, path):
                    yield from self._typed(part)
            except UserError as error:
                self.problems += [replace(p, file=p.file or label) for p in error.problems]

    def _unknown_columns(self) -> Iterator[Problem]:
        source, columns = self._source, self._table.columns
        for key in ("columns", "codes"):
            for name, theirs in getattr(source.settings, key).items():
                if name not in columns:
                    cause = (
                        f"{source.key}.{key} names {quoted(name)}, which is not one of its columns"
                    )
                    remedy = did_you_mean(name, columns) + f"They are: {listed(columns, 40)}."
                    if theirs in columns:
                        remedy = f"tacflow's name comes first: `{theirs}: {name}`."
                    yield Problem("config", cause, remedy, CONFIG_FILE, source.config_line)

    def _typed(self, part: Part) -> Iterator[pa.Table]:
        present = [field for field in self._table.fields if field.name in part.header.positions]
        parsers, detected = conventions.settle(part, present, self._source.settings)
        blanks = Counter[str]()
        row_count = part.row_count
        while part.batches:
            yield self._typed_batch(part, part.batches.pop(0), parsers, blanks)
        self._exports += 1 + len(part.repeated_header_lines)
        self._note(part, row_count, detected | {"blank_cells": dict(+blanks)})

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
        }

        def convert(name: str) -> tuple[pa.Array, dict[int, CellFault], list[int]]:
            parser, texts = parsers[name], batch.columns[name].dictionary
            is_date = parser.field.kind == "date"
            values, faults, blank_codes = parser.parse_all(
                conventions.without_times(texts) if is_date else texts
            )
            return values.take(batch.columns[name].indices), faults, blank_codes

        threads = pa.cpu_count() if size > _SMALL_BATCH_ROWS else 0
        converted = dict(zip(parsers, ahead(convert, parsers, threads), strict=True))
        for field in self._table.fields:
            if field.name not in parsers:
                columns[field.name] = pa.repeat(pa.scalar(field.blank, TYPES[field.kind]), size)
                continue
            texts, codes = batch.columns[field.name].dictionary, batch.columns[field.name].indices
            columns[field.name], faults, blank_codes = converted[field.name]
            if blank_codes:
                _doubt_markers(part, field, texts.take(blank_codes).to_pylist())
                blanks[field.name] += int(np.isin(codes, blank_codes).sum())
            for row in np.flatnonzero(np.isin(codes, list(faults))).tolist() if faults else ():
                if row not in batch.ragged:
                    code = codes[row].as_py()
                    heading = part.header.heading(field.name)
                    self._fault(row, field.name, heading, texts[code].as_py(), faults[code])
        for row, cells in batch.ragged.items():
            cause = f"has {len(cells)} values, but the header has {len(part.header.headings)}"
            remedy = "Look for a stray or lost separator, or remove the line if it is no record."
            fault = CellFault("ragged_row", cause, remedy)
            self._fault(row, WHOLE_ROW, "", ",".join(cells), fault)
        self._records += size
        return pa.table(columns)

    def _fault(self, row: int, field: str, heading: str, text: str, fault: CellFault) -> None:
        if len(self.faults) == limits.BAD_CELLS.most:
            first = self.faults[0]
            example = (
                f"The first is {quoted(first['value'])} in {first['field']}: {first['cause']}."
            )
            (limit,) = limits.BAD_CELLS.exceeded().problems
            self.faults.clear()
            raise UserError(replace(limit, remedy=f"{example} {first['remedy']}"))
        self.faults.append(
            {
                "record": self._records + 1 + row,
                "field": field,
                "heading": heading,
                "value": text,
                "kind": fault.kind,
                "cause": fault.cause,
                "remedy": fault.remedy,
            }
        )

    def _note(self, part: Part, row_count: int, conventions_found: dict[str, Any]) -> None:
        header = part.header
        absent = [field for field in self._table.fields if field.name not in header.positions]
        self.detected.append(
            {
                "file": part.label,
                **part.detected,
                "header_line": header.line,
                "records": row_count,
                "skipped_line_count": part.skipped_count,
                "skipped_lines": part.skipped,
                "columns": {
                    name: header.heading(name)
                    for name in self._table.columns
                    if name in header.positions
                },
                "absent_columns": [field.name for field in absent],
                "ignored_columns": header.ignored,
                **conventions_found,
            }
        )
        notices = list(dict.fromkeys(part.notices))
        for field in absent:
            if hint := did_you_mean(field.name, header.ignored, cutoff=0.8):
                notices.append(Notice("absent_column", f"No column {field.name}. {hint.strip()}"))
        if zeros := [field.name for field in absent if field.unit == "kg"]:
            message = f"No column {listed(zeros, 20)}: taken as 0."
            notices.append(Notice("absent_category", message))
        if not row_count:
            notices.append(Notice("no_records", "It has a header and no records."))
        for lines in _SPREADSHEET_ROW_LIMITS:
            if lines in (row_count, row_count + 1, row_count + part.skipped_count + 1):
                message = f"It has {lines} lines, where spreadsheets cut a table off. Is it whole?"
                notices.append(Notice("spreadsheet_row_limit", message))
        self.notices += [Notice(n.code, f"{part.label}: {n.message}") for n in notices]


def _doubt_markers(part: Part, field: Field, blanks: list[str]) -> None:
    """A marker such as 999, meant for depth, is also a catch that someone may have made."""
    for text in blanks if field.blank == 0 else ():
        if fold_code(text).isdecimal() and int(fold_code(text)):
            message = (
                f"{quoted(text)} in {field.name} is a marker for a blank, and so became 0. To mark "
                f"it in one column only, use `codes: {{COLUMN: {{{fold_code(text)}: ''}}}}`."
            )
            part.notices.append(Notice("marker_in_catch", message))
