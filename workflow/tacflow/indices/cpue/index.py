"""A standardised index from any table of catch, effort and factors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tacflow.indices.cpue.inputs import factor_fields
from tacflow.indices.cpue.settings import CpueModel
from tacflow.indices.fits import fit_cpue
from tacflow.problems import listed
from tacflow.stats.design import Design, Model, Vector
from tacflow.stats.glm import Fit, FitError, Solver
from tacflow.stats.integration import Cell, Integral, fill_grid, integrate
from tacflow.tables.reading.cells import fold_code


@dataclass(frozen=True)
class CpueIndex:
    fit: Fit
    delta: float
    cells: dict[int, list[Cell]]
    integral: Integral


def full_model(model: CpueModel) -> Model:
    return Model(((model.year,), *((factor,) for factor in model.factors), *model.interactions))


def named_factors(records: pd.DataFrame, model: CpueModel) -> pd.DataFrame:
    return pd.DataFrame({name: records[field] for name, field in factor_fields(model).items()})


def standardise(records: pd.DataFrame, model: CpueModel, terms: Model | None = None) -> CpueIndex:
    """Predicts each year with every other factor averaged, on the log scale, over all records."""
    design = Design(named_factors(records, model), terms or full_model(model))
    solver = Solver(design, model.engine)
    fit, delta = fit_cpue(solver, (records["catch"] / records.effort).to_numpy(), model)
    strata = [
        {name: fold_code(level) for name, level in stratum.levels.items()}
        for stratum in model.area_weights
    ] or [{}]
    grid: dict[int, list[Vector | None]] = {}
    for year in design.levels[model.year]:
        rows = (design.row({model.year: year, **stratum}) for stratum in strata)
        grid[year] = [row if solver.aliasing.is_estimable(row) else None for row in rows]
    cells = fill_grid(grid, [str(stratum) for stratum in strata])
    if lost := sorted(grid.keys() - cells.keys()):
        raise FitError(
            f"the records do not determine the index in {listed(lost)}: nothing links those years "
            "to the rest, or area_weights names levels that do not occur"
        )
    areas = np.array([stratum.weight for stratum in model.area_weights] or [1.0])
    return CpueIndex(fit, delta, cells, integrate(cells, areas, fit.coefficients, delta))
