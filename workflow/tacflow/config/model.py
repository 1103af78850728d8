"""The schema of a project's config."""

from typing import Annotated, Any, Literal

from pydantic import Field

from tacflow.hake.settings import Hake
from tacflow.indices.cpue.settings import Cpue
from tacflow.indices.surveys.settings import Survey
from tacflow.lobster.settings import Lobster
from tacflow.tables.settings import NAME_PATTERN, InputSettings, OnBadRow, OneOrMore, Settings

Name = Annotated[str, Field(pattern=NAME_PATTERN, max_length=100)]


class Simulation(Settings):
    size: Literal["tiny", "small", "medium", "real"] = Field(
        "small", description="Size of the dump"
    )
    seed: int = Field(1, ge=0, description="Seed of the random numbers")


class Report(Settings):
    show_vessels: bool = Field(
        False, description="The internal version, with vessel codes and every map cell"
    )
    compare_with: str | None = Field(None, description="A release to explain the change since")
    public_factors: OneOrMore[str] = Field(
        (), description="Factors under `cpue:` whose levels name no vessel or company"
    )


class Config(Settings):
    hake: Hake | None = Field(None, description="The hake TAC")
    lobster: Lobster | None = Field(None, description="The rock lobster allocations")
    surveys: dict[Name, Survey] = Field({}, description="Any other stratified swept-area survey")
    cpue: dict[Name, Cpue] = Field({}, description="Any other catch and effort table")
    corrections: InputSettings | None = Field(None, description="Changes to single records")
    on_bad_row: OnBadRow = Field(
        "stop", description="Whether a bad row stops the run, or goes to a rejects table"
    )
    scenarios: dict[Name, dict[str, Any]] = Field(
        {}, description="Each is this config with some keys replaced"
    )
    flip_switches: bool = Field(
        False, description="Add a scenario for each reading of the papers that has a switch"
    )
    substantial_change: float = Field(gt=0, description="The change that flags a scenario")
    report: Report = Report()
    simulated: bool = Field(False, description="Label every output as made from invented data")
    assumed: OneOrMore[str] = Field((), description="Config keys to label as assumed values")
    simulate: Simulation | None = Field(
        None, description="Have the run itself invent a hake dump, in results/simulated"
    )
