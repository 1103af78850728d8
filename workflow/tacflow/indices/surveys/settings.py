"""Config of the `surveys:` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from tacflow.stage import Section, each, keys
from tacflow.tables.settings import InputSettings, Settings

SingleHaulVariance = Annotated[
    Literal["mean_cv2", "omit"],
    Field(description="A one-haul stratum takes the other strata's mean CV², or adds no variance"),
]
Edge = Literal["upper", "lower"]


class LengthBins(Settings):
    """A bin is named by its lower edge, which it includes."""

    first: NonNegativeFloat | None = Field(
        None, description="The first bin, which also takes all shorter fish"
    )
    last: NonNegativeFloat | None = Field(
        None, le=2000, description="The last bin, which also takes all longer fish"
    )
    width: float = Field(1, ge=0.05, description="The width of a bin")

    @model_validator(mode="after")
    def _whole_bins(self) -> Self:
        if self.last is not None:
            steps = round((self.last - (self.first or 0)) / self.width, 6)
            if steps < 0 or not steps.is_integer():
                raise ValueError(
                    f"has a last bin of {self.last:g}, which steps of {self.width:g} from "
                    f"{self.first or 0:g} do not reach"
                )
        return self


class Survey(Settings):
    hauls: InputSettings = Field(description="The hauls")
    strata: InputSettings = Field(description="The strata and their areas")
    single_haul_variance: SingleHaulVariance = "mean_cv2"
    included_edge: Edge = Field(
        "upper", description="The edge of its depth and latitude ranges that a stratum includes"
    )
    species_catch: InputSettings | None = Field(
        None, description="The catch of several species, in place of the hauls' own"
    )
    lengths: InputSettings | None = Field(None, description="The fish that were measured")
    length_bins_cm: LengthBins = Field(LengthBins(), description="The bins of numbers at length")

    @model_validator(mode="after")
    def _bins_need_lengths(self) -> Self:
        if self.length_bins_cm != LengthBins() and not self.lengths:
            raise ValueError("has length_bins_cm, which does nothing without lengths")
        return self


SECTION = Section(Survey, "Any other stratified swept-area survey", has_entries=True)
SURVEY_ENTRIES = keys(dict[str, Survey], "surveys")
SURVEY = each(SURVEY_ENTRIES)
