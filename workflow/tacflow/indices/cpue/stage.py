"""The `cpue:` stages: take the records and any grid in, fit, and write the index."""

from tacflow.config.model import CONFIG
from tacflow.config.thresholds import CpueCode, Thresholds
from tacflow.doubts.findings import Examiner
from tacflow.indices.cpue import doubts, grid_doubts, inputs, tables
from tacflow.indices.cpue.checks import check_blanks, check_model
from tacflow.indices.cpue.field import tables as field_tables
from tacflow.indices.cpue.field.tables import GIVEN_TRIANGLES, GIVEN_VERTICES
from tacflow.indices.cpue.inputs import GRID, RECORDS
from tacflow.indices.cpue.results import estimate_without_field, refusing_failed_fit, write_index
from tacflow.indices.cpue.settings import CPUE, CPUE_GRID, CPUE_MESH, CpueModel
from tacflow.stage import source, stage
from tacflow.tables.fields import Table
from tacflow.tables.intake import take_in
from tacflow.tables.plausibility.accepted import AcceptedInput
from tacflow.tables.settings import Source
from tacflow.tables.workspace import Workspace


@stage("Read the grid of CPUE {name}", needs=CPUE.grid, writes=GRID.outputs, checked=True)
def cpue_grid(
    work: Workspace,
    cells: Source = source(CPUE_GRID.cells),
    area: str = CPUE_GRID.area,
    model: CpueModel = CPUE.model,
) -> None:
    """Takes in the cells over which the index is summed."""
    table = inputs.grid_table(model)
    headed = inputs.headed(cells, table, model, area)
    take_in(work, (table, headed))
    grid_doubts.examine_grid(AcceptedInput.of(work, table, headed))


@stage(
    "Read the mesh of CPUE {name}",
    needs=CPUE_MESH,
    writes=(*GIVEN_VERTICES.outputs, *GIVEN_TRIANGLES.outputs),
    checked=True,
)
def cpue_mesh(
    work: Workspace,
    vertices: Source = source(CPUE_MESH.vertices),
    triangles: Source = source(CPUE_MESH.triangles),
    model: CpueModel = CPUE.model,
) -> None:
    """Takes in a user's own mesh for a spatial field."""
    assert model.field
    take_in(
        work, (field_tables.vertices_table(model.field), vertices), (GIVEN_TRIANGLES, triangles)
    )


@stage(
    "Standardise CPUE {name}",
    needs=CPUE,
    writes=(*RECORDS.outputs, *tables.OF_FIT, *field_tables.OF_FIELD),
    checked=True,
)
def cpue(
    work: Workspace,
    records: Source = source(CPUE.records),
    grid: Table | None = GRID.accepted,
    vertices: Table | None = GIVEN_VERTICES.accepted,
    triangles: Table | None = GIVEN_TRIANGLES.accepted,
    lost_vertices: Table | None = GIVEN_VERTICES.rejects,
    model: CpueModel = CPUE.model,
    thresholds: Thresholds[CpueCode] = CONFIG.doubts.cpue,
) -> None:
    """Takes the records in, examines them, fits the model and writes its index."""
    table = inputs.records_table(model)
    headed = inputs.headed(records, table, model)
    take_in(work, (table, headed))
    data, cells = work.db.sql(f"FROM {RECORDS.accepted}").df(), inputs.read_grid(work.db, grid)
    examiner = Examiner(work, thresholds)
    examined = doubts.examine_records(examiner, AcceptedInput.of(work, table, headed), data, model)
    check_blanks(work, records, data, model)
    check_model(work, data, model, cells)
    if cells is not None:
        grid_doubts.doubt_other_ground(work, cells, data, model)
    fitted, with_field = inputs.fitted_records(data, model), None
    if model.field and cells is not None:
        from tacflow.indices.cpue.field.results import FieldEntry  # which loads the estimator

        given = filter(None, (vertices, triangles, lost_vertices))
        mesh = [work.db.sql(f"FROM {each}").df() for each in given]
        with_field = FieldEntry(work, fitted, model, cells, mesh)
        doubts.examine_shared_positions(examiner, examined, model)
    if work.is_check:
        doubts.examine_single_records(examiner, examined, model, cells, None)
        return
    with refusing_failed_fit(work, model):
        if with_field:
            estimate = with_field.estimate(thresholds)
        else:
            estimate = estimate_without_field(fitted, model, cells)
            for empty in field_tables.OF_FIELD:
                work.write(empty, [])
    doubts.examine_single_records(examiner, examined, model, cells, estimate.found)
    index = write_index(work, estimate, fitted, model, cells)
    doubts.examine_index(examiner, index, examined)
