"""What a stage works in: its input tables as views, and a checked way to write its outputs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tacflow.files import write_json
from tacflow.problems import Notice
from tacflow.tables.database import Database, add_view
from tacflow.tables.fields import Table
from tacflow.tables.writer import Rows, write_table


@dataclass
class Workspace:
    db: Database
    scratch: Path
    inputs: Mapping[str, Path] = field(default_factory=dict)
    outputs: Mapping[str, Path] = field(default_factory=dict)
    simulated: bool = False
    assumed: tuple[str, ...] = ()
    notices: list[Notice] = field(default_factory=list)
    row_counts: dict[str, int] = field(default_factory=dict)
    # By the config key of each input taken in: what was detected, its table, and its corrections.
    reading: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    accepted: dict[str, dict[str, Any]] = field(default_factory=dict)
    corrections: dict[str, list[dict[str, Any]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, path in self.inputs.items():
            if path.suffix == ".parquet":
                add_view(self.db, name, path)

    @property
    def labels(self) -> dict[str, Any]:
        """What a reader of a headline result must know about its inputs."""
        return {"simulated": self.simulated, "assumed": list(self.assumed)}

    def path(self, name: str) -> Path:
        """A file that the job does not declare lasts only as long as the job."""
        return self.outputs.get(name) or self.inputs.get(name) or self.scratch / name

    def write(self, table: Table, data: Rows) -> None:
        """Checks and writes a table, which later queries then see under its name."""
        path = self.path(table.name)
        self.row_counts[table.name] = write_table(self.db, table, data, path, self.simulated)
        add_view(self.db, table.name, path)

    def write_json(self, name: str, content: Any) -> None:
        write_json(self.path(name), content)

    def warn(self, code: str, message: str) -> None:
        self.notices.append(Notice(code, message))
