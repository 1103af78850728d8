"""A fishery's part in the terminal's summary and in `diff`."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from tacflow.audit.comparison import Comparison
from tacflow.files import Json
from tacflow.fisheries import part


@dataclass(frozen=True)
class Auditor:
    # Its tac.json in a few lines.
    summary: Callable[[Json], list[str]]
    # The change in its TAC between two results folders: see `tonnes.attribution`.
    attribute: Callable[[Path, Path], Json]
    # Further headings for `diff`.
    causes: Callable[[Comparison], Json] = lambda tables: {}


def auditor(fishery: str) -> Auditor:
    return part(fishery, "audit", Auditor)
