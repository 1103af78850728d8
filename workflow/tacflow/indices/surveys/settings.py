"""Config of the `surveys:` section."""

from typing import Annotated, Literal

from pydantic import Field

from tacflow.stage import Section, each, keys
from tacflow.tables.settings import InputSettings, Settings

SingleHaulVariance = Annotated[
    Literal["mean_cv2", "omit"],
    Field(description="A one-haul stratum takes the other strata's mean CV², or adds no variance"),
]


class Survey(Settings):
    hauls: InputSettings = Field(description="The hauls")
    strata: InputSettings = Field(description="The strata and their areas")
    single_haul_variance: SingleHaulVariance = "mean_cv2"


SECTION = Section(Survey, "Any other stratified swept-area survey", has_entries=True)
SURVEY_ENTRIES = keys(dict[str, Survey], "surveys")
SURVEY = each(SURVEY_ENTRIES)
