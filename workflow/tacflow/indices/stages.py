"""The stages of the `surveys:` and `cpue:` sections."""

from tacflow.stage import Stage

STAGES = (
    Stage(
        "survey",
        "Estimate biomass from survey {name}",
        needs="surveys.{name}",
        intake=("indices.surveys.biomass:intake",),
        steps=("indices.surveys.biomass",),
        settings=("surveys.{name}.single_haul_variance",),
        sources=("surveys.{name}.hauls", "surveys.{name}.strata"),
    ),
    Stage(
        "cpue",
        "Standardise CPUE {name}",
        needs="cpue.{name}",
        intake=("indices.cpue.stage:intake",),
        steps=("indices.cpue.stage",),
        settings=("cpue.{name}.model",),
        sources=("cpue.{name}.records",),
    ),
    Stage(
        "cpue_diagnostics",
        "Examine the model of CPUE {name}",
        needs="cpue.{name}",
        steps=("indices.cpue.diagnostics",),
        settings=("cpue.{name}.model", "cpue.{name}.diagnostics"),
        sources=("cpue.{name}.records",),
    ),
)
