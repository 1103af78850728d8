"""Checks a table with pandera and writes it as Parquet, the same bytes for the same rows."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import pandera.pyarrow as pandera
import pyarrow as pa
import pyarrow.parquet as pq

from tacflow.tables.arrow import TYPES, arrow_schema
from tacflow.tables.database import Database, identifier, parquet, scalar
from tacflow.tables.fields import Field, Table

BATCH_ROWS = 262_144

# A query, a frame, a list of row dicts, or batches that already come in key order.
Rows: TypeAlias = str | pd.DataFrame | list[dict[str, Any]] | Iterator[pa.Table]


class BrokenTableError(Exception):
    """A stage made a table that breaks its own schema: a fault in tacflow, not in the input."""


def _checks(field: Field) -> list[pandera.Check]:
    checks = []
    if field.choices:
        checks.append(pandera.Check.isin(field.choices))
    if field.kind == "number" or field.minimum is not None:
        low = 0 if field.positive else field.minimum
        checks.append(
            pandera.Check.in_range(
                -math.inf if low is None else low,
                math.inf if field.maximum is None else field.maximum,
                include_min=low is not None and not field.positive,
                include_max=field.maximum is not None,
            )
        )
    return checks


def pandera_schema(table: Table) -> pandera.DataFrameSchema:
    columns = {
        field.name: pandera.Column(TYPES[field.kind], _checks(field), nullable=field.nullable)
        for field in table.fields
    }
    return pandera.DataFrameSchema(columns, strict=True, ordered=True, name=table.name)


def _batches(db: Database, table: Table, data: Rows) -> Iterable[pa.Table]:
    if isinstance(data, str):
        columns, key = (", ".join(map(identifier, names)) for names in (table.columns, table.key))
        result = db.sql(f"SELECT {columns} FROM ({data}) ORDER BY {key}")
        return (pa.Table.from_batches([batch]) for batch in result.to_arrow_reader(BATCH_ROWS))
    if isinstance(data, list):
        whole = pa.table({name: [row[name] for row in data] for name in table.columns})
    elif isinstance(data, pd.DataFrame):
        whole = pa.Table.from_pandas(data[table.columns], preserve_index=False)
    else:
        return data
    return [whole.cast(arrow_schema(table)).sort_by([(name, "ascending") for name in table.key])]


def write_table(db: Database, table: Table, data: Rows, path: Path, simulated: bool = False) -> int:
    """Returns the number of rows. The caller gives a temporary path, and renames it."""
    schema, checker = arrow_schema(table, simulated), pandera_schema(table)
    written = 0
    # Dictionaries of measurements cost more time than they save space.
    repetitive = [field.name for field in table.fields if field.kind in ("text", "code", "date")]
    with path.open("wb") as sink, pq.ParquetWriter(sink, schema, use_dictionary=repetitive) as out:
        for batch in _batches(db, table, data):
            # Arrow's safe cast refuses 1.9 as an integer, where pandera's coercion would give 1.
            typed = batch.select(table.columns).cast(schema).combine_chunks()
            try:
                checker.validate(typed)
            except (pandera.errors.SchemaError, pandera.errors.SchemaErrors) as error:
                raise BrokenTableError(f"{table.path}: {error}") from error
            out.write_table(typed)
            written += typed.num_rows
    key = ", ".join(map(identifier, table.key))
    if scalar(db, f"SELECT count(*) FROM (SELECT DISTINCT {key} FROM {parquet(path)})") != written:
        raise BrokenTableError(f"{table.path}: {key} is not unique")
    return written


def warm_up() -> None:
    """pandera loads its backend at the first check."""
    table = Table("empty", "", "nothing", (Field("value", "number", ""),), ("value",))
    pandera_schema(table).validate(arrow_schema(table).empty_table())
