"""Parameters of the TAC's uncertainty and of the metarules."""

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from tacflow.hake.measures import BySpecies, Keyed, Range
from tacflow.hake.omp.settings import ProcedureName, Share
from tacflow.indices.uncertainty.settings import Uncertainty as Uncertainty
from tacflow.tables.settings import Settings

ByYear = dict[int, Range]


class Bounds(Keyed[ByYear]):
    west_cpue: ByYear = Field(description="By year, over the CPUE of cpue_normalised_to")
    south_cpue: ByYear = Field(description="By year, over the CPUE of cpue_normalised_to")
    west_survey: ByYear = Field(description="By year, in thousand tonnes")
    south_survey: ByYear = Field(description="By year, in thousand tonnes")
    west_discrepancy: ByYear = Field(description="By the later year, in per cent")
    south_discrepancy: ByYear = Field(description="By the later year, in per cent")


class Catch(Settings):
    tac_t: PositiveFloat = Field(description="The TAC that was set")
    catch_t: NonNegativeFloat | None = Field(
        None, description="What all sectors then caught, unless hake.other_catches has that year"
    )


class SplitCheck(Settings):
    tested_paradoxus_shares: dict[str, Share] = Field(
        description="By sector, or `all`: the share in the OMP's tests. Others are compared with "
        "the rule's reference years"
    )
    tolerance: Share = Field(description="A larger difference in the share raises a flag")
    major_sector: Share = Field(description="A sector with this share of the catch is checked")


class Metarules(Settings):
    cpue_normalised_to: int = Field(description="The year that CPUE bounds are relative to")
    bounds: BySpecies[Bounds] = Field(
        description="Lower and upper bounds from the OMP's testing; {} clears a series"
    )
    published_for: ProcedureName = Field(
        description="The procedure that the default bounds, of Table E1, are used for"
    )
    envelopes: str | None = Field(None, description="A release whose projection gives the bounds")
    envelopes_rule: str | None = Field(
        None, description="Which of its rules; by default, one that is the same as this project's"
    )
    catches: dict[int, Catch] = Field(description="By year, the TAC and the catch")
    species_split: SplitCheck = Field(description="The check on the species in recent catches")
    catch_run_years: PositiveInt = Field(
        description="Substantial differences in this many years running raise a flag"
    )
