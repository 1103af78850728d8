"""OMP 2015, from the series to each sector's amount in each super-area."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from tacflow.files import Json
from tacflow.indices.steps import Step, change_limits, ramp
from tacflow.lobster import fields as f
from tacflow.lobster.omp import allocation
from tacflow.lobster.omp.advice import Advice
from tacflow.lobster.omp.levels import levels
from tacflow.lobster.omp.series import Indices, Series, cap, fill
from tacflow.lobster.omp.settings import Omp2015
from tacflow.lobster.omp.tolerance import ByArea


class Totals(NamedTuple):
    """Sections 2 and 3: the TAC and each sector's part, as `Advice` has them."""

    growth_adjustment_t: float
    max_decrease: float
    steps: list[Step]
    offshore_remainder_t: float
    sector_steps: list[Step]


@dataclass(frozen=True)
class Rule:
    """Everything that the allocations depend on besides the indices."""

    parameters: Omp2015
    season: int
    previous_t: dict[f.Sector, float]
    previous_offshore_t: dict[f.Area, float]
    growth_low_mm: float
    growth_medium_mm: float

    @property
    def previous_tac_t(self) -> float:
        return math.fsum(self.previous_t.values())

    @property
    def series(self) -> list[Series]:
        """Those that the rule reads."""
        omp = self.parameters
        return [
            Series(source, area)
            for source in f.SOURCES
            for area in f.AREAS
            if area in omp.weights(source) or source in omp.offshore.slope_sources.get(area, ())
        ]

    def totals(self, j: float, growth_mm: float) -> Totals:
        omp, previous_t = self.parameters, self.previous_t
        formula_t = omp.alpha_t * (j - omp.j_min)  # equation 5
        low_mm, medium_mm = self.growth_low_mm, self.growth_medium_mm
        z_t = omp.growth_adjustment_t * (growth_mm - low_mm) / (medium_mm - low_mm)  # 9
        max_decrease = ramp(  # RULE 1
            j, (omp.j_low, omp.max_decrease_when_low), (omp.j_high, omp.max_decrease)
        )
        limited = change_limits(
            formula_t + z_t, self.previous_tac_t, max_decrease, omp.max_increase
        )

        inshore = {
            name: allocation.inshore_sector(
                name, previous_t[name], limited.tac_t, omp.sectors[name]
            )
            for name in f.INSHORE_SECTORS
        }
        remainder_t = limited.tac_t - math.fsum(step.tac_t for step in inshore.values())  # 22
        offshore = change_limits(  # equation 23
            remainder_t, previous_t["offshore"], max_decrease, omp.max_increase, "offshore"
        )
        sectors = [*inshore.values(), offshore]
        final_t = math.fsum(step.tac_t for step in sectors)  # equation 24
        steps = [
            Step("formula", formula_t),
            Step("growth_adjustment", formula_t + z_t),
            limited,
            Step("sum_of_sectors", final_t, offshore.bound and f"offshore_{offshore.bound}"),
        ]
        return Totals(z_t, max_decrease, steps, remainder_t, sectors)

    def advise(self, indices: Indices) -> Advice:
        omp, season = self.parameters, self.season
        points = {
            series: cap(series, fill(indices.get(series, {}), season - 1), omp.capping)
            for series in self.series
        }
        capped = {series: {p.season: p.value for p in own} for series, own in points.items()}
        level = levels(capped, omp, season)
        totals = self.totals(level.j, level.growth_mm)
        sectors_t = {step.name: step.tac_t for step in totals.sector_steps}

        slopes: dict[str, allocation.Slope] = {
            area: allocation.area_slope(capped, area, omp.offshore)
            for area in omp.offshore.slope_sources
        }
        bounded = {area: slope.slope for area, slope in slopes.items()}
        split = allocation.offshore_split(
            sectors_t["offshore"], self.previous_offshore_t, bounded, omp.offshore, season
        )
        areas_t: ByArea = {
            name: allocation.inshore_areas(name, sectors_t[name], omp, season)
            for name in f.INSHORE_SECTORS
        }
        areas_t["offshore"] = {area: split.final_t.get(area, 0.0) for area in f.AREAS}
        baseline = omp.recreational_baseline
        return Advice(
            points=points,
            levels=level,
            **totals._asdict(),
            slopes=slopes,
            offshore_split=split,
            areas_t=areas_t,
            quota_multipliers={name: sectors_t[name] / self.previous_t[name] for name in f.SECTORS},
            recreational_days=baseline.days * sectors_t["recreational"] / baseline.allocation_t,
            low_abundance=[
                area
                for area, least in omp.low_abundance_below.items()
                if level.j_area.get(area, least) < least
            ],
        )

    def as_json(self) -> Json:
        return {
            "procedure": "omp-2015",
            "season": self.season,
            "previous_tac_t": self.previous_tac_t,
            "previous_t": self.previous_t,
            "previous_offshore_t": self.previous_offshore_t,
            "growth_low_mm": self.growth_low_mm,
            "growth_medium_mm": self.growth_medium_mm,
            "weights": {
                "gears": self.parameters.weights_in_j,
                **{source: self.parameters.weights(source) for source in f.SOURCES},
            },
            "parameters": self.parameters.model_dump(mode="json"),
        }

    @classmethod
    def from_json(cls, tac: Json) -> "Rule":
        return cls(
            Omp2015.model_validate(tac["parameters"]),
            tac["season"],
            tac["previous_t"],
            tac["previous_offshore_t"],
            tac["growth_low_mm"],
            tac["growth_medium_mm"],
        )
