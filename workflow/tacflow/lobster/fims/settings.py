"""How the Fishery Independent Monitoring Survey is analysed."""

from typing import Literal, Self

from pydantic import Field, model_validator

from tacflow.lobster import fields as f
from tacflow.tables.settings import Settings


class FimsSurvey(Settings):
    zones: dict[f.Zone, f.Area] = Field(description="The super-area that each zone stands for")
    pooled_hotspots: tuple[f.Zone, ...] = Field(description="Zones whose hotspots are one stratum")
    legs: int = Field(ge=1, description="Legs in a full survey")
    single_station: Literal["steadier", "sd", "cv"] = Field(
        description="Which of its stratum's averages a lone station borrows: the standard "
        "deviation, the CV, or whichever varies less"
    )

    @model_validator(mode="after")
    def _one_zone_each(self) -> Self:
        if len(set(self.zones.values())) != len(f.ZONES):
            raise ValueError("needs a different super-area for each of the four zones")
        return self
