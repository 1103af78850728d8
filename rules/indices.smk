# Indices from anyone's tables: the `surveys:` and `cpue:` sections.


# A stratified swept-area index.
use rule stage as survey with:
    input:
        raw("surveys.{name}.hauls", "surveys.{name}.strata"),
    output:
        "{results}/surveys/{name}/inputs/hauls.parquet",
        "{results}/surveys/{name}/inputs/hauls_rejects.parquet",
        "{results}/surveys/{name}/inputs/strata.parquet",
        "{results}/surveys/{name}/inputs/strata_rejects.parquet",
        "{results}/surveys/{name}/ledger.parquet",
        "{results}/surveys/{name}/strata.parquet",
        "{results}/surveys/{name}/index.parquet",
        "{results}/work/receipts/survey-{name}.json",
    log:
        "logs/{results}/survey-{name}.log",
    params:
        recipe=recipe("survey"),


# The cells over which a CPUE model is summed.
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


# A standardised CPUE index.
use rule stage as cpue with:
    input:
        raw("cpue.{name}.records"),
        reads("cpue/{name}/inputs/grid.parquet"),
    output:
        "{results}/cpue/{name}/inputs/records.parquet",
        "{results}/cpue/{name}/inputs/records_rejects.parquet",
        "{results}/cpue/{name}/ledger.parquet",
        "{results}/cpue/{name}/coefficients.parquet",
        "{results}/cpue/{name}/fit.parquet",
        "{results}/cpue/{name}/penalised_terms.parquet",
        "{results}/cpue/{name}/random_effects.parquet",
        "{results}/cpue/{name}/grid_outside.parquet",
        "{results}/cpue/{name}/index.parquet",
        "{results}/work/receipts/cpue-{name}.json",
    log:
        "logs/{results}/cpue-{name}.log",
    params:
        recipe=recipe("cpue"),


# Steps, influence, residuals and a retrospective of that index.
use rule large_stage as cpue_diagnostics with:
    input:
        reads("cpue/{name}/inputs/records.parquet", "cpue/{name}/inputs/grid.parquet"),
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
use rule local_stage as cpue_comparison with:
    input:
        gathers("cpue_comparison"),
    output:
        "results/cpue/comparison.parquet",
        "results/cpue/comparison_indices.parquet",
        "results/work/receipts/cpue_comparison.json",
    log:
        "logs/results/cpue_comparison.log",
    params:
        recipe=recipe("cpue_comparison"),
