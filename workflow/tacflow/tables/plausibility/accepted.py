"""An input whose records have been accepted, and how a doubt points at some of them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from tacflow import wording
from tacflow.notice import Notice
from tacflow.tables.corrected import DoubtedRecords
from tacflow.tables.database import rows
from tacflow.tables.inputs import InputTable
from tacflow.tables.settings import Source
from tacflow.tables.workspace import Workspace


@dataclass(frozen=True)
class OddRecords:
    """Some records of an input: how many, the first of them, and their years."""

    count: int
    file: str
    line: int
    years: list[int]
    which: DoubtedRecords


@dataclass(frozen=True)
class AcceptedInput:
    """`key` is its place in the config, which messages start with."""

    work: Workspace
    table: InputTable
    key: str
    source: Source | None = None

    @classmethod
    def of(cls, work: Workspace, table: InputTable, source: Source) -> "AcceptedInput":
        return cls(work, table, source.key, source)

    def __str__(self) -> str:
        """Its view in SQL, with the year or season of each record as `period`."""
        return f"(SELECT *, {self.table.period_sql} AS period FROM {self.table.accepted})"

    def heading(self, column: str) -> str:
        """The column's name in the user's file."""
        if not self.source:
            return column
        return self.source.settings.all_headings.get(column, self.source.name_of(column))

    def select(self, condition: str, *parameters: object) -> OddRecords | None:
        """The records that meet a condition in SQL, if any do."""
        (found,) = rows(
            self.work.db,
            f"""SELECT count(*) AS count,
                       min_by(source_file, record) AS file, min_by(source_line, record) AS line,
                       list_sort(list_distinct(list(period))) AS years
                FROM {self} WHERE {condition}""",
            *parameters,
        )
        query = f"SELECT record FROM {self} WHERE {condition}"
        which = DoubtedRecords(
            self.table.name, lambda: self.work.db.execute(query, parameters).df()
        )
        return OddRecords(**found, which=which) if found["count"] else None

    def among(self, records: Iterable[int]) -> OddRecords | None:
        """The records with these numbers."""
        return self.select("record IN (SELECT unnest($1::BIGINT[]))", list(map(int, records)))

    def counted(self, odd: OddRecords) -> str:
        """As in "3 records of 2013 and 2014"."""
        records = wording.counted(odd.count, "record")
        if not odd.years:
            return records
        return f"{records} of {wording.years(odd.years, self.table.period)}"

    def doubt(self, notice: Notice, odd: OddRecords) -> None:
        """Raises a doubt about these records. Its message goes on from the input's name."""
        placed = replace(
            notice.at(odd.file, odd.line, odd.count),
            message=f"{self.key}: {notice.message}",
            years=odd.years,
            subject=self.table.subject,
            about={column: [code] for column, code in self.table.feeds},
        )
        self.work.doubt(placed, odd.which)
