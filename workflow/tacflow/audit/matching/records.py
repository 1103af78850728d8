"""One run's records of an input, as the matcher reads them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import numpy.typing as npt
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tacflow.audit.matching.columns import Column, Layout, Side
from tacflow.audit.matching.held import HeldInput
from tacflow.audit.matching.pairs import starts_of_runs
from tacflow.audit.matching.sums import summed
from tacflow.tables.arrays import Mask, Positions
from tacflow.tables.database import Database, identifier, scalar, text
from tacflow.tables.inputs import INDEX_VALUE, YEARS_BY
from tacflow.tables.writer import BATCH_ROWS

NO_YEAR = -1
# Amounts that agree to so many decimals are equal: converting a unit leaves smaller differences.
_DECIMALS = 9


def _joined(columns: Sequence[str]) -> str:
    names = list(map(identifier, columns))
    return f"{names[0]}::VARCHAR" if len(names) == 1 else f"concat_ws('/', {', '.join(names)})"


class Records:
    """Arrays have an item for each record, in the order of their numbers.

    `parent` has the drags of these landing rows, or the hauls of these lengths.
    """

    def __init__(
        self, db: Database, held: HeldInput, layout: Layout, side: Side, parent: "Records | None"
    ) -> None:
        self.held, self.layout, self.side = held, layout, side
        self._db, self._parent = db, parent
        self._values = [f"value_{at}" for at in range(len(layout.compared))]
        self._sql = self._query()
        # Fetching scattered records reads the whole file, so those that were fetched are kept.
        self._fetched: list[tuple[Positions, pa.Table]] = []
        self._columns, self.ids = self._listed()

    def _listed(self) -> tuple[dict[str, Positions], pa.Array]:
        """Reads what `column` gives, and the ids, a batch at a time so that none is held twice."""
        in_key = [
            name
            for name, own in zip(self._values, self.layout.compared, strict=True)
            if own.name in self.layout.key
        ]
        wanted = {
            "record": "record::INTEGER",
            "year": f"coalesce(try_cast(year AS INTEGER), {NO_YEAR})",
            "is_accepted": "fate IS NULL",
            "is_set_aside": "coalesce(fate <> 'dropped_by_correction', false)",
            "id_hash": "hash(id)",
            "link": "hash(link)",
            "fingerprint": f"hash(0, {', '.join(self._values)})",
        }
        if self._parent and self.layout.key:  # without the link, which is matched first
            wanted["key_hash"] = f"hash({', '.join(in_key or ['0'])})"
        most = scalar(self._db, f"SELECT count(*) FROM {self.held.records}")
        query = f"SELECT {', '.join(wanted.values())}, id FROM {self._sql}"
        batches = self._db.sql(query).to_arrow_reader(BATCH_ROWS)
        kinds = (kind.to_pandas_dtype() for kind in batches.schema.types)
        columns = {name: np.empty(most, kind) for name, kind in zip(wanted, kinds, strict=False)}
        ids, count = [pa.array([], "string")], 0
        for batch in batches:
            for column, part in zip(columns.values(), batch.columns, strict=False):
                column[count : count + len(batch)] = part.to_numpy(zero_copy_only=False)
            ids.append(pa.concat_arrays([batch["id"]]))  # a copy, which lets the batch go
            count += len(batch)
        numbers = columns["record"][:count]
        if (numbers[1:] > numbers[:-1]).all():
            return {name: own[:count] for name, own in columns.items()}, pa.concat_arrays(ids)
        order = np.argsort(numbers, kind="stable")
        ordered = {name: columns.pop(name)[order] for name in wanted}
        return ordered, pa.concat_arrays(ids).take(order)

    def _query(self) -> str:
        """SQL for the records, with the compared columns as `value_0`, `value_1` and so on."""
        layout, source, year = self.layout, self.held.records, self.layout.year_sql
        link = [layout.link] if layout.link else layout.key if layout.has_own_id else []
        if self._parent and self._parent.layout.link is None:  # a haul's id may need its year
            link = self._parent.layout.key
        if layout.adds_up:
            source = summed(self._db, self.held, layout)
        elif self.side == "old" and INDEX_VALUE in self.held.schema.names:
            source = self._without_years_to_come()
        name = _joined(layout.key) if layout.key else "source_file || ':' || source_line"
        values = (own.sql(self.side) for own in layout.compared)
        return f"""(
            SELECT record, source_file, source_line, fate, ({year})::BIGINT AS year,
                   {name} AS id, {_joined(link) if link else "NULL::VARCHAR"} AS link,
                   {", ".join(map("{} AS {}".format, values, self._values))}
            FROM {source})"""

    def _without_years_to_come(self) -> str:
        """SQL for index values, in which the blank rows after the last value are not accepted."""
        year, is_known = self.layout.year_sql, f"fate IS NULL AND {INDEX_VALUE} IS NOT NULL"
        each = f"PARTITION BY {YEARS_BY}" if YEARS_BY in self.layout.key else ""
        last = f"coalesce(max({year}) FILTER ({is_known}) OVER ({each}), {NO_YEAR})"
        fate = f"coalesce(fate, CASE WHEN {year} > {last} THEN 'blank' END)"
        return f"(SELECT * REPLACE ({fate} AS fate) FROM {self.held.records})"

    def __len__(self) -> int:
        return len(self.column("record"))

    def column(self, name: str) -> Positions:
        """Gives `record`, `id_hash`, `key_hash`, `link` or `fingerprint` as an array."""
        return self._columns[name]

    def positions_of(self, numbers: npt.ArrayLike) -> Positions:
        """Gives the position of each record that has one of these numbers."""
        return np.asarray(np.searchsorted(self.column("record"), np.asarray(numbers)))

    def forget_contents(self) -> None:
        """Keeps only what the records that name these as their parent need."""
        del self.ids, self._columns["id_hash"], self._columns["fingerprint"]

    def table(self, *names: str) -> pa.Table:
        """Gives several of those as a table."""
        return pa.table({name: self.column(name) for name in names})

    @property
    def is_accepted(self) -> Mask:
        return self._columns["is_accepted"]

    @property
    def is_set_aside(self) -> Mask:
        """Whether each is not accepted, for another reason than that a correction drops it."""
        return self._columns["is_set_aside"]

    def in_parent(self, positions: Positions) -> Positions:
        """The position of each one's haul, or of its landing's first drag; -1 if it has none."""
        assert self._parent, "only such records are asked"
        links = pa.array(self.column("link")[positions])
        theirs = pa.array(self._parent.column("link"))
        wanted = np.flatnonzero(pc.is_in(theirs, links))
        found = pc.index_in(links, theirs.take(wanted))
        return np.asarray(np.append(wanted, -1)[found.fill_null(-1).to_numpy()])

    @cached_property
    def years(self) -> Positions:
        """Each one's year or season. A landing's is that of its earliest drag."""
        own = self._columns["year"]
        if self._parent is None:
            return own
        links, years = self._parent.column("link"), self._parent.years
        wanted = starts_of_runs(links, years) & (years != NO_YEAR)
        earliest = pd.Series(years[wanted]).groupby(links[wanted], sort=False).min()
        at = earliest.index.get_indexer(self.column("link"))
        return np.where(at >= 0, np.append(earliest, NO_YEAR)[at], own)

    def values(self, positions: Positions) -> pa.Table:
        """Gives these records, which ascend: the compared columns, then their link and place."""
        for known, table in self._fetched:
            if np.isin(positions, known).all():
                return table.take(np.searchsorted(known, positions))
        self._fetched.append((positions, self._fetch(positions)))
        return self._fetched[-1][1]

    def _fetch(self, positions: Positions) -> pa.Table:
        values = (
            f"round({name}, {_DECIMALS}) + 0 AS {name}" if own.is_amount else name
            for name, own in zip(self._values, self.layout.compared, strict=True)
        )
        numbers = self.column("record")[positions]
        self._db.register("wanted", pa.table({"record": numbers}))
        # The range lets most of a large file be skipped.
        within = f"record BETWEEN {numbers[0]} AND {numbers[-1]}" if len(numbers) else "false"
        query = f"""SELECT record, {", ".join(values)}, link, source_file, source_line
                    FROM {self._sql} SEMI JOIN wanted USING (record) WHERE {within}"""
        found = self._db.sql(query).to_arrow_table()
        order = np.argsort(found["record"].to_numpy())
        columns = [column.take(order).combine_chunks() for column in found.columns[1:]]
        return pa.table(columns, names=found.column_names[1:])

    def highest(self, column: Column) -> object:
        """Gives the highest value of a compared column in the accepted records."""
        name = self._values[self.layout.compared.index(column)]
        query = f"SELECT max({name}) FROM {self._sql} WHERE fate IS NULL"
        return scalar(self._db, query)

    def fingerprints_as_read(self, positions: Positions) -> Positions:
        """Gives a hash of these records' values, as they were before any correction."""
        numbers = pa.array(self.column("record")[positions])
        self._db.register("corrected", self.values(positions).append_column("record", numbers))
        source, values = "corrected", list(self._values)
        if self.held.changes:
            source += f""" LEFT JOIN (
                SELECT record, list(field) AS fields, list(before) AS cells FROM {self.held.changes}
                WHERE cell_file IS NULL GROUP BY record) USING (record)"""
            for at, own in enumerate(self.layout.compared):
                place = f"list_position(fields, {text(own.stored[self.side])})"
                kind = self._db.sql(f"SELECT {values[at]} FROM corrected").types[0]
                before = f"try_cast(cells[{place}] AS {kind})"
                before = f"round({before}, {_DECIMALS}) + 0" if own.is_amount else before
                values[at] = f"CASE WHEN {place} > 0 THEN {before} ELSE {values[at]} END"
        query = f"SELECT hash(0, {', '.join(values)}) FROM {source} ORDER BY record"
        return np.asarray(self._db.sql(query).to_arrow_table()[0].to_numpy())

    def subjects(self, positions: Positions, values: pa.Table) -> pa.Array:
        """Says whose or what these records are, as in "vessel 16". `values` are theirs."""
        if self._parent:
            found, at = np.unique(self.in_parent(positions), return_inverse=True)
            known = found[found >= 0]
            theirs = self._parent.subjects(known, self._parent.values(known))
            return pa.concat_arrays([pa.nulls(len(found) - len(known), "string"), theirs]).take(at)
        subject, compared = self.layout.subject, self.layout.compared
        if not subject:
            return pa.nulls(len(values), "string")
        words = [values.column(compared.index(own)).cast("string") for own in subject]
        if len(subject) == 1:
            words.insert(0, subject[0].name.lower())
        return pc.binary_join_element_wise(*words, " ", null_handling="replace").combine_chunks()
