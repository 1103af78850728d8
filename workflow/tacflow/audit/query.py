"""SQL on a run's tables."""

import duckdb

from tacflow.audit.runs import Run
from tacflow.problems import refusal
from tacflow.tables.database import Database, add_view, connect


def open_views(run: Run, *names: str) -> Database:
    """A database with these views, or with all. Those that the run lacks are left out."""
    db = connect()
    for view, table in run.views().items():
        if not names or view in names:
            try:
                add_view(db, view, run.path(table))
            except duckdb.Error:
                cause = f"{run.results / table} is damaged"
                raise refusal(
                    "damaged", cause, "`tacflow verify` lists all that differs."
                ) from None
    return db


def _describe_columns(db: Database, run: Run) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns = []
    for view, table in run.views().items():
        with run.path(table).open("rb") as stream:
            columns += [
                {
                    "view": view,
                    "name": field.name,
                    "unit": field.metadata[b"unit"].decode(),
                    "description": field.metadata[b"description"].decode(),
                }
                for field in pq.read_schema(stream)
            ]
    db.register("columns", pa.Table.from_pylist(columns))


def select(run: Run, sql: str) -> Database:
    """Returns the connection, ready to fetch from."""
    db = open_views(run)
    statements = db.extract_statements(sql)
    if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
        raise refusal("query", "the results are read-only", "Give one SELECT statement.")
    if "columns" in sql.lower():
        _describe_columns(db, run)
    return db.execute(sql)
