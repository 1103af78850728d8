"""Parquet files, SAS data sets, and DuckDB and SQLite tables. A record's line is its row number."""

import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from tacflow.problems import refusal
from tacflow.tables.database import identifier
from tacflow.tables.reading.files.choosing import choose
from tacflow.tables.reading.header import HeaderMatcher
from tacflow.tables.reading.part import LOOKS_GROUPED, Batch, Part, stored_as_text
from tacflow.tables.settings import InputSettings

_SOUTH_AFRICAN_TIME = "+02:00"
_BATCH_ROWS = 131_072


def _as_text(column: pa.Array, heading: str) -> pa.DictionaryArray:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_timestamp(column.type) and column.type.tz:
        # An instant has no date until it has a zone, and the machine's must not decide.
        column = column.cast(pa.timestamp(column.type.unit, _SOUTH_AFRICAN_TIME))
    is_fractional = pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)
    try:
        texts = column.cast(pa.string())
    except pa.ArrowException:
        cause = f"column {heading} holds values of type {column.type}"
        raise refusal("column_type", cause, "Store it as numbers, dates or text.") from None
    if pa.types.is_floating(column.type):
        # Arrow writes 10000000000 as 1e+10, which would spoil an id; NaN is pandas' blank.
        whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 1e15))
        digits = pc.if_else(whole, column, 0).cast(pa.int64()).cast(pa.string())
        texts = pc.if_else(pc.is_nan(column), "", pc.if_else(whole, digits, texts))
    encoded = texts.fill_null("").dictionary_encode()
    if not is_fractional:
        return encoded
    one_way = pc.replace_substring_regex(encoded.dictionary, LOOKS_GROUPED, r"\10")
    return pa.DictionaryArray.from_arrays(encoded.indices, one_way)


def _add_batches(part: Part, batches: Iterable[pa.RecordBatch]) -> None:
    for batch in batches:
        headings = {name: part.header.headings[at] for name, at in part.header.positions.items()}
        columns = {name: _as_text(batch[heading], heading) for name, heading in headings.items()}
        part.batches.append(Batch(part.row_count + 1 + np.arange(batch.num_rows), columns))


def _wanted(part: Part) -> list[str]:
    return sorted({part.header.headings[at] for at in part.header.positions.values()})


def read_parquet(label: str, path: Path, matcher: HeaderMatcher) -> Part:
    with path.open("rb") as stream:
        file = pq.ParquetFile(stream)
        part = Part(label, matcher.match(None, file.schema_arrow.names), {"format": "parquet"})
        if not matcher.problems(part.header):
            _add_batches(part, file.iter_batches(_BATCH_ROWS, columns=_wanted(part)))
    return part


def read_duckdb(label: str, path: Path, matcher: HeaderMatcher, settings: InputSettings) -> Part:
    # A view in the file must not reach other files: no hash would cover them.
    closed = {"enable_external_access": False, "autoinstall_known_extensions": False}
    with duckdb.connect(path, read_only=True, config=dict(closed)) as db:
        listing = db.execute(
            """SELECT table_schema, table_name, list(column_name ORDER BY ordinal_position)
               FROM information_schema.columns GROUP BY ALL ORDER BY ALL"""
        ).fetchall()
        tables = {row[1] if row[0] == "main" else f"{row[0]}.{row[1]}": row for row in listing}
        headers = {name: matcher.match(None, row[2]) for name, row in tables.items()}
        name, notices = choose(headers, settings.table, "table", matcher)
        part = Part(label, headers[name], {"format": "duckdb", "table": name}, notices=notices)
        if not matcher.problems(part.header):
            columns = ", ".join(map(identifier, _wanted(part)))
            table = ".".join(map(identifier, tables[name][:2]))
            result = db.sql(f"SELECT {columns} FROM {table}")
            _add_batches(part, result.to_arrow_reader(_BATCH_ROWS))
    return part


def read_sqlite(label: str, path: Path, matcher: HeaderMatcher, settings: InputSettings) -> Part:
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro&immutable=1", uri=True)) as db:
        names = db.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
        headers = {}
        for (name,) in names.fetchall():
            columns = db.execute("SELECT name FROM pragma_table_info(?)", [name])
            headers[name] = matcher.match(None, [column for (column,) in columns])
        name, notices = choose(headers, settings.table, "table", matcher)
        part = Part(label, headers[name], {"format": "sqlite", "table": name}, notices=notices)
        if not matcher.problems(part.header):
            rows = enumerate(db.execute(f"SELECT * FROM {identifier(name)}"), start=1)
            part.add_rows(((line, list(map(stored_as_text, row))) for line, row in rows), pad=True)
    return part


def read_sas(
    label: str, path: Path, is_transport: bool, matcher: HeaderMatcher, settings: InputSettings
) -> Part:
    """A .sas7bdat data set or an .xpt transport file. Dates and times follow their SAS formats."""
    import pyreadstat

    read: Any = pyreadstat.read_xport if is_transport else pyreadstat.read_sas7bdat
    options = {"encoding": settings.encoding, "output_format": "dict"}
    try:
        with path.open("rb") as stream:
            names = read(stream, metadataonly=True, **options)[1].column_names
            part = Part(label, matcher.match(None, names), {"format": "sas"})
            if matcher.problems(part.header):
                return part
            stream.seek(0)
            columns, _ = read(stream, usecols=_wanted(part), **options)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        remedy = "Set `encoding` for this input if its text is the cause, or export it again."
        raise refusal("damaged", f"cannot be read as a SAS data set ({error})", remedy) from None
    arrays = {name: pa.array(values, from_pandas=True) for name, values in columns.items()}
    _add_batches(part, pa.table(arrays).to_batches(_BATCH_ROWS))
    return part
