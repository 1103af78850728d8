"""Fits an entry's model with fields on two meshes, and writes what only such a model has."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from tacflow.config.thresholds import CpueCode, Thresholds
from tacflow.indices import fits
from tacflow.indices.cpue.field import findings, tables
from tacflow.indices.cpue.field.index import FieldIndex, with_fields
from tacflow.indices.cpue.field.meshes import ChosenMesh, Meshes
from tacflow.indices.cpue.grid import in_year
from tacflow.indices.cpue.index import CpueIndex, standardise
from tacflow.indices.cpue.results import Estimate
from tacflow.indices.cpue.settings import CpueModel
from tacflow.indices.tabulate import write_rows
from tacflow.stats.design import FitError, Vector
from tacflow.stats.spatial.result import FieldFit
from tacflow.tables.fields import Rows
from tacflow.tables.workspace import Workspace


class FieldEntry:
    """An entry with a field. Making one refuses all that can be refused without a fit."""

    def __init__(
        self,
        work: Workspace,
        data: pd.DataFrame,
        model: CpueModel,
        grid: pd.DataFrame,
        given_mesh: list[pd.DataFrame],
    ) -> None:
        """`given_mesh` has the user's vertices, triangles and rejected vertices, or nothing."""
        assert model.field
        self._work, self._data, self._model, self._grid = work, data, model, grid
        self._meshes = Meshes(f"cpue.{work.entry}", model.field, data, grid)
        self._plane = self._meshes.plane
        self._main = self._meshes.given(*given_mesh) if given_mesh else self._meshes.made()
        findings.examine_positions(work, model.field, self._plane, data, grid)
        findings.examine_cell_areas(work, self._plane, grid)

    def estimate(self, thresholds: Thresholds[CpueCode]) -> Estimate:
        """Fits the model, writes the field's tables, and gives the index for the entry's own."""
        work, data, model, grid = self._work, self._data, self._model, self._grid
        plain = standardise(data, model.for_refits, grid=grid)
        years = list(plain.cells)
        # The other mesh goes first, so that its fit is out of memory before the main one starts.
        other_values, other_parameters, failure = self._on_other_mesh(plain)
        found = with_fields(plain, data, model, grid, self._main.mesh)
        values, log_covariance = found.totals.corrected, found.totals.log_covariance()
        columns = {
            "log_se": np.sqrt(np.diag(log_covariance)),
            "plain_value": found.totals.plain,
            "other_mesh_value": other_values,
        }
        share_from = partial(self._share_from, found, years)

        self._write_mesh()
        self._write_density(found, years)
        self._write_centres(found, years)
        parameters = _parameter_rows("main", self._main, found) + other_parameters
        write_rows(work, tables.PARAMETERS, parameters)

        findings.warn_of_fit(work, found, years)
        findings.warn_of_level(work, found, data, model)
        findings.examine_far_cells(work, thresholds, found, data, grid, self._plane, share_from)
        if failure:
            findings.doubt_unchecked_mesh(work, failure)
        else:
            index = pd.DataFrame({"year": years, "value": values, **columns})
            findings.examine_other_mesh(work, thresholds, index)
        return Estimate(
            replace(plain, fit=found.fit),
            values,
            log_covariance * np.outer(values, values),
            np.full(len(years), np.inf),
            fits.covariance_and_df(found.fit, None, model)[0],
            share_from,
            columns,
        )

    def _on_other_mesh(self, plain: CpueIndex) -> tuple[Vector, Rows, str]:
        """Gives the index and the parameters on a second mesh, or else why there are none."""
        other = self._meshes.other(self._main.mesh)
        try:
            found = with_fields(plain, self._data, self._model, self._grid, other.mesh)
        except FitError as error:
            return np.full(len(plain.cells), np.nan), [], error.without_levels
        return found.totals.corrected, _parameter_rows("other", other, found), ""

    def _share_from(self, found: FieldIndex, years: list[int], cells: np.ndarray) -> Vector:
        """Gives the share of each year's total at the modes that comes from some cells."""
        pairs = zip(years, found.totals.amounts, strict=True)
        parts = [amounts @ cells[in_year(self._grid, "year", year)] for year, amounts in pairs]
        return np.asarray(np.array(parts) / found.totals.plain)

    def _write_mesh(self) -> None:
        mesh = self._main.mesh
        vertices = self._plane.columns(mesh.vertices_km).reset_index(names="vertex")
        triangles = pd.DataFrame(mesh.triangles, columns=["a", "b", "c"])
        self._work.write(tables.VERTICES, vertices)
        self._work.write(tables.TRIANGLES, triangles.reset_index(names="triangle"))

    def _write_density(self, found: FieldIndex, years: list[int]) -> None:
        grid = self._grid
        cells = self._plane.columns(self._plane.km(grid))
        cells = cells.assign(cell=grid.record.to_numpy(), area=grid.area.to_numpy())
        by_year = [
            cells.iloc[in_year(grid, "year", year)].assign(year=year, density=densities)
            for year, densities in zip(years, found.totals.densities, strict=True)
        ]
        self._work.write(tables.DENSITY, pd.concat(by_year, ignore_index=True))

    def _write_centres(self, found: FieldIndex, years: list[int]) -> None:
        """A shift from the mean is better known than a centre, whose error all years share."""
        from_mean = np.eye(len(years)) - 1 / len(years)
        shifts, centres_km = {}, []
        for axis, direction in enumerate(("east", "north")):
            along_km, covariance = found.totals.centres_km(axis)
            variances = np.diag(from_mean @ covariance @ from_mean)
            shifts[f"{direction}_km"] = from_mean @ along_km
            shifts[f"{direction}_se_km"] = np.sqrt(np.maximum(variances, 0))
            centres_km.append(along_km)
        centres = self._plane.columns(np.column_stack(centres_km))
        self._work.write(tables.CENTRES, centres.assign(year=years, **shifts))


def _parameter_rows(name: str, chosen: ChosenMesh, found: FieldIndex) -> Rows:
    rows = []
    for part_name, part in fits.named_parts(found.fit):
        assert isinstance(part, FieldFit)
        layout, spread = part.layout, part.spread
        row = {
            "mesh": name,
            "part": part_name,
            "vertices": len(chosen.mesh),
            "cutoff_km": chosen.cutoff_km,
            "spacing_km": found.fields.spacing_km,
            "spatial_sd": np.exp(spread.log_spatial_sd) if layout.has_spatial else 0.0,
            "scale": part.scale,
            "log_likelihood": -part.point.value,
        }
        if layout.has_field:
            row["range_km"] = spread.range_km
        if found.fields.layout(part.design).has_yearly:
            row["yearly_sd"] = np.exp(spread.log_yearly_sd) if layout.has_yearly else 0.0
        if layout.is_ar1:
            row["rho"] = spread.rho
        rows.append(row)
    return rows
