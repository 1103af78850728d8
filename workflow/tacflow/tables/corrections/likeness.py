"""Tells records by their values, since ids and lines do not last from one dump to the next."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tacflow.tables.arrays import Amounts, Positions
from tacflow.tables.database import Database, identifier, text
from tacflow.tables.fields import Field
from tacflow.tables.inputs import InputTable
from tacflow.tables.settings import Source

_TYPES = {"number": "DOUBLE", "flag": "DOUBLE", "integer": "BIGINT", "date": "DATE"}


def passing_ids(table: InputTable) -> set[str]:
    """Gives the columns that a dump may number afresh: its own ids, and its hauls' or landings'."""
    links = {field.name for field in table.fields if field.name.endswith("_id")}
    return {name for name in (table.own_id, table.group, *links) if name}


def comparable_fields(table: InputTable, source: Source, released: Path) -> list[Field]:
    """Gives the columns that a release has too, but for the ids that a dump may number afresh."""
    with released.open("rb") as stream:
        schema = pq.read_schema(stream)
    found = []
    for field in table.fields:
        if field.name in passing_ids(table) or field.name not in schema.names:
            continue
        # A model numbers its terms: `factor_2` may have been the month, and now be the vessel.
        is_term = field.meaning.endswith(f" of {source.name_of(field.name)}")
        meaning_then = schema.field(field.name).metadata[b"description"].decode()
        if not is_term or field.meaning == meaning_then:
            found.append(field)
    return found


def _hash(field: Field) -> str:
    """Gives SQL for a value's hash, which is 0 for a blank and small enough to be added up."""
    # A release may hold a column as another type, as a vessel's code is a number or text.
    kind = _TYPES.get(field.kind, "VARCHAR")
    value = f"try_cast({identifier(field.name)} AS {kind})"
    if kind == "DOUBLE":
        value = f"nullif({value}, 0)"
    hashed = f"(hash({text(field.name)}, {{}}) >> 12)::BIGINT"
    return f"({hashed.format(value)} - {hashed.format('NULL')})"


def fingerprint(fields: Sequence[Field]) -> str:
    """Gives SQL for a number that stands for a record's values: the sum of their hashes."""
    return f"({' + '.join(['0::BIGINT', *map(_hash, fields)])})"


class RecordSet:
    """All the records of one run's input, accepted or not. Records go by their numbers."""

    def __init__(self, db: Database, accepted: str, rejects: str) -> None:
        self.db, self.sql = db, f"(FROM {accepted} UNION ALL BY NAME FROM {rejects})"

    def _fetch(self, columns: Sequence[str], records: Positions | None) -> pa.Table:
        """Gives a row for each of these records, which are distinct and ascend, or else for all."""
        query = f"SELECT record, {', '.join(columns)} FROM {self.sql}"
        if records is not None:
            self.db.register("wanted_records", pa.table({"record": records}))
            query += " SEMI JOIN wanted_records USING (record)"
        return self.db.sql(f"{query} ORDER BY record").to_arrow_table().drop_columns("record")

    def hashes(self, fields: Sequence[Field], records: Positions) -> Positions:
        """Gives a row for each record, with the hash of each of these columns."""
        found = self._fetch(list(map(_hash, fields)), records)
        return np.column_stack([column.to_numpy() for column in found.columns])

    def fingerprints(self, fields: Sequence[Field], records: Positions | None = None) -> Positions:
        """Gives each record a number that stands for its values."""
        return np.asarray(self._fetch([fingerprint(fields)], records).column(0).to_numpy())

    def amounts(self, name: str, records: Positions) -> Amounts:
        column = self._fetch([f"try_cast({identifier(name)} AS DOUBLE)"], records).column(0)
        return np.asarray(column.to_numpy())

    def places(self, records: Positions) -> list[str]:
        column = self._fetch(["source_file || ', line ' || source_line"], records).column(0)
        return list(column.to_pylist())


def pair_up(one: Positions, other: Positions) -> tuple[Positions, Positions]:
    """Pairs equal fingerprints, the first with the first. Gives each pair's two positions."""
    found = np.intersect1d(_made_unique(one), _made_unique(other), return_indices=True)
    return found[1], found[2]


def _made_unique(fingerprints: Positions) -> Positions:
    """Adds to each the number of equal ones before it."""
    order = np.argsort(fingerprints, kind="stable")
    ordered, unique = fingerprints[order], fingerprints.copy()
    unique[order] += np.arange(len(order)) - np.searchsorted(ordered, ordered)
    return unique


def unlikeness(one: Positions, other: Positions) -> Amounts:
    """Gives for each column of hashes the share of its values that the other records lack.

    It needs no pairs of records. A column that both leave blank says nothing, and is NaN.
    """
    shares = np.full(one.shape[1], np.nan)
    for at in np.flatnonzero(one.any(axis=0) | other.any(axis=0)):
        shared = Counter(one[:, at].tolist()) & Counter(other[:, at].tolist())
        shares[at] = 1 - shared.total() / min(len(one), len(other))
    return shares
