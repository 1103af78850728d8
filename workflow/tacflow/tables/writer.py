"""Checks a table with pandera and writes it as Parquet, the same bytes for the same rows."""

import functools
import itertools
import math
import threading
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from tacflow.tables.arrow import TYPES, arrow_schema
from tacflow.tables.database import Database, identifier, scalar
from tacflow.tables.fields import Field, Table
from tacflow.threads import ahead

BATCH_ROWS = 262_144
_BUFFER_BYTES = 16 << 20
_LIMITS = ("choices", "minimum", "maximum", "positive")
# pandera imports its parts on first use, and another thread can find one half made.
_ONE_CHECK = threading.Lock()

# A query, a frame, a list of row dicts, or batches in key order that are cut alike on every run.
Rows: TypeAlias = str | pd.DataFrame | list[dict[str, Any]] | Iterator[pa.Table]


class BrokenTableError(Exception):
    """A stage made a table that breaks its own schema: a fault in tacflow, not in the input."""


@functools.cache
def _column(rule: Field) -> Any:
    import pandera.pyarrow as pandera  # slow to import, and planning needs none

    checks = [pandera.Check.isin(rule.choices)] if rule.choices else []
    if rule.kind == "number" or rule.minimum is not None:
        low = 0 if rule.positive else rule.minimum
        checks.append(
            pandera.Check.in_range(
                -math.inf if low is None else low,
                math.inf if rule.maximum is None else rule.maximum,
                include_min=low is not None and not rule.positive,
                include_max=rule.maximum is not None,
            )
        )
    # The cast has settled the type, and pandera's test of it tries to import pyspark every time.
    return pandera.Column(None, checks, nullable=rule.nullable, name=rule.name)


def _check(table: Table, batch: pa.Table) -> None:
    """Each column costs pandera milliseconds, so those with the same rule are checked as one."""
    from pandera.config import ValidationDepth, config_context
    from pandera.errors import SchemaError, SchemaErrors

    def fault(rule: Field, names: list[str]) -> Exception | None:
        values = pa.chunked_array([chunk for name in names for chunk in batch[name].chunks])
        try:
            # In full, whatever the environment says.
            with _ONE_CHECK, config_context(True, ValidationDepth.SCHEMA_AND_DATA):
                _column(rule).validate(pa.table({rule.name: values}))
        except (SchemaError, SchemaErrors) as error:
            return error
        return None

    by_rule: dict[Field, list[str]] = {}
    for field in table.fields:
        has_limits = field.choices or field.kind == "number" or field.minimum is not None
        # A column with no gap meets either rule on gaps, and the looser is quicker to check.
        nullable = field.nullable or not pc.any(batch[field.name].is_null(nan_is_null=True)).as_py()
        # The batch comes cast to its schema, which is all that the other columns ask.
        if has_limits or not nullable:
            kind = "text" if TYPES[field.kind] == TYPES["text"] else field.kind
            limits = {name: getattr(field, name) for name in _LIMITS}
            rule = Field("value", kind, "", nullable=nullable, **limits)
            by_rule.setdefault(rule, []).append(field.name)
    for rule, names in by_rule.items():
        for name in names if fault(rule, names) else ():
            if error := fault(rule, [name]):
                raise BrokenTableError(f"{table.path}, {name}: {error}") from error


def _batches(db: Database, table: Table, data: Rows) -> Iterable[pa.Table]:
    if isinstance(data, str):
        columns, key = (", ".join(map(identifier, names)) for names in (table.columns, table.key))
        result = db.sql(f"SELECT {columns} FROM ({data}) ORDER BY {key}")
        return even(pa.Table.from_batches([batch]) for batch in result.to_arrow_reader(BATCH_ROWS))
    if isinstance(data, list):
        whole = pa.table({name: [row[name] for row in data] for name in table.columns})
    elif isinstance(data, pd.DataFrame):
        whole = pa.Table.from_pandas(data[table.columns], preserve_index=False)
    else:
        return data
    order = [(name, "ascending") for name in table.key]
    return even([whole.cast(arrow_schema(table)).sort_by(order)])


