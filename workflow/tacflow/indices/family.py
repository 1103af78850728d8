"""Config of the error family, shared by every CPUE standardisation."""

from typing import Literal

from pydantic import Field

from tacflow.tables.settings import Settings

_POWERS = {"lognormal": None, "poisson": 1.0, "gamma": 2.0}


class ErrorFamily(Settings):
    family: Literal["lognormal", "gamma", "poisson", "tweedie"] = Field(
        "lognormal", description="Least squares on ln(CPUE + delta), or a log link and no delta"
    )
    tweedie_power: float = Field(
        1.5, gt=1, lt=2, description="p in variance = scale x mean^p, for tweedie. An assumed value"
    )
    delta_fraction: float = Field(
        0, ge=0, description="Delta as a share of mean CPUE, for lognormal"
    )
    cluster_adjustment: Literal["cr2", "cr1"] = Field(
        "cr2",
        description="For clustered errors: allow for each cluster's leverage, or use only the "
        "factor of Stata and statsmodels, which gives intervals that are too narrow",
    )
    engine: Literal["sparse", "statsmodels"] = Field(
        "sparse",
        description="statsmodels gives the same fit from a dense matrix, in far more memory",
    )

    @property
    def variance_power(self) -> float | None:
        return _POWERS.get(self.family, self.tweedie_power)
