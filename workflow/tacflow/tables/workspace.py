"""What a stage works in: its input tables as views, and a checked way to write its outputs."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from pathlib import Path

from tacflow.files import Json, partial_name, read_json, write_json
from tacflow.notice import Notice, Severity
from tacflow.problems import listed
from tacflow.tables.corrected import DoubtedRecords, with_corrections
from tacflow.tables.database import Database, add_view, scalar
from tacflow.tables.fields import File, Table
from tacflow.tables.writer import Rows, write_table


@dataclass
class Workspace:
    db: Database
    scratch: Path
    inputs: Mapping[str, Path] = field(default_factory=dict)
    outputs: Mapping[str, Path] = field(default_factory=dict)
    simulated: bool = False
    assumed: tuple[str, ...] = ()
    on_written: Callable[[Path], object] = lambda path: None
    # The entry that the job is for, if its stage has several.
    entry: str = ""
    # In `tacflow check`, a stage stops before it would fit a model.
    is_check: bool = False
    # Whether its stage handles commercial records.
    is_commercial: bool = False
    notices: list[Notice] = field(default_factory=list)
    row_counts: dict[str, int] = field(default_factory=dict)
    # By the config key of each input taken in: what was detected, its table, and its corrections.
    reading: dict[str, list[Json]] = field(default_factory=dict)
    accepted: dict[str, Json] = field(default_factory=dict)
    corrections: dict[str, list[Json]] = field(default_factory=dict)
    # What the jobs before it took in, and what their corrections did.
    earlier_accepted: Mapping[str, Json] = field(default_factory=dict)
    earlier_corrections: Sequence[Json] = ()
    # The config section that the job is for, the doubts of the jobs before it, and its own.
    section: str = ""
    earlier_doubts: Sequence[Notice] = ()
    doubts: list[Notice] = field(default_factory=list)
    # The files that it must do without, each with the title and log of the job that failed.
    gaps: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    # Outputs whose names are not known beforehand, and where each is written meanwhile.
    companions: dict[Path, Path] = field(default_factory=dict)
    companion_rows: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._beside = ThreadPoolExecutor(1)
        self._under_way: dict[Table, Future[int]] = {}
        for name, path in self.inputs.items():
            if path.suffix == ".parquet":
                add_view(self.db, name, path)

    @property
    def labels(self) -> Json:
        """What a reader of a headline result must know about its inputs."""
        return {"simulated": self.simulated, "assumed": list(self.assumed)}

    def path(self, name: str) -> Path:
        """A file that the job does not declare lasts only as long as the job."""
        return self.outputs.get(name) or self.inputs.get(name) or self.scratch / name

    def beside(self, file: File, name: str) -> Path:
        """Where to write a further output, which will lie in the folder of `file`."""
        final = self.path(file.name).with_name(name)
        return self.companions.setdefault(final, partial_name(final))

    def write_beside(self, file: File, name: str, table: Table, data: Rows) -> None:
        """Checks and writes a table that only some runs have, in the folder of `file`."""
        row_count = write_table(self.db, table, data, self.beside(file, name), self.simulated)
        self.companion_rows[self.path(file.name).with_name(name).as_posix()] = row_count

    def write(self, table: Table, data: Rows) -> None:
        """Checks and writes a table, which later queries then see under its name."""
        self._publish(table, self._write(self.db, table, data))

    def start_writing(self, table: Table, data: Rows) -> None:
        """`write`, beside the work that follows: one table alone does not keep two cores busy.

        A query runs on a cursor, which sees no TEMP table; batches must be drawn from a cursor of
        their own. Queries see the table after `finish_writing`, or else when the stage ends.
        """
        if scalar(self.db, "SELECT current_setting('threads')") == 1:
            self.write(table, data)
        else:
            self._under_way[table] = self._beside.submit(self._write, self.db.cursor(), table, data)

    def finish_writing(self) -> None:
        """Waits for every table, also if one has failed, so that no file appears later."""
        under_way, self._under_way = self._under_way, {}
        wait(under_way.values())
        for table, row_count in under_way.items():
            self._publish(table, row_count.result())

    def _write(self, db: Database, table: Table, data: Rows) -> int:
        row_count = write_table(db, table, data, self.path(table.name), self.simulated)
        self.on_written(self.path(table.name))
        return row_count

    def _publish(self, table: Table, row_count: int) -> None:
        self.row_counts[table.name] = row_count
        add_view(self.db, table.name, self.path(table.name))

    def write_json(self, file: File | str, content: Json) -> None:
        write_json(self.path(file if isinstance(file, str) else file.name), content)

    def read_json(self, file: File) -> Json:
        return dict(read_json(self.path(file.name)))

    def tell(self, notice: Notice, records: DoubtedRecords | None = None) -> None:
        """Raises a notice with the severity that it has."""
        if self.is_commercial:
            notice = replace(notice, is_commercial=True)
        if notice.severity == "doubt":
            outcomes = itertools.chain(self.earlier_corrections, *self.corrections.values())
            notice = replace(notice, section=self.section)
            self.doubts.append(with_corrections(notice, outcomes, records))
        else:
            self.notices.append(notice)

    def doubt(self, notice: Notice, records: DoubtedRecords | None = None) -> None:
        """For a reason to think that a result is wrong. What is only worth knowing is a warning."""
        self.tell(replace(notice, severity="doubt"), records)

    def warn(self, code: str, message: str, severity: Severity = "decision") -> None:
        """Raises a notice that is one piece of text."""
        self.tell(Notice(code, message, severity=severity))

    def warn_unread(self, keys: Sequence[str], why: str, effect: str = "no effect") -> None:
        """For config keys that are set, and change nothing."""
        verb = "has" if len(keys) == 1 else "have"
        self.warn("unread_setting", f"{listed(keys, 4)} {verb} {effect}, since {why}.")
