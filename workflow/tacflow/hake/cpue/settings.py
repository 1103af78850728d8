"""Parameters of the GLM."""

import itertools
from typing import Literal

from pydantic import Field, PositiveFloat, field_validator

from tacflow.hake.measures import ByCoast, Edges, Season
from tacflow.indices.family import ErrorFamily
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
