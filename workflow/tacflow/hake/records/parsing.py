"""Parses the drag and landing dumps, and nothing more: corrections come after."""

from tacflow.hake.inputs import DRAGS, LANDINGS
from tacflow.hake.settings import HAKE
from tacflow.stage import source, stage
from tacflow.tables.fields import File
from tacflow.tables.intake import parse
from tacflow.tables.settings import Source
from tacflow.tables.workspace import Workspace

DRAG_NOTES = File("drags_notes", "work/drags_notes.json")
LANDING_NOTES = File("landings_notes", "work/landings_notes.json")


@stage(
    "Parse hake drags and landings",
    needs=HAKE.drags,
    writes=(
        DRAGS.parsed,
        DRAGS.faults,
        DRAG_NOTES,
        LANDINGS.parsed,
        LANDINGS.faults,
        LANDING_NOTES,
    ),
    checked=True,
)
def hake_parse(
    work: Workspace,
    drags: Source = source(HAKE.drags, corrected=False),
    landings: Source = source(HAKE.landings, corrected=False),
) -> None:
    parse(work, DRAGS, drags)
    parse(work, LANDINGS, landings)
