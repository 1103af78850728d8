"""An index as the area-weighted mean of a model's predictions over strata."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tacflow.stats.design import Vector
from tacflow.stats.glm import FitError

# By year, the design row of each stratum; None where the data do not determine it.
Grid = Mapping[int, list[Vector | None]]


@dataclass(frozen=True)
class Cell:
    row: Vector
    filled_from: tuple[int, ...] = ()


def fill_grid(grid: Grid, stratum_names: list[str]) -> dict[int, list[Cell]]:
    """Gives an empty cell the offset from the other strata that it has in the nearest years.

    The offset is linear in the coefficients, so a filled cell is a design row like any other, and
    its standard error follows. A year with no estimable stratum is left out.
    """
    years = sorted(year for year, rows in grid.items() if any(row is not None for row in rows))
    filled: dict[int, list[Cell]] = {year: [] for year in years}
    for at, year in enumerate(years):
        for stratum, row in enumerate(grid[year]):
            if row is not None:
                filled[year].append(Cell(row))
                continue
            borrowed = {}
            for side in (reversed(years[:at]), years[at + 1 :]):
                for donor in side:
                    if (found := _borrowed(grid[year], grid[donor], stratum)) is not None:
                        borrowed[donor] = found
                        break
            if not borrowed:
                name = stratum_names[stratum]
                raise FitError(f"stratum {name} has no estimate in {year}, nor one to borrow")
            filled[year].append(Cell(np.mean(list(borrowed.values()), axis=0), tuple(borrowed)))
    return filled


def _borrowed(own: list[Vector | None], donor: list[Vector | None], stratum: int) -> Vector | None:
    """Both years' means are over the same strata, or the offset would not carry over."""
    changes = [a - b for a, b in zip(own, donor, strict=True) if a is not None and b is not None]
    in_donor = donor[stratum]
    return None if in_donor is None or not changes else in_donor + np.mean(changes, axis=0)


@dataclass(frozen=True)
class Integral:
    """`densities` is years by strata. `gradient` is years by coefficients."""

    years: list[int]
    densities: Vector
    values: Vector
    gradient: Vector

    @property
    def by_year(self) -> dict[int, float]:
        return dict(zip(self.years, self.values.tolist(), strict=True))

    def standard_errors(self, covariance: Vector) -> Vector:
        return standard_errors(self.gradient, covariance)


def integrate(
    cells: Mapping[int, list[Cell]], areas: Vector, coefficients: Vector, delta: float
) -> Integral:
    rows = np.array([[cell.row for cell in year] for year in cells.values()])
    weights, means = areas / areas.sum(), np.exp(rows @ coefficients)
    gradient = np.einsum("ys,ysc->yc", means * weights, rows)
    return Integral(list(cells), means - delta, (means - delta) @ weights, gradient)


def standard_errors(gradient: Vector, covariance: Vector) -> Vector:
    """The delta method, for one quantity per row of `gradient`."""
    return np.asarray(np.sqrt(np.maximum(((gradient @ covariance) * gradient).sum(axis=1), 0)))
