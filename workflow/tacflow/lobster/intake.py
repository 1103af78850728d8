"""Takes each lobster input in. These are all the steps that `tacflow check` runs."""

from tacflow.lobster import inputs
from tacflow.lobster.growth.settings import Growth
from tacflow.tables.intake import take_in
from tacflow.tables.settings import Source
from tacflow.tables.workspace import Workspace


def traps(work: Workspace, traps: Source) -> None:
    take_in(work, (inputs.TRAPS, traps))


def hoops(work: Workspace, hoops: Source) -> None:
    take_in(work, (inputs.HOOPS, hoops))


def fims(work: Workspace, fims: Source) -> None:
    take_in(work, (inputs.FIMS, fims))


def tags(work: Workspace, tags: Source, growth: Growth) -> None:
    take_in(work, (inputs.tags_in(growth.subareas), tags))


def indices(work: Workspace, indices: Source) -> None:
    take_in(work, (inputs.INDICES, indices))


def projection_bounds(work: Workspace, projection_bounds: Source) -> None:
    take_in(work, (inputs.BOUNDS, projection_bounds))


def catches(work: Workspace, catches: Source) -> None:
    take_in(work, (inputs.CATCHES, catches))
