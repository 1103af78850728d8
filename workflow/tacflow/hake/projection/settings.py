"""`hake.projection`: the operating models, and the rules and trials to run on them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from tacflow.files import Json
from tacflow.hake.omp.settings import Omp2010, Omp2014, ProcedureName, Share
from tacflow.tables.settings import NAME_PATTERN, InputSettings, Settings

Name = Annotated[str, Field(pattern=NAME_PATTERN, max_length=60)]
CURRENT, BASE_TRIAL = "current", "base"
MOST_RUNS = 100


def rests_on(assumed: Iterable[str]) -> bool:
    """Whether any of the project's assumed keys is the projection's."""
    return any(key == "hake" or key.startswith("hake.projection") for key in assumed)


class Candidate(Settings):
    """The keys of `hake:` that make a rule. It holds only those that it reads."""

    procedure: ProcedureName | None = None
    omp_2014: Omp2014 | None = None
    omp_2010: Omp2010 | None = None
    paradoxus_catch_share: Share | None = None
    constant_tac_t: float | None = Field(None, ge=0, le=1e12)

    @model_validator(mode="after")
    def _nothing_unread(self) -> Self:
        read = {"constant_tac_t"}
        if self.constant_tac_t is None:
            is_2010 = self.procedure == "omp-2010"
            read = {
                "procedure",
                *(("omp_2010", "paradoxus_catch_share") if is_2010 else ("omp_2014",)),
            }
        if unread := [key for key, value in self if value is not None and key not in read]:
            kind = self.procedure if self.constant_tac_t is None else "a constant TAC"
            raise ValueError(f"sets {' and '.join(unread)}, which {kind} does not read")
        return self

    @property
    def parameters(self) -> Omp2014 | Omp2010 | None:
        return self.omp_2014 or self.omp_2010

    def as_tested(self) -> Json:
        """What a later year's metarules know the rule by."""
        dumped = self.model_dump(mode="json", exclude={"procedure", "paradoxus_catch_share"})
        return {key: value for key, value in dumped.items() if value is not None}


def laid_over(hake: Json, changes: object) -> object:
    """A rule's keys over the checked ones of `hake:`. What is wrong is left for `Candidate`."""
    from tacflow.config.load import merge  # which imports this module

    if not isinstance(changes, dict) or changes.get("constant_tac_t") is not None:
        return changes
    procedure = changes.get("procedure") or hake["procedure"]
    is_2010 = "2010" in str(procedure)  # however it is spelt
    key = "omp_2010" if is_2010 else "omp_2014"
    own = {key: hake[key].model_dump(mode="json")}
    if is_2010:
        own["paradoxus_catch_share"] = hake["paradoxus_catch_share"]
    if other := changes.keys() & {"omp_2010", "omp_2014"} - {key}:
        own |= {name: hake[name].model_dump(mode="json") for name in other}  # to be refused whole
    return merge(own, changes | {"procedure": procedure})


class Trial(Settings):
    cpue_creep: float = Field(
        0, ge=-0.5, le=0.5, description="Yearly rise in CPUE's q, after the first projected year"
    )
    missed_surveys: Share = Field(
        0, description="Chance that a coast's survey is missed, in each year from tac_year on"
    )
    poor_recruitment: float = Field(
        1, ge=0, le=1, description="What recruitment is multiplied by, from tac_year on"
    )
    poor_recruitment_years: int = Field(5, ge=1, description="For how many years")
    species_ratio: float = Field(
        1,
        ge=0.01,
        le=100,
        description="What paradoxus F over capensis F is multiplied by, from tac_year on",
    )
    overcatch: float = Field(
        0, ge=-1, le=10, description="Share of the TAC that is caught above it, from tac_year on"
    )

    @model_validator(mode="after")
    def _nothing_unread(self) -> Self:
        given = self.model_dump(exclude_defaults=True)
        if "poor_recruitment_years" in given and "poor_recruitment" not in given:
            raise ValueError("has poor_recruitment_years but no poor_recruitment")
        return self


class Yardsticks(Settings):
    large_cut: float = Field(0.1, gt=0, lt=1, description="A greater fall in the TAC is large")
    default_limit: float = Field(
        0.5, gt=0, description="Without limit_ssb_t, the limit over the spawning biomass at MSY"
    )


@dataclass(frozen=True)
class Run:
    """One rule in one trial, which is one job."""

    rule_name: str
    trial_name: str
    rule: Candidate
    trial: Trial


class Projection(Settings):
    stocks: InputSettings = Field(description="Each operating model's recruitment and catch share")
    ages: InputSettings = Field(description="Its numbers and biology at age")
    biomass: InputSettings | None = Field(
        None, description="Its past selected biomass, to fit the indices to"
    )
    years: int = Field(20, ge=1, le=100, description="TACs to set, from tac_year on")
    simulations: int = Field(1000, ge=1, le=100_000, description="Of each model")
    seed: int = Field(1, ge=0, description="Seed of the random numbers")
    index_sigma: float | None = Field(
        None, ge=0, le=3, description="SD of every index's log error, instead of its estimate"
    )
    rules: dict[Name, Candidate] = Field(
        {},
        description="Beside `current`. Each replaces `procedure`, `omp_2014`, `omp_2010` or "
        "`paradoxus_catch_share` of `hake:`, or is a `constant_tac_t`",
    )
    trials: dict[Name, Trial] = Field({}, description="Beside `base`, ways for things to go wrong")
    yardsticks: Yardsticks = Yardsticks()

    @field_validator("rules", "trials")
    @classmethod
    def _names_apart(cls, entries: dict[str, Settings]) -> dict[str, Settings]:
        """They name files, and some disks take no notice of letter case."""
        if len({name.lower() for name in entries}) < len(entries):
            raise ValueError("has two names that differ only in letter case")
        return entries

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        for own, kind, entries in (
            (CURRENT, "rule", self.rules),
            (BASE_TRIAL, "trial", self.trials),
        ):
            if own in map(str.lower, entries):
                raise ValueError(f"has a {kind} called {own}, which is always there. Rename yours")
        if (runs := (len(self.rules) + 1) * (len(self.trials) + 1)) > MOST_RUNS:
            raise ValueError(f"has {runs} pairs of a rule and a trial; the limit is {MOST_RUNS}")
        return self

    def runs(self, current: Candidate) -> dict[str, Run]:
        """No name can hold an @."""
        return {
            f"{rule_name}@{trial_name}": Run(rule_name, trial_name, rule, trial)
            for rule_name, rule in ({CURRENT: current} | self.rules).items()
            for trial_name, trial in ({BASE_TRIAL: Trial()} | self.trials).items()
        }
