"""Parameters of the 2002 model, its bycatch correction and the simulation test."""

from typing import Annotated, Literal, TypeVar

from pydantic import AfterValidator, Field, PositiveFloat, field_validator

from tacflow.hake.fields import BYCATCH
from tacflow.hake.omp.settings import Share
from tacflow.problems import did_you_mean
from tacflow.tables.settings import OneOrMore, Settings


def _distinct(values: tuple[float, ...]) -> tuple[float, ...]:
    if not values or len(set(values)) < len(values):
        raise ValueError("must list one value or more, each once")
    return values


Item = TypeVar("Item")
Choices = Annotated[OneOrMore[Item], AfterValidator(_distinct)]


class BycatchForm(Settings):
    species: OneOrMore[str] = Field(description="Declared species, or `bycatch` for their sum")
    quadratic: bool = Field(False, description="Whether each CPUE also enters squared")

    @field_validator("species")
    @classmethod
    def _declared(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in sorted(set(names) - {"bycatch", *BYCATCH}):
            raise ValueError(f"names {name!r}, not a bycatch. {did_you_mean(name, BYCATCH)}")
        return tuple(dict.fromkeys(names))


class Iteration(Settings):
    most_iterations: int = Field(ge=1, le=10_000, description="Iterations before giving up")
    stable_slopes: int = Field(ge=2, description="The last slopes that must agree")
    stable_within_percent: PositiveFloat = Field(
        description="How closely, in percentage points a year"
    )
    longest_cycle: int = Field(ge=2, description="Longest cycle that counts as oscillating")
    cycle_within_percent: PositiveFloat = Field(
        description="How closely a cycle must repeat, in percentage points a year"
    )


class Correction(Settings):
    run: bool = Field(description="Whether to run it")
    rhos: Choices[Share] = Field(description="The correlations to assume")


class SimulationTest(Settings):
    run: bool = Field(description="Whether to run it")
    seed: int = Field(ge=0, description="Seed of the random numbers")
    replicates: int = Field(ge=1, le=10_000, description="Data sets for each cell of the tables")
    true_slopes: Choices[Annotated[float, Field(ge=-1, le=1)]] = Field(
        description="Beta*, the true yearly rates of increase"
    )
    delta_fractions: Choices[PositiveFloat] = Field(description="Delta as shares of mean CPUE")
    true_rhos: Choices[Share] = Field(description="The correlations that generate the data")
    assumed_rhos: Choices[Share] = Field(description="The correlations that the correction assumes")
    years: int = Field(ge=2, le=200, description="Years in a data set")
    days_a_year: int = Field(ge=3, le=100_000, description="Vessel-days in a year")
    sigma: float = Field(gt=0, le=5, description="Standard deviation of the log catch rates")
    hake_catchability: PositiveFloat = Field(description="q of hake")
    bycatch_catchability: PositiveFloat = Field(description="q of the bycatch")
    bycatch_effort_share: Share = Field(description="Mean share of effort on bycatch in year 0")
    bycatch_effort_growth: Share = Field(description="Omega, what that share gains in a year")
    bycatch_effort_if_over: Share = Field(description="What replaces a share above 1")
    distribution: Literal["interpolated", "observed"] = Field(
        description="Fill the gaps among your bycatch rates as the paper does, or leave them"
    )
    decimals: int = Field(ge=0, le=4, description="Decimals to which those rates are rounded")
