"""Parameters of the species split."""

from typing import Literal, Self

from pydantic import Field, PositiveInt, model_validator

from tacflow.hake.measures import BySize, Edges
from tacflow.tables.settings import Settings


class Logistic(Settings):
    """The parameters of one coast's split."""

    kappa_per_m: BySize = Field(description="Slope")
    shift_m: BySize = Field(description="d*, the depth of an even split")
    band_edges_deg: Edges = Field(description="Edges of the alongshore bands")
    band_m: tuple[BySize, ...] = Field(description="Beta, the shift in each band")
    year_m: dict[int, BySize] = Field(min_length=1, description="Alpha, the shift in each year")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if len(self.band_m) != len(self.band_edges_deg) + 1:
            raise ValueError("needs one more entry in band_m than in band_edges_deg")
        if len(self.year_m) != max(self.year_m) - min(self.year_m) + 1:
            raise ValueError("has a gap among the years of year_m")
        return self


class SpeciesSplit(Settings):
    model: int = Field(ge=2009, le=2009, description="The year of the published model")
    unit: Literal["drag", "day"] = Field(description="Split each drag, or each day as a whole")
    later_years: Literal["last_row", "recent_mean"] = Field(
        description="The alpha of years beyond the table"
    )
    later_years_averaged: PositiveInt = Field(description="The years in that mean")
    west: Logistic
    south: Logistic
