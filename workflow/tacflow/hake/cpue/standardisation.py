"""The hake GLM and its integration over strata (Rademeyer et al. 2010, equations A3 to A5)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tacflow.hake import classes as sql
from tacflow.hake.cpue.settings import Classes, Glm
from tacflow.hake.fields import BYCATCH, COASTS, each
from tacflow.indices.diagnostics.subject import joined
from tacflow.indices.fits import fit_cpue, predictors
from tacflow.problems import listed
from tacflow.stats.aliasing import Aliasing
from tacflow.stats.design import Design, Model, Vector, term_name
from tacflow.stats.glm import Fit, FitError, Solver
from tacflow.stats.integration import Cell, Integral, Places, fill_grid, integrate_parts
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


def model_steps(glm: Glm) -> dict[str, Model]:
    """What each term adds, by name. A random vessel takes the place of the fixed one."""
    return (
        {term_name(term): Model((term,)) for term in MAIN_EFFECTS}
        | {f"{name}_cpue": Model((), bycatch_covariates([name])) for name in TARGETED_BYCATCH}
        | {term_name(term): Model((term,)) for term in INTERACTIONS}
        | {term_name(term): Model((), random=(term,)) for term in glm.random}
    )


def glm_days(
    db: Database, days_split: Table, classes: Classes, last_year: int | None = None
) -> pd.DataFrame:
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
        FROM {days_split} {f"WHERE year <= {last_year:d}" if last_year else ""}""").to_arrow_table()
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
        self, days: pd.DataFrame, classes: Classes, glm: Glm, model: Model | None = None
    ) -> None:
        model = model or joined(model_steps(glm).values())
        if days.empty:
            raise FitError("no vessel-day is left after the exclusions and filters")
        if "season" in model.factors and not (days.season == glm.standard_season).any():
            raise FitError(f"no used day is in {glm.standard_season}, the standard season")
        squares = {name: name.removesuffix(SQUARED) for name in model.covariates}
        powers = {name: 1 + (name != base) for name, base in squares.items()}
        data = days.assign(**{name: days[base] ** powers[name] for name, base in squares.items()})
        self._standard = {name: days[base].mean() ** powers[name] for name, base in squares.items()}
        self._glm, self._days = glm, days
        self.design = Design(data, model)
        self.solver = Solver(self.design, glm.engine)
        fished = {coast: sorted(days.year[days.coast == coast].unique()) for coast in COASTS}
        self._fished = {coast: years for coast, years in fished.items() if years}
        self.strata = {coast: strata_of(coast, classes, glm) for coast in self._fished}
        self.fleet, self._cells = self._conditions(self.solver.aliasing)

    def years_without_index(self, found: Standardised) -> dict[str, list[int]]:
        return {c: sorted(set(y) - found.cells.get(c, {}).keys()) for c, y in self._fished.items()}

    def _conditions(self, aliasing: Aliasing) -> tuple[list[int], dict[str, dict[int, list[Cell]]]]:
        fleet = self._linked_fleet(aliasing) if "vessel" in self.design.model.factors else []
        grids = {coast: self._grid(coast, aliasing, fleet) for coast in self.strata}
        if not any(grids.values()):
            raise FitError("the days determine no stratum in any year under standard conditions")
        return fleet, {coast: grid for coast, grid in grids.items() if grid}

    def _linked_fleet(self, aliasing: Aliasing) -> list[int]:
        """The largest set of vessels whose effects can be compared."""
        vessels = {self.design.column(("vessel",), v): v for v in self.design.levels["vessel"]}
        days, day_counts = self._days, np.diag(aliasing.gram)
        groups = aliasing.comparable_groups(list(vessels))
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

    def _grid(self, coast: str, aliasing: Aliasing, fleet: list[int]) -> dict[int, list[Cell]]:
        """Rows for the fleet's first vessel: estimability is the same for any vessel in it."""
        fixed = {"season": self._glm.standard_season, "vessel": next(iter(fleet), None)}
        names = [f"{stratum.depth_class} m, {stratum.area}" for stratum in self.strata[coast]]
        grid: dict[int, list[Vector | None]] = {}
        for year in map(int, self._fished[coast]):
            rows = (
                self.design.row(
                    {**fixed, "year": year, "depth_class": s.depth_class, "area": s.area},
                    self._standard,
                )
                for s in self.strata[coast]
            )
            grid[year] = [row if aliasing.is_estimable(row) else None for row in rows]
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
        """The standard vessel is the median one: in a delta model, each part's own."""
        effort_min = self._days.effort_min.to_numpy(float) if self._glm.models_catch else None
        fit, delta = fit_cpue(self.solver, cpue, self._glm, effort_min)
        fleet, cells = self.fleet, self._cells
        if fit.chance:  # the days with a catch may determine less than all the days do
            fleet, cells = self._conditions(fit.solver.aliasing)
        parts, effects = predictors(fit, self._glm), {}
        if fleet:
            columns = np.array([self.design.column(("vessel",), vessel) for vessel in fleet])
            for at, part in enumerate(parts):
                to_median = np.zeros(len(part.coefficients))
                to_median[columns] = median_weights(part.coefficients[columns])
                to_median[columns[0]] -= 1
                parts[at] = replace(part, shift=to_median)
            own = fit.coefficients[columns]
            effects = dict(zip(fleet, (own - median_weights(own) @ own).tolist(), strict=True))
        elif random := fit.random.get("vessel"):
            effects = dict(zip(self.design.levels["vessel"], random.modes.tolist(), strict=True))
        series = {}
        for coast, grid in cells.items():
            places = Places.mean_over(np.array([s.area_nm2 for s in self.strata[coast]]))
            series[coast] = integrate_parts(grid, places, parts, delta)
        return Standardised(fit, delta, effects, cells, series)
