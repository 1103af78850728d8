"""How a CPUE model is examined."""

from pydantic import Field

from tacflow.tables.settings import Settings


class Diagnostics(Settings):
    peels: int = Field(5, ge=0, le=50, description="Most years that the retrospective drops")
    fitted_bins: int = Field(
        20, ge=1, le=1000, description="Classes of fitted value in which residuals are summarised"
    )
    covariate_bins: int = Field(
        10, ge=1, le=1000, description="Classes that stand for the levels of a numeric term"
    )
    seed: int = Field(1, ge=0, description="Of the randomised quantile residuals")
