"""Parameters of the explanations and trends."""

from pydantic import Field, NonNegativeFloat, PositiveInt

from tacflow.tables.settings import Settings


class Explanations(Settings):
    percentile_bins: int = Field(ge=1, le=1000, description="Classes of bycatch CPUE")
    period_years: PositiveInt = Field(description="Years in each period of density by depth")


class Trends(Settings):
    deep_from_m: NonNegativeFloat = Field(
        description="Survey strata from this depth on also get a trend of their own"
    )
