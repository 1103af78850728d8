"""Parses the drag and landing dumps, and nothing more: corrections come after."""

from tacflow.hake.inputs import DRAGS, LANDINGS
from tacflow.tables.intake import parse
from tacflow.tables.settings import Source
from tacflow.tables.workspace import Workspace


def run(work: Workspace, drags: Source, landings: Source) -> None:
    parse(work, DRAGS, drags)
    parse(work, LANDINGS, landings)
