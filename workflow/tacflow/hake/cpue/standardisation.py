"""The hake GLM and its integration over strata (Rademeyer et al. 2010, equations A3 to A5)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tacflow.hake import classes as sql
from tacflow.hake.cpue.settings import Classes, Glm
from tacflow.hake.fields import BYCATCH, COASTS, each
from tacflow.indices.fits import fit_cpue
from tacflow.problems import listed
from tacflow.stats.design import Design, Model, Vector
from tacflow.stats.glm import Fit, FitError, Solver
from tacflow.stats.integration import Cell, Integral, fill_grid, integrate
from tacflow.stats.median import median_weights
from tacflow.tables.database import Database
from tacflow.tables.fields import Table

SQUARED = "_squared"
MAIN_EFFECTS = (("year",), ("depth_class",), ("area",), ("season",), ("vessel",))
INTERACTIONS = (("year", "depth_class"), ("year", "area"), ("depth_class", "area"))
TARGETED_BYCATCH = ("snoek", "horse_mackerel")


def bycatch_covariates(species: Iterable[str], quadratic: bool = True) -> tuple[str, ...]:
    powers = ("", SQUARED) if quadratic else ("",)
    return tuple(f"{name}_cpue{power}" for name in species for power in powers)


MODEL = Model((*MAIN_EFFECTS, *INTERACTIONS), bycatch_covariates(TARGETED_BYCATCH))


def glm_days(db: Database, days_split: Table, classes: Classes) -> pd.DataFrame:
    """The used days with their classes, and every catch as kg per minute.

    A plain scan keeps the order of the file, which is by vessel and date.
    """
    rates = each(
        ("hake", "paradoxus", "capensis", "bycatch", *BYCATCH), "{0}_kg / effort_min AS {0}_cpue"
    )
    table = db.sql(f"""
        SELECT vessel, year, coast, effort_min, depth_m, power_factor, {rates},
               {sql.depth_class(classes)} AS depth_class, {sql.area(classes)} AS area,
               {sql.season(classes)} AS season
        FROM {days_split}""").to_arrow_table()
    return table.to_pandas(split_blocks=True, self_destruct=True)


@dataclass(frozen=True)
class Stratum:
    depth_class: str
    area: str
    area_nm2: float


def strata_of(coast: str, classes: Classes, glm: Glm) -> list[Stratum]:
    return [
        Stratum(sql.level(coast, stratum.depth_class), sql.level(coast, area), area_nm2)
        for stratum in glm.strata[coast]
        for area, area_nm2 in zip(classes.area_names(coast), stratum.area_nm2, strict=True)
    ]


@dataclass(frozen=True)
class Standardised:
    fit: Fit
    delta: float
    # Each linked vessel's effect, measured from the median vessel's.
    vessel_effects: dict[int, float]
    cells: dict[str, dict[int, list[Cell]]]
    series: dict[str, Integral]


class Standardiser:
    """One design, shared by both species."""

    def __init__(
        self, days: pd.DataFrame, classes: Classes, glm: Glm, model: Model = MODEL
    ) -> None:
        if days.empty:
            raise FitError("no vessel-day is left after the exclusions and filters")
        if "season" in model.factors and not (days.season == glm.standard_season).any():
            raise FitError(f"no used day is in {glm.standard_season}, the standard season")
        squares = {name: name.removesuffix(SQUARED) for name in model.covariates}
        powers = {name: 1 + (name != base) for name, base in squares.items()}
        data = days.assign(**{name: days[base] ** powers[name] for name, base in squares.items()})
        self._standard = {name: days[base].mean() ** powers[name] for name, base in squares.items()}
        self._glm = glm
        self.design = Design(data, model)
        self.solver = Solver(self.design, glm.engine)
        self.fleet = self._linked_fleet(days) if "vessel" in model.factors else []
        fished = {coast: sorted(days.year[days.coast == coast].unique()) for coast in COASTS}
        self.strata = {coast: strata_of(coast, classes, glm) for coast in COASTS if fished[coast]}
        self._cells = {coast: self._grid(coast, fished[coast]) for coast in self.strata}
        self.years_without_index = {
            coast: sorted(set(fished[coast]) - cells.keys()) for coast, cells in self._cells.items()
        }
        if not any(self._cells.values()):
            raise FitError("the days determine no stratum in any year under standard conditions")

    def _linked_fleet(self, days: pd.DataFrame) -> list[int]:
        """The largest set of vessels whose effects can be compared."""
        vessels = {self.design.column(("vessel",), v): v for v in self.design.levels["vessel"]}
        day_counts = np.diag(self.solver.aliasing.gram)
        groups = self.solver.aliasing.comparable_groups(list(vessels))
        fleet = [vessels[column] for column in max(groups, key=lambda g: day_counts[g].sum())]
        linked = days.loc[days.vessel.isin(fleet), ["year", "coast"]]
        for column in ("year", "coast"):
            inside, everywhere = set(linked[column].unique()), set(days[column].unique())
            if apart := sorted(everywhere - inside):
                raise FitError(
                    f"no chain of vessels connects {listed(apart, 40)} with "
                    f"{listed(sorted(inside), 40)}, so their catch rates cannot be compared"
                )
        return fleet

    def _grid(self, coast: str, years: list[int]) -> dict[int, list[Cell]]:
        """Rows for the fleet's first vessel: estimability is the same for any vessel in it."""
        fixed = {"season": self._glm.standard_season, "vessel": next(iter(self.fleet), None)}
        names = [f"{stratum.depth_class} m, {stratum.area}" for stratum in self.strata[coast]]
        grid: dict[int, list[Vector | None]] = {}
        for year in map(int, years):
            rows = (
                self.design.row(
                    {**fixed, "year": year, "depth_class": s.depth_class, "area": s.area},
                    self._standard,
                )
                for s in self.strata[coast]
            )
            grid[year] = [row if self.solver.aliasing.is_estimable(row) else None for row in rows]
        if self._glm.empty_strata == "stop" and (
            empty := [
                f"{year} {name}"
                for year, rows in grid.items()
                for name, row in zip(names, rows, strict=True)
                if row is None
            ]
        ):
            raise FitError(f"glm.empty_strata is stop, and these have no estimate: {listed(empty)}")
        return fill_grid(grid, names)

    def standardise(self, cpue: Vector) -> Standardised:
        fit, delta = fit_cpue(self.solver, cpue, self._glm)
        to_median, effects = np.zeros(len(fit.coefficients)), {}
        if self.fleet:
            columns = np.array([self.design.column(("vessel",), vessel) for vessel in self.fleet])
            to_median[columns] = median_weights(fit.coefficients[columns])
            from_median = fit.coefficients[columns] - to_median @ fit.coefficients
            effects = dict(zip(self.fleet, from_median.tolist(), strict=True))
            to_median[columns[0]] -= 1
        cells = {
            coast: {
                year: [Cell(cell.row + to_median, cell.filled_from) for cell in row]
                for year, row in grid.items()
            }
            for coast, grid in self._cells.items()
            if grid
        }
        areas = {coast: np.array([s.area_nm2 for s in self.strata[coast]]) for coast in cells}
        series = {
            coast: integrate(cells[coast], areas[coast], fit.coefficients, delta) for coast in cells
        }
        return Standardised(fit, delta, effects, cells, series)
