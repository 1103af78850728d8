# Reasons to think that a result is wrong. A job's doubts pass to every job that reads its files.


# The drags and landings by year, month, vessel and coast.
# Runs tacflow.hake.doubts.drags
use rule stage as hake_drag_profile with:
    input:
        reads(
            "hake/inputs/drags.parquet",
            "hake/inputs/landings_rejects.parquet",
            "hake/landings.parquet",
            "hake/ledger.parquet",
            "hake/quantiles.parquet",
        ),
    output:
        "{results}/hake/drag_profile.parquet",
        "{results}/work/receipts/hake_drag_profile.json",
    log:
        "logs/{results}/hake_drag_profile.log",
    params:
        recipe=recipe("hake_drag_profile"),


# The research hauls by survey and stratum.
# Runs tacflow.hake.doubts.surveys
use rule local_stage as hake_survey_profile with:
    input:
        reads(
            "hake/inputs/survey_hauls.parquet",
            "hake/inputs/survey_hauls_rejects.parquet",
            "hake/survey_ledger.parquet",
            "hake/survey_strata.parquet",
        ),
    output:
        "{results}/hake/survey_profile.parquet",
        "{results}/work/receipts/hake_survey_profile.json",
    log:
        "logs/{results}/hake_survey_profile.log",
    localrule: True
    params:
        recipe=recipe("hake_survey_profile"),


# The hake series and config, and what each value is worth in tonnes.
# Runs tacflow.hake.doubts.stage
use rule local_stage as hake_evidence with:
    input:
        reads(
            "hake/indices.parquet",
            "hake/series.parquet",
            "hake/inputs/indices.parquet",
            "hake/inputs/drags.parquet",
            "hake/inputs/survey_hauls.parquet",
            "hake/ledger_summary.parquet",
            "hake/survey_ledger.parquet",
            "hake/survey_estimates.parquet",
            "hake/drag_profile.parquet",
            "hake/survey_profile.parquet",
            "work/hake_catch_share.json",
        ),
    output:
        "{results}/hake/evidence.parquet",
        "{results}/work/receipts/hake_evidence.json",
    log:
        "logs/{results}/hake_evidence.log",
    localrule: True
    params:
        recipe=recipe("hake_evidence"),


# The same for lobster, whose records are profiled just before each model is fitted.
# Runs tacflow.lobster.doubts.stage
use rule local_stage as lobster_evidence with:
    input:
        reads(
            "lobster/indices.parquet",
            "lobster/inputs/lobster_indices.parquet",
            "lobster/traps_ledger_summary.parquet",
            "lobster/hoops_ledger_summary.parquet",
            "lobster/fims_ledger_summary.parquet",
            "lobster/tags_ledger_summary.parquet",
        ),
    output:
        "{results}/lobster/evidence.parquet",
        "{results}/work/receipts/lobster_evidence.json",
    log:
        "logs/{results}/lobster_evidence.log",
    localrule: True
    params:
        recipe=recipe("lobster_evidence"),


# The hauls of any other survey.
# Runs tacflow.indices.surveys.doubts
use rule local_stage as survey_profile with:
    input:
        reads(
            "surveys/{name}/inputs/hauls.parquet",
            "surveys/{name}/inputs/hauls_rejects.parquet",
            "surveys/{name}/inputs/strata.parquet",
            "surveys/{name}/ledger.parquet",
            "surveys/{name}/strata.parquet",
            "surveys/{name}/index.parquet",
            "surveys/{name}/catch_ledger.parquet",
        ),
    output:
        "{results}/surveys/{name}/profile.parquet",
        "{results}/work/receipts/survey_profile-{name}.json",
    log:
        "logs/{results}/survey_profile-{name}.log",
    localrule: True
    params:
        recipe=recipe("survey_profile"),


# Every section's doubts: one for each cause, ranked by tonnes.
# Runs tacflow.doubts.stage
use rule local_stage as doubts with:
    input:
        gathers("doubts"),
    output:
        "results/doubts.parquet",
        "results/doubt_details.json",
        "results/work/receipts/doubts.json",
    log:
        "logs/results/doubts.log",
    localrule: True
    params:
        recipe=recipe("doubts"),
