# Indices from anyone's tables: the `surveys:` and `cpue:` sections.


# The catch of several species, from one long table.
# Runs tacflow.indices.surveys.species
use rule stage as survey_catch with:
    input:
        raw("surveys.{name}.species_catch"),
    output:
        "{results}/surveys/{name}/inputs/species_catch.parquet",
        "{results}/surveys/{name}/inputs/species_catch_rejects.parquet",
        "{results}/work/receipts/survey_catch-{name}.json",
    log:
        "logs/{results}/survey_catch-{name}.log",
    params:
        recipe=recipe("survey_catch"),


# A stratified swept-area index.
# Runs tacflow.indices.surveys.biomass
use rule stage as survey with:
    input:
        raw("surveys.{name}.hauls", "surveys.{name}.strata"),
        reads(
            "surveys/{name}/inputs/species_catch.parquet",
            "surveys/{name}/inputs/species_catch_rejects.parquet",
        ),
    output:
        "{results}/surveys/{name}/inputs/hauls.parquet",
        "{results}/surveys/{name}/inputs/hauls_rejects.parquet",
        "{results}/surveys/{name}/inputs/strata.parquet",
        "{results}/surveys/{name}/inputs/strata_rejects.parquet",
        "{results}/surveys/{name}/ledger.parquet",
        "{results}/surveys/{name}/catch_ledger.parquet",
        "{results}/surveys/{name}/strata.parquet",
        "{results}/surveys/{name}/index.parquet",
        "{results}/work/receipts/survey-{name}.json",
    log:
        "logs/{results}/survey-{name}.log",
    params:
        recipe=recipe("survey"),


# Raised numbers at length.
# Runs tacflow.indices.surveys.lengths.stage
use rule stage as survey_lengths with:
    input:
        raw("surveys.{name}.lengths"),
        reads(
            "surveys/{name}/inputs/hauls.parquet",
            "surveys/{name}/inputs/hauls_rejects.parquet",
            "surveys/{name}/ledger.parquet",
            "surveys/{name}/catch_ledger.parquet",
            "surveys/{name}/strata.parquet",
        ),
    output:
        "{results}/surveys/{name}/inputs/lengths.parquet",
        "{results}/surveys/{name}/inputs/lengths_rejects.parquet",
        "{results}/surveys/{name}/length_ledger.parquet",
        "{results}/surveys/{name}/length_hauls.parquet",
        "{results}/surveys/{name}/length_summary.parquet",
        "{results}/surveys/{name}/lengths.parquet",
        "{results}/work/receipts/survey_lengths-{name}.json",
    log:
        "logs/{results}/survey_lengths-{name}.log",
    params:
        recipe=recipe("survey_lengths"),


# The cells over which a CPUE model is summed.
# Runs tacflow.indices.cpue.stage
use rule stage as cpue_grid with:
    input:
        raw("cpue.{name}.grid.cells"),
    output:
        "{results}/cpue/{name}/inputs/grid.parquet",
        "{results}/cpue/{name}/inputs/grid_rejects.parquet",
        "{results}/work/receipts/cpue_grid-{name}.json",
    log:
        "logs/{results}/cpue_grid-{name}.log",
    params:
        recipe=recipe("cpue_grid"),


# A user's own mesh for a spatial field.
# Runs tacflow.indices.cpue.stage
use rule stage as cpue_mesh with:
    input:
        raw("cpue.{name}.field.mesh.vertices", "cpue.{name}.field.mesh.triangles"),
    output:
        "{results}/cpue/{name}/inputs/vertices.parquet",
        "{results}/cpue/{name}/inputs/vertices_rejects.parquet",
        "{results}/cpue/{name}/inputs/triangles.parquet",
        "{results}/cpue/{name}/inputs/triangles_rejects.parquet",
        "{results}/work/receipts/cpue_mesh-{name}.json",
    log:
        "logs/{results}/cpue_mesh-{name}.log",
    params:
        recipe=recipe("cpue_mesh"),


# A standardised CPUE index.
# Runs tacflow.indices.cpue.stage
use rule stage as cpue with:
    input:
        raw("cpue.{name}.records"),
        reads(
            "cpue/{name}/inputs/grid.parquet",
            "cpue/{name}/inputs/vertices.parquet",
            "cpue/{name}/inputs/vertices_rejects.parquet",
            "cpue/{name}/inputs/triangles.parquet",
        ),
    output:
        "{results}/cpue/{name}/inputs/records.parquet",
        "{results}/cpue/{name}/inputs/records_rejects.parquet",
        "{results}/cpue/{name}/ledger.parquet",
        "{results}/cpue/{name}/coefficients.parquet",
        "{results}/cpue/{name}/fit.parquet",
        "{results}/cpue/{name}/penalised_terms.parquet",
        "{results}/cpue/{name}/random_effects.parquet",
        "{results}/cpue/{name}/grid_outside.parquet",
        "{results}/cpue/{name}/covariance.parquet",
        "{results}/cpue/{name}/index.parquet",
        "{results}/cpue/{name}/field/vertices.parquet",
        "{results}/cpue/{name}/field/triangles.parquet",
        "{results}/cpue/{name}/field/parameters.parquet",
        "{results}/cpue/{name}/field/density.parquet",
        "{results}/cpue/{name}/field/centres.parquet",
        "{results}/work/receipts/cpue-{name}.json",
    log:
        "logs/{results}/cpue-{name}.log",
    params:
        recipe=recipe("cpue"),


# Steps, influence, residuals and a retrospective of that index.
# Runs tacflow.indices.cpue.diagnostics
use rule large_stage as cpue_diagnostics with:
    input:
        reads(
            "cpue/{name}/inputs/records.parquet",
            "cpue/{name}/inputs/grid.parquet",
            "cpue/{name}/field/vertices.parquet",
            "cpue/{name}/field/triangles.parquet",
        ),
    output:
        "{results}/cpue/{name}/diagnostics/steps.parquet",
        "{results}/cpue/{name}/diagnostics/step_indices.parquet",
        "{results}/cpue/{name}/diagnostics/influence.parquet",
        "{results}/cpue/{name}/diagnostics/influence_summary.parquet",
        "{results}/cpue/{name}/diagnostics/term_effects.parquet",
        "{results}/cpue/{name}/diagnostics/term_distribution.parquet",
        "{results}/cpue/{name}/diagnostics/residuals.parquet",
        "{results}/cpue/{name}/diagnostics/residual_histogram.parquet",
        "{results}/cpue/{name}/diagnostics/retrospective.parquet",
        "{results}/cpue/{name}/diagnostics/mohns_rho.parquet",
        "{results}/cpue/{name}/diagnostics/curves.parquet",
        "{results}/cpue/{name}/diagnostics/quantile_plot.parquet",
        "{results}/work/receipts/cpue_diagnostics-{name}.json",
    log:
        "logs/{results}/cpue_diagnostics-{name}.log",
    params:
        recipe=recipe("cpue_diagnostics"),


# Entries on the same records, side by side.
# Runs tacflow.indices.cpue.comparison
use rule local_stage as cpue_comparison with:
    input:
        gathers("cpue_comparison"),
    output:
        "results/cpue/comparison.parquet",
        "results/cpue/comparison_indices.parquet",
        "results/work/receipts/cpue_comparison.json",
    log:
        "logs/results/cpue_comparison.log",
    localrule: True
    params:
        recipe=recipe("cpue_comparison"),
