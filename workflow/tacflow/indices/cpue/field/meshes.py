"""An entry's two meshes, and all that can be refused of them before anything is fitted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tacflow import wording
from tacflow.indices.cpue.field.plane import Plane
from tacflow.indices.cpue.field.settings import FieldModel
from tacflow.indices.cpue.inputs import first_place
from tacflow.problems import Problem, UserError, refusal
from tacflow.stats.design import Vector
from tacflow.stats.spatial.mesh import Mesh, width_km
from tacflow.stats.spatial.meshing import MeshMaker, TooManyVerticesError

# Time goes as years x vertices³ and memory as years x vertices², so a long series has fewer.
_MOST_VERTICES, _YEARS_AT_MOST = 1000, 10
# By default a mesh has a vertex for every few records, within these bounds.
_RECORDS_PER_VERTEX, _USUAL_VERTICES = 4, (40, 200)
_OTHER_MESH_TIMES = 1.25
_WIDEST_MESH_TIMES = 50
_FEWEST_PLACES = 10
_FLAT_BELOW = 1e-9  # a triangle's area, against the square of its longest side


def most_vertices(years: int) -> int:
    return int(_MOST_VERTICES * min(1, np.sqrt(_YEARS_AT_MOST / years)))


def _at_first(rows: pd.DataFrame, cause: str, remedy: str) -> UserError:
    file, line = rows.source_file.iloc[0], int(rows.source_line.iloc[0])
    return UserError(Problem("mesh", cause, remedy, file, line))


def _refuse_triangles(triangles: pd.DataFrame, is_wrong: np.ndarray, fault: str) -> None:
    if is_wrong.any():
        cause = f"this triangle {fault}"
        if is_wrong.sum() > 1:
            cause += f", like {wording.counted(is_wrong.sum() - 1, 'other')}"
        remedy = (
            "`a`, `b` and `c` are rows of the vertices, counted from 0, so do not sort or filter "
            "those. R counts from 1: write `mesh$graph$tv - 1`."
        )
        raise _at_first(triangles[is_wrong], cause, remedy)


def _refuse_lost_corners(lost: pd.DataFrame, triangles: pd.DataFrame) -> None:
    for at, vertex in enumerate(lost.to_dict("records")):
        row = vertex["record"] - 1
        if len(own := triangles[(triangles[["a", "b", "c"]] == row).any(axis=1)]):
            cause = (
                f"this is vertex {row}, which is left out ({vertex['reason']}), but is a corner of "
                f"{wording.counted(len(own), 'triangle')}. The first is {first_place(own)}"
            )
            remedy = (
                "Vertices keep the numbers of their rows when one is left out. Correct its "
                "position instead, or export both files of the mesh again."
            )
            raise _at_first(lost.iloc[at:], cause, remedy)


def mesh_of_tables(plane: Plane, vertices: pd.DataFrame, triangles: pd.DataFrame) -> Mesh:
    """Builds a user's mesh, without any vertex that is in no triangle.

    A row is counted in its file, so a vertex that was dropped does not renumber the rest.
    """
    rows = pd.Index(vertices.record - 1).get_indexer(triangles[["a", "b", "c"]].to_numpy().ravel())
    corners = rows.reshape(-1, 3)
    _refuse_triangles(triangles, (corners < 0).any(axis=1), "names a vertex that is not there")
    used, renumbered = np.unique(corners, return_inverse=True)
    return Mesh(plane.km(vertices)[used], renumbered.reshape(-1, 3))


def _refuse_faulty_triangles(mesh: Mesh, triangles: pd.DataFrame) -> None:
    longest_km = np.linalg.norm(mesh.sides_km, axis=2).max(axis=1)
    _refuse_triangles(triangles, mesh.areas_km2 <= _FLAT_BELOW * longest_km**2, "has no area")
    holders = mesh.locate(mesh.vertices_km[mesh.triangles].mean(axis=1)).vertices
    is_repeat = pd.DataFrame(np.sort(mesh.triangles)).duplicated().to_numpy()
    overlaps = (holders != mesh.triangles).any(axis=1) | is_repeat
    _refuse_triangles(triangles, overlaps, "overlaps another")


@dataclass(frozen=True)
class ChosenMesh:
    mesh: Mesh
    # None for a user's mesh.
    cutoff_km: float | None


class Meshes:
    """Chooses the meshes for an entry's records and cells, whatever their order in the files."""

    def __init__(self, key: str, field: FieldModel, data: pd.DataFrame, grid: pd.DataFrame) -> None:
        self._key, self._field, self._data, self._grid = key, field, data, grid[grid.area > 0]
        self.plane = Plane(field, grid)
        records_km = self.plane.km(data)
        # The oldest records come first, so a new year leaves the earlier vertices where they were.
        self._records_km = records_km[np.lexsort((*records_km.T[::-1], data.year))]
        self._cells_km = self.plane.km(self._grid)
        self._years = data.year.nunique()
        self._most = most_vertices(self._years)
        usual = np.clip(len(data) // _RECORDS_PER_VERTEX, *_USUAL_VERTICES)
        self._usual = min(int(usual), self._most)
        self._refuse_unusable_positions()

    def _refuse_unusable_positions(self) -> None:
        if (places := len(np.unique(self._records_km, axis=0))) < _FEWEST_PLACES:
            cause = (
                f"the records of {self._key} lie at {wording.counted(places, 'position')}, and a "
                f"field needs at least {_FEWEST_PLACES}"
            )
            raise refusal("field", cause, "Take `field` out, and fit the place as a factor.")
        both_km = self._records_km, self._cells_km
        if _gap_km(*both_km) > min(map(width_km, both_km)):
            remedy = (
                f"Check that {' and '.join(self._field.position_fields)} have the same units, "
                "signs and order in both."
            )
            raise refusal("field", f"the grid of {self._key} lies far from all its records", remedy)

    def _too_many(self, what: str, remedy: str) -> UserError:
        cause = (
            f"{what}. With {wording.counted(self._years, 'year')} the limit is {self._most}, since "
            "the time of a fit grows as the cube of their number"
        )
        return refusal("mesh", cause, remedy)

    def given(
        self, vertices: pd.DataFrame, triangles: pd.DataFrame, lost_vertices: pd.DataFrame
    ) -> ChosenMesh:
        """Takes the user's mesh, if it is sound and holds every record and cell."""
        _refuse_lost_corners(lost_vertices, triangles)
        mesh = mesh_of_tables(self.plane, vertices, triangles)
        remedy = "or take `mesh` out, and tacflow makes one."
        if len(mesh) > self._most:
            what = f"the mesh of {self._key} has {len(mesh)} vertices"
            raise self._too_many(what, f"Give a coarser mesh, {remedy}")
        _refuse_faulty_triangles(mesh, triangles)
        for noun, rows in (("record", self._data), ("cell", self._grid)):
            if len(outside := rows[mesh.locate(self.plane.km(rows)).is_outside]):
                cause = (
                    f"this {noun} lies outside the mesh of {self._key}, where the field has no "
                    f"value ({wording.grouped(len(outside))} of {wording.counted(len(rows), noun)})"
                )
                raise _at_first(
                    outside, cause, f"Check its position. Then widen the mesh, {remedy}"
                )
        times = width_km(mesh.vertices_km) / width_km(np.vstack([self._records_km, self._cells_km]))
        if times > _WIDEST_MESH_TIMES:
            cause = f"the mesh of {self._key} is {times:.0f} times as wide as its records and grid"
            raise refusal("mesh", cause, "Check that its vertices are in the same unit as those.")
        return ChosenMesh(mesh, None)

    def made(self) -> ChosenMesh:
        """Makes the mesh of an entry that gives none."""
        maker = MeshMaker(self._records_km, self._cells_km)
        cutoff_km = self._field.cutoff_km or maker.cutoff_for(self._usual)
        try:
            return ChosenMesh(maker.mesh(cutoff_km, self._most), cutoff_km)
        except TooManyVerticesError:
            what = f"{self._key}.field.cutoff_km is {cutoff_km:g}, which gives too many vertices"
            remedy = f"Make it larger: {maker.cutoff_for(self._most):g} would do."
            raise self._too_many(what, remedy) from None

    def other(self, main: Mesh) -> ChosenMesh:
        """Makes a finer mesh, on other records: here the newest come first."""
        maker = MeshMaker(self._records_km[::-1], self._cells_km)
        vertices = min(max(int(_OTHER_MESH_TIMES * len(main)), self._usual), self._most)
        cutoff_km = maker.cutoff_for(vertices)
        return ChosenMesh(maker.mesh(cutoff_km, self._most), cutoff_km)


def _gap_km(first_km: Vector, second_km: Vector) -> float:
    """Gives the distance between the rectangles that hold two sets of positions."""
    lows = np.maximum(first_km.min(axis=0), second_km.min(axis=0))
    highs = np.minimum(first_km.max(axis=0), second_km.max(axis=0))
    return float(np.linalg.norm(np.maximum(lows - highs, 0)))
