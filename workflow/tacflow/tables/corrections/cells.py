"""Corrections to the cells that records are made from: keys, parts, and other tables' rows.

They are made in the text, so a mended key joins again and a mended time gives another effort.
"""

import re
from collections import defaultdict

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tacflow.problems import UserError, did_you_mean, listed, quoted
from tacflow.tables.corrections import rules
from tacflow.tables.corrections.rules import DROP, refuse
from tacflow.tables.inputs import is_catch
from tacflow.tables.reading.cells import fold_code
from tacflow.tables.reading.faults import CellFault
from tacflow.tables.reading.findings import Findings
from tacflow.tables.reading.header import bare
from tacflow.tables.reading.numbers import MARKS, parse_number
from tacflow.tables.reading.part import Batch, Part, stored_as_text
from tacflow.tables.settings import Correction
from tacflow.tables.units import DECIMALS

# A batch, a row in it, and that row's number among all the input's lines.
Row = tuple[Batch, int, int]
_TWO_WAYS = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")


def _text(row: Row, name: str) -> str:
    return str(row[0].columns[name][row[1]].as_py()).strip()


class CellCorrector:
    def __init__(self, found: Findings, has_catch_rows: bool) -> None:
        self._found, self._has_catch_rows = found, has_catch_rows
        self._corrections = [each for each in found.source.corrections if each.id]
        self._lines: dict[Correction, list[int]] = defaultdict(list)
        self._needed: set[Correction] = set()
        self._touched: dict[tuple[int, int], Correction] = {}
        self.dropped: set[int] = set()
        self.lines: set[int] = set()

    def amend(self, part: Part, first_line: int, role: str) -> None:
        """Takes the corrections that are for this file's cells, and leaves those to records."""
        if not self._corrections:
            return
        by_id = self._rows_by_id(part, first_line) if role == "records" else {}
        for correction in self._corrections:
            rows = by_id.get(correction.id) or self._row_at(part, first_line, correction.id)
            try:
                if rows and correction.column != DROP:
                    self._change(correction, part, rows, role)
                elif (
                    rows
                    and correction.id not in by_id
                    and (role != "records" or self._has_catch_rows)
                ):
                    self._drop(correction, rows[0], role)
            except UserError as error:
                self._found.problems += [p for p in error.problems if p not in self._found.problems]

    def conclude(self, records_of: dict[int, list[int]]) -> None:
        for correction, lines in self._lines.items():
            records = sorted({record for line in lines for record in records_of.get(line, ())})
            self._found.outcomes.append(
                rules.outcome(correction, correction in self._needed, records)
            )

    def _row_at(self, part: Part, line: int, place: str) -> list[Row]:
        file, _, number = place.replace("\\", "/").rpartition(":")
        if not (number.isdecimal() and f"/{part.label}".endswith(f"/{file}")):
            return []
        for batch in part.batches:
            for row in np.flatnonzero(batch.lines == int(number)).tolist():
                return [(batch, row, line + row)]
            line += len(batch.lines)
        return []

    def _rows_by_id(self, part: Part, line: int) -> dict[str, list[Row]]:
        own_id, positions = self._found.table.own_id, part.header.positions
        names = [name for name in positions if name == own_id or name.startswith(f"#{own_id} ")]
        names = sorted(names or (name for name in positions if name.startswith("#catch key")))
        found: dict[str, list[Row]] = defaultdict(list)
        wanted = pa.array(
            [each.id for each in self._corrections if each.column != DROP], pa.string()
        )
        for batch in part.batches if own_id and names else ():
            parts = [pc.utf8_trim_whitespace(batch.columns[n].dictionary_decode()) for n in names]
            ids = pc.binary_join_element_wise(*parts, "/")
            for row in pc.indices_nonzero(pc.is_in(ids, wanted)).to_pylist():
                found[ids[row].as_py()].append((batch, row, line + row))
            line += len(batch.lines)
        return found

    def _position(self, correction: Correction, part: Part, role: str) -> int | None:
        """Of the cell to change, or None if the correction is for the finished record."""
        header, table, wanted = part.header, self._found.table, bare(correction.column)
        by_name = {bare(name): at for name, at in header.positions.items() if "#" not in name}
        by_heading = {bare(header.headings[at]): at for at in header.positions.values()}
        if "mass_kg" in header.positions and role == "catch":
            mass = header.positions["mass_kg"]
            by_name |= {bare(field.name): mass for field in table.fields if is_catch(field)}
        position = by_name.get(wanted, by_heading.get(wanted))
        uses = [name for name, at in header.positions.items() if at == position and "#" in name]
        if role == "records":
            # To correct a drag's date by that name is not to move its start.
            is_own = wanted in map(bare, table.columns)
            decides = any(re.match("#(key|catch key|keep) ", name) for name in uses)
            return position if decides or (uses and not is_own) else None
        if position is None and not (role == "catch" and self._has_catch_rows):
            known = sorted({header.heading(name) for name in header.positions})
            remedy = (
                did_you_mean(correction.column, known) + f"Use * or one of: {listed(known, 40)}."
            )
            cause = f"is not a column that is read from {part.label}"
            raise refuse(correction, "correction_column", "column", cause, remedy)
        return position

    def _change(self, correction: Correction, part: Part, rows: list[Row], role: str) -> None:
        if (position := self._position(correction, part, role)) is None:
            return
        names = [name for name, at in part.header.positions.items() if at == position]
        for row in rows:
            self._claim(correction, row, position)
            held = _text(row, names[0])
            new = self._new(correction, held)
            if fold_code(held) == fold_code(new):
                continue
            is_unchecked = correction.multiply_by and not correction.old
            if not is_unchecked and fold_code(held) != fold_code(correction.old):
                place = f"{part.label}, line {row[0].lines[row[1]]}"
                cause = (
                    f"is not what {part.header.heading(names[0])} holds: {place} has {quoted(held)}"
                )
                raise rules.moved(correction, cause)
            self._needed.add(correction)
            for name in names:
                column = row[0].columns[name]
                codes = column.indices.to_numpy().astype(np.int32)
                codes[row[1]] = len(column.dictionary)
                texts = pa.concat_arrays([column.dictionary, pa.array([new])])
                row[0].columns[name] = pa.DictionaryArray.from_arrays(codes, texts)

    def _new(self, correction: Correction, held: str) -> str:
        """Written so that the file's own decimal mark cannot change it."""
        try:
            if correction.multiply_by:
                mark = MARKS.get(self._found.source.settings.decimal or "")
                value = parse_number(held, {mark: True} if mark else {})
                return stored_as_text(round(value * rules.multiplier(correction), DECIMALS))
            if _TWO_WAYS.fullmatch(correction.new):
                return stored_as_text(parse_number(correction.new, rules.marks(correction)))
        except CellFault as fault:
            if not correction.multiply_by:
                raise rules.refuse_value(correction, "new", fault) from None
            cause = f"cannot be applied to {quoted(held)}, which {fault.cause}"
            raise refuse(
                correction, "correction_value", "multiply_by", cause, "Give `new` instead."
            ) from None
        return correction.new

    def _drop(self, correction: Correction, row: Row, role: str) -> None:
        if role != "records":  # whose rows are read once more, for their catch
            held = [_text(row, name) for name in row[0].columns]
            if not correction.old:
                message = f"dropped by line alone, though lines move: {correction.id}"
                remedy = "Put one of the row's values under `old`."
                self._found.warn("drop_by_line", f"{message}. {remedy}")
            elif fold_code(correction.old) not in map(fold_code, held):
                cause = (
                    f"is no value of the row at {correction.id}: {listed(dict.fromkeys(held), 6)}"
                )
                raise rules.moved(correction, cause)
        self._claim(correction, row, -1)
        self._needed.add(correction)
        self.dropped.add(row[2])

    def _claim(self, correction: Correction, row: Row, position: int) -> None:
        if (other := self._touched.setdefault((row[2], position), correction)) != correction:
            raise rules.clash(correction, other.line)
        self._lines[correction].append(row[2])
        self.lines.add(row[2])
