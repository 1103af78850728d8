"""The lobster stages, with the config that each one sees."""

from tacflow.stage import Stage


def _reading(name: str, title: str, key: str, step: str = "", settings: str = "") -> Stage:
    """A stage that takes one input in, and may go on to analyse it."""
    return Stage(
        f"lobster_{name}",
        title,
        needs=f"lobster.{key}",
        intake=(f"lobster.intake:{key}",),
        steps=(f"lobster.{step}",) if step else (),
        settings=(f"lobster.{settings}",) if settings else (),
        sources=(f"lobster.{key}",),
    )


STAGES = (
    _reading(
        "traps", "Standardise lobster trap CPUE", "traps", "cpue.stage:run_traps", "trap_cpue"
    ),
    _reading(
        "hoops", "Standardise lobster hoop CPUE", "hoops", "cpue.stage:run_hoops", "hoop_cpue"
    ),
    _reading("fims", "Estimate the lobster survey index", "fims", "fims.survey", "fims_survey"),
    _reading("growth", "Fit lobster growth", "tags", "growth.stage", "growth"),
    _reading("ready_made", "Read the ready-made lobster indices", "indices"),
    _reading("bounds", "Read the lobster projections' bounds", "projection_bounds"),
    _reading("catches", "Read the lobster catches", "catches"),
    Stage(
        "lobster_indices",
        "Gather the lobster indices",
        needs="lobster",
        steps=("lobster.advice.indices",),
        settings=("lobster.swap_dassen_and_north_growth",),
    ),
    Stage(
        "lobster_tac",
        "Apply the lobster OMP",
        needs="lobster",
        steps=("lobster.advice.tac",),
        settings=(
            "lobster.omp_2015",
            "lobster.season",
            "lobster.previous_t",
            "lobster.previous_offshore_t",
            "lobster.growth_low_mm",
            "lobster.growth_medium_mm",
            "lobster.transfers",
        ),
    ),
)
