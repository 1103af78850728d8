"""A fishery's part in the terminal's summary, in `diff` and in `next-year`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tacflow.audit.comparison import Comparison
from tacflow.audit.runs import Run
from tacflow.config.editing import Value
from tacflow.config.yaml_text import KeyPath
from tacflow.files import Json
from tacflow.fisheries import part


@dataclass(frozen=True)
class Turn:
    """How a fishery's section moves on from a release. Keys start inside that section."""

    year_key: str
    year: int
    settings: Mapping[KeyPath, Value]
    # The keys that held for last year alone.
    cleared: Sequence[str]
    # The data that the new year needs and the release has not, in words.
    awaited: Sequence[str]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Auditor:
    # Its tac.json in a few lines.
    summary: Callable[[Json], list[str]]
    # The change in its TAC between two results folders: see `tonnes.attribution`.
    attribute: Callable[[Path, Path], Json]
    # Further headings for `diff`.
    causes: Callable[[Comparison], Json] = lambda tables: {}
    # From its tac.json in a release, that release, and the project's own settings for it.
    next_year: Callable[[Json, Run, Any], Turn] | None = None


def auditor(fishery: str) -> Auditor:
    return part(fishery, "audit", Auditor)
