"""The hake stages, with the config that each one sees."""

from tacflow.stage import Stage

STAGES = (
    Stage(
        "hake_parse",
        "Parse hake drags and landings",
        needs="hake.drags",
        intake=("hake.parsing",),
        sources=("hake.drags", "hake.landings"),
        parses_only=True,
    ),
    Stage(
        "hake_accept",
        "Correct and check drags and landings",
        needs="hake.drags",
        intake=("hake.acceptance",),
        settings=("hake.plausibility",),
        sources=("hake.drags", "hake.landings"),
    ),
    Stage(
        "hake_drags",
        "Reconcile, exclude and recover drags",
        needs="hake.drags",
        steps=("hake.reconciliation", "hake.landing_rules", "hake.drag_rules", "hake.recovery"),
        settings=("hake.reconciliation", "hake.exclusions", "hake.coasts", "hake.classes"),
    ),
    Stage(
        "hake_days",
        "Accumulate and filter vessel-days, and balance the ledger",
        needs="hake.drags",
        steps=("hake.accumulation", "hake.filters", "hake.ledger"),
        settings=("hake.accumulation", "hake.coasts", "hake.filters"),
    ),
    Stage(
        "hake_split",
        "Split the hake species",
        needs="hake.drags",
        steps=("hake.species_split",),
        settings=("hake.species_split",),
    ),
    Stage(
        "hake_glm",
        "Standardise hake CPUE",
        needs="hake.drags",
        steps=("hake.glm",),
        settings=("hake.classes", "hake.glm"),
    ),
    Stage(
        "hake_surveys",
        "Estimate hake survey biomass",
        needs="hake.survey_hauls",
        intake=("hake.surveys:intake",),
        steps=("hake.surveys",),
        settings=("hake.surveys", "hake.old_gear_factors"),
        sources=("hake.survey_hauls",),
    ),
    Stage(
        "hake_ready_made",
        "Read the ready-made hake indices",
        needs="hake.indices",
        intake=("hake.indices:intake",),
        sources=("hake.indices",),
    ),
    Stage(
        "hake_indices",
        "Gather the hake indices",
        needs="hake",
        steps=("hake.indices",),
        settings=("hake.old_gear_factors",),
    ),
    Stage(
        "hake_tac",
        "Apply the hake OMP",
        needs="hake",
        steps=("hake.tac",),
        settings=(
            "hake.procedure",
            "hake.omp_2010",
            "hake.omp_2014",
            "hake.tac_year",
            "hake.previous_tac_t",
            "hake.paradoxus_catch_share",
            "hake.plausibility",
        ),
    ),
)
