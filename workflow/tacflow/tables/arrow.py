"""The Arrow form of a table, with each column's meaning and unit in its metadata."""

import pyarrow as pa

from tacflow.tables.fields import Table

FORMAT_VERSION = 1

TYPES = {
    "id": pa.string(),
    "text": pa.string(),
    "code": pa.string(),
    "label": pa.string(),
    "integer": pa.int64(),
    "number": pa.float64(),
    "date": pa.date32(),
    "flag": pa.bool_(),
}


def arrow_schema(table: Table, simulated: bool = False) -> pa.Schema:
    columns = [
        pa.field(
            field.name,
            TYPES[field.kind],
            metadata={"description": field.meaning, "unit": field.unit},
        )
        for field in table.fields
    ]
    about = {
        "description": f"One row per {table.row}",
        "key": ",".join(table.key),
        "format_version": str(FORMAT_VERSION),
        "simulated": str(simulated).lower(),
    }
    return pa.schema(columns, metadata=about)
