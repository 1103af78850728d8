"""Parameters of the GLM and the survey indices."""

import itertools
from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator

from tacflow.general.family import ErrorFamily
from tacflow.general.settings import SingleHaulVariance
from tacflow.hake.measures import ByCoast, BySpecies, Edges, Range, Season
from tacflow.tables.settings import Settings


class Classes(Settings):
    depth_edges_m: ByCoast[Edges] = Field(description="Upper edges of the depth classes")
    area_edges_deg: ByCoast[Edges] = Field(
        description="Edges of the areas: degrees south on the West Coast, east on the South Coast"
    )
    season_months: dict[Season, tuple[int, ...]] = Field(description="The months of each season")

    @field_validator("season_months")
    @classmethod
    def _whole_year(cls, months: dict[Season, tuple[int, ...]]) -> object:
        if sorted(itertools.chain(*months.values())) != list(range(1, 13)):
            raise ValueError("must hold each month once")
        return months

    def depth_names(self, coast: str) -> list[str]:
        edges = self.depth_edges_m[coast]
        tops = [f"{low + bool(low):g}-{high:g}" for low, high in itertools.pairwise((0, *edges))]
        return [*tops, f">{max(edges, default=0):g}"]

    def area_names(self, coast: str) -> list[str]:
        edges = [f"{edge:.4g}" for edge in self.area_edges_deg[coast]]
        if not edges:
            return ["all"]
        below, above, unit = ("<=", ">", "S") if coast == "west" else ("<", ">=", "E")
        between = (f"{low}-{high}" for low, high in itertools.pairwise(edges))
        return [name + unit for name in (below + edges[0], *between, above + edges[-1])]


class GlmStratum(Settings):
    depth_class: str
    area_nm2: tuple[PositiveFloat, ...]


class Glm(ErrorFamily):
    standard_season: Season = Field(description="The season for which the index is predicted")
    standard_errors: Literal["plain", "vessel"] = Field(
        description="Treat days as independent, or cluster them by vessel"
    )
    empty_strata: Literal["fill", "stop"] = Field(
        description="What to do with a stratum-year that the data do not determine"
    )
    strata: ByCoast[tuple[GlmStratum, ...]] = Field(
        description="The depth classes to integrate over, with their size in each area"
    )

    @property
    def cluster(self) -> str | None:
        return "vessel" if self.standard_errors == "vessel" else None


class SurveyStratum(Settings):
    depth_min_m: NonNegativeFloat
    depth_max_m: PositiveFloat
    area_nm2: PositiveFloat

    @property
    def name(self) -> str:
        return f"{self.depth_min_m + bool(self.depth_min_m):03g}-{self.depth_max_m:03g}"


class Surveys(Settings):
    duration_min: Range = Field(description="Shortest and longest valid haul")
    speed_kn: Range = Field(description="Slowest and fastest valid haul")
    single_haul_variance: SingleHaulVariance
    accept_incomplete: bool = Field(description="Let a survey with an empty stratum into the OMP")
    omp_seasons: ByCoast[Season] = Field(description="The survey of each coast that the OMP uses")
    strata: ByCoast[tuple[SurveyStratum, ...]] = Field(description="Depth strata and their areas")

    @field_validator("strata")
    @classmethod
    def _in_order(cls, strata: ByCoast[tuple[SurveyStratum, ...]]) -> object:
        for coast in (strata.west, strata.south):
            edges = [
                edge for stratum in coast for edge in (stratum.depth_min_m, stratum.depth_max_m)
            ]
            if not edges or edges != sorted(edges):
                raise ValueError("must run from shallow to deep on each coast, without overlap")
        return strata


class GearCalibration(Settings):
    omp_2010_multiplier: BySpecies[PositiveFloat] = Field(description="Old gear to new, OMP-2010")
    omp_2014_divisor: BySpecies[PositiveFloat] = Field(description="Old gear to new, OMP-2014")