def by_record(db: Database, table: Table, query: str, *scanned: str) -> Iterator[pa.Table]:
    """A query's rows in order, sorted a range at a time: one sort would hold a second copy of all.

    It suits a query whose work is in the `scanned` tables, if they are roughly in record order.
    """
    columns = ", ".join(map(identifier, table.columns))
    last = max(scalar(db, f"SELECT coalesce(max(record), 0) FROM {name}") for name in scanned)
    for first in range(1, last + 1, BATCH_ROWS):
        within = f"record >= {first} AND record < {first + BATCH_ROWS}"
        batch = db.sql(f"SELECT {columns} FROM ({query}) WHERE {within}").to_arrow_table()
        yield batch if _ascends(batch.select(["record"])) else batch.sort_by("record")


def even(batches: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Batches of one size, so that the bytes do not depend on how the rows happened to arrive."""
    waiting: list[pa.Table] = []
    for batch in batches:
        waiting.append(batch)
        while sum(map(len, waiting)) >= BATCH_ROWS:
            whole = pa.concat_tables(waiting)
            waiting = [whole.slice(BATCH_ROWS)]
            yield whole.slice(0, BATCH_ROWS)
    if sum(map(len, waiting)):
        yield pa.concat_tables(waiting)


def _checked(table: Table, schema: pa.Schema, batches: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Each batch is checked once it has been handed on, and so while it is being written."""
    last_key = schema.empty_table().select(table.key)
    for batch in filter(len, batches):
        # Arrow's safe cast refuses 1.9 as an integer, where pandera's coercion would give 1.
        typed = batch.select(table.columns).cast(schema).combine_chunks()
        yield typed
        _check(table, typed)
        keys = pa.concat_tables([last_key, typed.select(table.key)])
        if not _ascends(keys):
            raise BrokenTableError(f"{table.path}: {', '.join(table.key)} is repeated or unordered")
        last_key = keys.slice(max(len(keys) - 1, 0))


def _ascends(keys: pa.Table) -> bool:
    """Whether each row comes strictly after the one before, with missing values last."""
    if len(keys) < 2:
        return True
    is_after = pa.scalar(False)
    for column in reversed(keys.columns):
        before, row = column[:-1], column[1:]
        is_same = pc.coalesce(pc.equal(before, row), pc.and_(before.is_null(), row.is_null()))
        is_after = pc.if_else(is_same, is_after, pc.coalesce(pc.less(before, row), row.is_null()))
    return bool(pc.all(is_after).as_py())


def _with_label_types(db: Database, table: Table, data: Rows) -> tuple[Table, Rows]:
    """A label is written as an integer unless it comes as text."""
    labels = [field.name for field in table.fields if field.kind == "label"]
    if not labels:
        return table, data
    if isinstance(data, str):
        result = db.sql(data)
        texts = {
            n for n, kind in zip(result.columns, result.types, strict=True) if kind == "VARCHAR"
        }
    elif isinstance(data, list):
        texts = {name for name in labels if any(isinstance(row[name], str) for row in data)}
    elif isinstance(data, pd.DataFrame):
        texts = {name for name in labels if any(isinstance(v, str) for v in data[name].unique())}
    else:
        first = list(itertools.islice(data, 1))
        texts = {own.name for batch in first for own in batch.schema if own.type == TYPES["label"]}
        data = itertools.chain(first, data)
    is_number = set(labels) - texts
    fields = (own.but(kind="integer") if own.name in is_number else own for own in table.fields)
    return replace(table, fields=tuple(fields)), data


def write_table(db: Database, table: Table, data: Rows, path: Path, simulated: bool = False) -> int:
    """Returns the number of rows. The caller gives a temporary path, and renames it on success."""
    table, data = _with_label_types(db, table, data)
    schema = arrow_schema(table, simulated)
    options = {
        "write_statistics": list(table.key),
        # Small, so that a column of distinct measurements soon gives its dictionary up.
        "dictionary_pagesize_limit": 1 << 17,
    }
    with (
        path.open("wb") as file,
        # Every write to a Python file waits for the interpreter's lock, which pandera is holding.
        pa.output_stream(file, buffer_size=_BUFFER_BYTES) as sink,
        pq.ParquetWriter(sink, schema, **options) as out,
    ):

        def write(batch: pa.Table) -> int:
            out.write_table(batch)
            return len(batch)

        batches = _checked(table, schema, _batches(db, table, data))
        return sum(ahead(write, batches, threads=min(pa.cpu_count() - 1, 1)))


def warm_up() -> None:
    """pandera loads its backend at the first check."""
    table = Table("one", "", "value", (Field("value", "number", ""),), ("value",))
    _check(table, pa.table({"value": [0.0]}))
