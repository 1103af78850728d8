"""One fate for every input record, in the same form for all four raw inputs."""

from collections.abc import Mapping

import pandas as pd

from tacflow.lobster import fields as f
from tacflow.tables.fields import PROVENANCE, Field, Table, count
from tacflow.tables.inputs import InputTable
from tacflow.tables.workspace import Workspace
from tacflow.tables.writer import BrokenTableError

_FATE = Field("fate", "code", "The first rule that applies")
_REASON = Field("reason", "text", "The same in words")
_PLACE = (
    f.AREA.but(name="super_area", nullable=True),
    f.SEASON.but(nullable=True, minimum=None, maximum=None),
)


class Ledger:
    """`details` are what the stage worked out for a record; a rejected one has none."""

    def __init__(self, source: InputTable, details: tuple[Field, ...] = ()) -> None:
        path = f"lobster/{source.name}_ledger"
        key = [source.field(column).unchecked() for column in source.key]
        place = [field for field in _PLACE if field.name not in source.key]
        known = (*key, _FATE, _REASON, *place, *(each.but(nullable=True) for each in details))
        self.source = source
        self.records = Table.at(
            f"{path}.parquet", f"input {source.row}", ("record",), *PROVENANCE, *known
        )
        self.summary = Table.at(
            f"{path}_summary.parquet",
            "super-area, season and fate",
            (*_PLACE, _FATE),
            count("records", "Input records"),
        )
        self.outputs = (*source.outputs, self.records, self.summary)

    def write(self, work: Workspace, judged: pd.DataFrame) -> None:
        """`judged` is every accepted record. Stops unless the ledger then has every input row."""
        own = self.records.columns
        work.db.register("judged", judged[own].astype({"super_area": "string"}))
        shared = ", ".join(["record, source_file, source_line, fate, reason", *self.source.key])
        work.write(
            self.records,
            f"FROM judged UNION ALL BY NAME SELECT {shared} FROM {self.source.rejects.name}",
        )
        work.db.unregister("judged")
        if work.row_counts[self.records.name] != work.row_counts[self.source.parsed.name]:
            raise BrokenTableError(f"{self.records.path} does not account for every input record")
        work.write(
            self.summary,
            f"""SELECT super_area, season, fate, count(*) AS records
                FROM {self.records.name} GROUP BY ALL""",
        )


def give_fate(records: pd.DataFrame, where: pd.Series, fate: str, reason: str) -> None:
    """A record keeps the first fate that it is given."""
    records.loc[where & (records.fate == "used"), ["fate", "reason"]] = fate, reason


def give_fates(
    records: pd.DataFrame, rules: Mapping[str, pd.Series], reasons: Mapping[str, str]
) -> None:
    for fate, where in rules.items():
        give_fate(records, where, fate, reasons[fate])
