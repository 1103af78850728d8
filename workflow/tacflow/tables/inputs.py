"""What an input table must hold, and the tables made from it."""

from dataclasses import dataclass

from tacflow.tables.fields import PROVENANCE, RECORD, Field, Table

REJECT_FATES = ("duplicate", "dropped_by_correction", "set_aside")


@dataclass(frozen=True)
class RowCheck:
    """A fault that takes more than one cell to see. `wrong_if` is SQL written in this package."""

    kind: str
    column: str
    wrong_if: str
    cause: str
    remedy: str


@dataclass(frozen=True)
class InputTable:
    name: str
    folder: str
    row: str
    fields: tuple[Field, ...]
    # The columns that name a record. Without them, a record is named by its file and line.
    key: tuple[str, ...] = ()
    # Rows of one key add up in this column, and so may repeat.
    adds_up: str | None = None
    # Records that share this column are set aside together, and overlap between files together.
    group: str | None = None
    # Each entry lists sets of columns, one of which must be present.
    alternatives: tuple[tuple[tuple[str, ...], ...], ...] = ()
    checks: tuple[RowCheck, ...] = ()

    @property
    def columns(self) -> list[str]:
        return [field.name for field in self.fields]

    def field(self, name: str) -> Field:
        return self.fields[self.columns.index(name)]

    @property
    def kilograms_sql(self) -> str:
        """The mass in one record, to say how much a problem touches."""
        masses = [f"coalesce({field.name}, 0)" for field in self.fields if field.unit == "kg"]
        return " + ".join(masses) or "0"

    @property
    def parsed(self) -> Table:
        export = Field("export", "integer", "Goes up with each file, and at each repeated header")
        fields = (*PROVENANCE, export, *(field.unchecked() for field in self.fields))
        path = f"work/{self.name}_parsed.parquet"
        return Table(f"{self.name}_parsed", path, f"{self.row}, as parsed", fields, ("record",))

    @property
    def faults(self) -> Table:
        fields = (
            RECORD,
            Field("field", "text", "The column; * for the whole row"),
            Field("heading", "text", "The column's name in the file"),
            Field("value", "text", "The cell as written"),
            Field("kind", "text", "Code of the fault"),
            Field("cause", "text", "What is wrong"),
            Field("remedy", "text", "How to mend it"),
        )
        path = f"work/{self.name}_faults.parquet"
        return Table(f"{self.name}_faults", path, "bad cell", fields, ("record", "field"))

    @property
    def accepted(self) -> Table:
        path = f"{self.folder}/inputs/{self.name}.parquet"
        row = f"{self.row}, corrected and checked"
        return Table(f"input_{self.name}", path, row, (*PROVENANCE, *self.fields), ("record",))

    @property
    def rejects(self) -> Table:
        fields = (
            *PROVENANCE,
            *(field.unchecked() for field in self.fields),
            Field("fate", "code", "Why the record was not accepted", choices=REJECT_FATES),
            Field("reason", "text", "The same in words"),
        )
        path = f"{self.folder}/inputs/{self.name}_rejects.parquet"
        return Table(f"{self.name}_rejects", path, f"{self.row} not accepted", fields, ("record",))
