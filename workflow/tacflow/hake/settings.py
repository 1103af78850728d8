"""The `hake:` section of the config. Its defaults are in `resources/hake`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from tacflow.hake.bycatch.settings import BycatchForm, Correction, Iteration, SimulationTest
from tacflow.hake.cpue.settings import Classes, Glm
from tacflow.hake.doubts.settings import HakeThresholds
from tacflow.hake.explain.settings import Explanations, Trends
from tacflow.hake.fields import COASTS, SPECIES_NAMES
from tacflow.hake.omp.settings import Omp2010, Omp2014
from tacflow.hake.records.settings import (
    Accumulation,
    Coasts,
    Exclusions,
    Filters,
    Plausibility,
    Reconciliation,
)
from tacflow.hake.review.settings import Metarules, Uncertainty
from tacflow.hake.split.settings import SpeciesSplit, Unsized
from tacflow.hake.surveys.settings import GearCalibration, Surveys
from tacflow.indices.diagnostics.settings import Diagnostics
from tacflow.stage import Section, keys
from tacflow.tables.settings import InputSettings, Settings


class Hake(Settings):
    procedure: Literal["omp-2014", "omp-2010"] = Field(description="The TAC rule")
    tac_year: int = Field(ge=1900, le=2200, description="The year that the TAC is for")
    previous_tac_t: float = Field(gt=0, description="The TAC of the year before")
    paradoxus_catch_share: float | None = Field(
        None, ge=0, le=1, description="For OMP-2010: M. paradoxus in the catch of tac_year - 2"
    )
    drags: InputSettings | None = Field(None, description="Logbook drags")
    landings: InputSettings | None = Field(None, description="Landed mass by category")
    survey_hauls: InputSettings | None = Field(None, description="Research survey hauls")
    indices: InputSettings | None = Field(
        None, description="Ready-made series, for whatever the raw data do not give"
    )
    plausibility: Plausibility
    doubts: HakeThresholds = Field(description="How odd the data must be to raise a doubt")
    reconciliation: Reconciliation
    exclusions: Exclusions
    coasts: Coasts
    accumulation: Accumulation
    filters: Filters
    species_split: SpeciesSplit
    classes: Classes
    glm: Glm
    surveys: Surveys
    gear_calibration: GearCalibration
    omp_2014: Omp2014
    omp_2010: Omp2010
    diagnostics: Diagnostics = Field(Diagnostics(), description="How the GLM is examined")
    explanations: Explanations = Field(description="Why the index differs from the catch rate")
    trends: Trends = Field(description="Trends of the indices")
    uncertainty: Uncertainty = Field(
        Uncertainty(), description="How the indices' errors are carried to the TAC"
    )
    metarules: Metarules = Field(description="Signs of exceptional circumstances")
    bycatch_forms: dict[str, BycatchForm] = Field(
        description="The bycatch terms of each version of the 2002 West Coast model"
    )
    bycatch_iteration: Iteration = Field(description="When the 2002 correction has converged")
    bycatch_correction: Correction = Field(description="The 2002 correction, on your data")
    bycatch_simulation: SimulationTest = Field(description="The simulation test of that correction")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.drags is None) != (self.landings is None):
            raise ValueError("needs both drags and landings, or neither")
        if not (self.drags or self.survey_hauls or self.indices):
            raise ValueError("needs data: drags with landings, survey_hauls, or indices")
        if not self.drags and (self.bycatch_correction.run or self.bycatch_simulation.run):
            raise ValueError("needs drags to run bycatch_correction or bycatch_simulation")
        if self.procedure == "omp-2010" and self.paradoxus_catch_share is None:
            raise ValueError(
                "needs paradoxus_catch_share under omp-2010. It was never published: give the "
                f"share of M. paradoxus in the catch of {self.tac_year - 2}, from 0 to 1"
            )
        for coast in COASTS:
            depths, areas = self.classes.depth_names(coast), self.classes.area_names(coast)
            strata = self.glm.strata[coast]
            if not strata or any(
                stratum.depth_class not in depths or len(stratum.area_nm2) != len(areas)
                for stratum in strata
            ):
                raise ValueError(
                    f"has glm.strata.{coast} that do not fit its classes: each needs a "
                    f"depth_class among {', '.join(depths)} and {len(areas)} areas"
                )
        return self

    @property
    def unsized(self) -> Unsized:
        """All that the drag rules see of the split, so that its other keys do not rerun them."""
        return self.species_split.unsized

    @property
    def unsized_years(self) -> tuple[int, ...]:
        """The years that take a theta. Without any, its switch is not worth a scenario."""
        return self.unsized.years

    @property
    def old_gear_factors(self) -> dict[str, float]:
        """What an old-gear value is multiplied by under the chosen procedure."""
        gear = self.gear_calibration
        if self.procedure == "omp-2010":
            return {species: gear.omp_2010_multiplier[species] for species in SPECIES_NAMES}
        return {species: 1 / gear.omp_2014_divisor[species] for species in SPECIES_NAMES}


SECTION = Section(Hake, "The hake TAC")
HAKE = keys(Hake, "hake")
