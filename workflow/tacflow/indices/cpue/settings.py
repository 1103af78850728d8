"""Config of the `cpue:` section."""

import re
from typing import Self

from pydantic import Field, model_validator

from tacflow.indices.diagnostics.settings import Diagnostics
from tacflow.indices.family import ErrorFamily
from tacflow.stage import Section, each, keys
from tacflow.tables.settings import InputSettings, OneOrMore, Settings


class AreaWeight(Settings):
    levels: dict[str, str] = Field(description="The stratum, as in `Zone: 1`")
    weight: float = Field(gt=0, description="Its area, in any unit")


class CpueModel(ErrorFamily):
    catch: str = Field(description="The column of catch")
    effort: str = Field(description="The column of effort")
    year: str = Field(description="The column of years")
    factors: OneOrMore[str] = Field((), description="Columns to fit as factors")
    interactions: tuple[tuple[str, ...], ...] = Field(
        (), description="Lists of factors, or of the year and factors, that interact"
    )
    area_weights: tuple[AreaWeight, ...] = Field(
        (), description="The strata to integrate over; needed if the year interacts"
    )
    cluster: str | None = Field(
        None, description="A factor, such as the vessel, by which to cluster standard errors"
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        columns = [self.catch, self.effort, self.year, *self.factors]
        if len({re.sub(r"[\s_]+", "_", name.lower()) for name in columns}) < len(columns):
            raise ValueError("names a column twice among catch, effort, year and factors")
        weighted = {name for stratum in self.area_weights for name in stratum.levels}
        named = {name for term in self.interactions for name in term} - {self.year}
        for name in sorted(named | weighted | ({self.cluster} if self.cluster else set())):
            if name not in self.factors:
                raise ValueError(f"uses {name!r}, which must then be among its factors")
        if any(len(set(term)) < max(len(term), 2) for term in self.interactions):
            raise ValueError("has an interaction that is not a list of different factors")
        if any(stratum.levels.keys() != weighted for stratum in self.area_weights):
            raise ValueError("must name the same factors in every entry of area_weights")
        with_year = {name for term in self.interactions if self.year in term for name in term}
        if unweighted := sorted(with_year - {self.year} - weighted):
            example = f"[{{levels: {{{unweighted[0]}: 1}}, weight: 250}}, ...]"
            raise ValueError(
                f"lets the year interact with {unweighted[0]}, so it needs area_weights: {example}"
            )
        if self.family != "lognormal" and self.delta_fraction:
            raise ValueError(f"has a delta_fraction, which the {self.family} family does not use")
        return self


class Cpue(CpueModel):
    records: InputSettings = Field(description="The catch and effort records")
    diagnostics: Diagnostics = Field(Diagnostics(), description="How the model is examined")

    @property
    def model(self) -> CpueModel:
        return CpueModel(**self.model_dump(exclude={"records", "diagnostics"}))


SECTION = Section(Cpue, "Any other catch and effort table", has_entries=True)
CPUE_ENTRIES = keys(dict[str, Cpue], "cpue")
CPUE = each(CPUE_ENTRIES)
