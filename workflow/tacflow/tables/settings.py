"""The base of all parameter objects, and the config of one input."""

import codecs
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

Item = TypeVar("Item")
OneOrMore = Annotated[
    tuple[Item, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
]
DateOrder = Literal["dmy", "mdy", "ymd"]
OnBadRow = Literal["stop", "set_aside"]
# Of a survey, scenario or release, which becomes the name of a folder.
NAME_PATTERN = r"^\w([\w .+=-]*\w)?$"
CONFIG_FILE = "config/config.yaml"


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class InputSettings(Settings):
    """Where an input is and how to read it. A bare path, glob or list stands for `path`."""

    path: OneOrMore[str] = Field(min_length=1, description="A path, a glob, or a list of them")
    columns: dict[str, str] = Field(
        {}, description="Your name for each of tacflow's columns, as in `effort_min: TRAWL_MINS`"
    )
    codes: dict[str, dict[str, str]] = Field(
        {}, description="Per column, what each of your codes means, as in `target: {HK: hake}`"
    )
    missing: OneOrMore[str] = Field((), description="Markers that stand for a blank cell")
    sheet: str | None = Field(None, description="The sheet of a workbook")
    table: str | None = Field(None, description="The table of a DuckDB or SQLite file")
    encoding: str | None = Field(None, description="The text encoding, if it is not detected")
    separator: Literal[",", ";", "tab", "|"] | None = Field(
        None, description="The field separator, if it is not detected"
    )
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark; the other mark then separates thousands"
    )
    date_order: DateOrder | None = Field(
        None, description="The order of day, month and year in dates such as 09/03/2014"
    )

    @model_validator(mode="before")
    @classmethod
    def _from_bare_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str | list) else value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError("is not a text encoding; try utf-8, utf-16 or cp1252") from None
        return name and codecs.lookup(name).name


@dataclass(frozen=True)
class Correction:
    """One row of the corrections file."""

    table: str
    id: str
    column: str
    old: str
    new: str
    reason: str
    author: str | None
    date: str | None
    file: str
    line: int
    # How its own file writes numbers and dates, as far as that is known.
    decimal_mark: str | None = None
    date_order: DateOrder | None = None

    @property
    def effect(self) -> list[str | None]:
        """All that can change a result: not its reason, nor where it stands in the file."""
        return [self.id, self.column, self.old, self.new, self.decimal_mark, self.date_order]


@dataclass(frozen=True)
class Source:
    """One input of a project: its config key, and its files by the names that outputs use."""

    key: str
    files: dict[str, Path]
    settings: InputSettings
    corrections: tuple[Correction, ...] = ()
    on_bad_row: OnBadRow = "stop"
    config_line: int | None = None
