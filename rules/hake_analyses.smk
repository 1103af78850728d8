# Hake analyses that the TAC does not depend on.
#
# Those that refit the GLM wait for `glm_fit`, so that a GLM which fails is reported once.


rule hake_diagnostics:
    """Steps, influence, residuals and a retrospective of the GLM."""
    input:
        unpack(reads("hake_diagnostics", hake_split=["days_split"], hake_glm=["glm_fit"])),
    output:
        steps="{results}/hake/diagnostics/steps.parquet",
        step_indices="{results}/hake/diagnostics/step_indices.parquet",
        influence="{results}/hake/diagnostics/influence.parquet",
        influence_summary="{results}/hake/diagnostics/influence_summary.parquet",
        term_effects="{results}/hake/diagnostics/term_effects.parquet",
        term_distribution="{results}/hake/diagnostics/term_distribution.parquet",
        residuals="{results}/hake/diagnostics/residuals.parquet",
        residual_histogram="{results}/hake/diagnostics/residual_histogram.parquet",
        retrospective="{results}/hake/diagnostics/retrospective.parquet",
        mohns_rho="{results}/hake/diagnostics/mohns_rho.parquet",
        receipt="{results}/work/receipts/hake_diagnostics.json",
    log:
        "logs/{results}/hake_diagnostics.log",
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(2000),
        runtime=runtime_min,
    params:
        recipe=recipe("hake_diagnostics"),
    script:
        "../scripts/run_stage.py"


rule hake_explanations:
    """Why the index differs from the catch rate."""
    input:
        unpack(
            reads(
                "hake_explanations",
                hake_drags=["drags"],
                hake_split=["days_split"],
                hake_glm=["glm_fit"],
            )
        ),
    output:
        fleet_power="{results}/hake/explanations/fleet_power.parquet",
        depth_fished="{results}/hake/explanations/depth_fished.parquet",
        density_by_depth="{results}/hake/explanations/density_by_depth.parquet",
        shallow_share="{results}/hake/explanations/shallow_share.parquet",
        bycatch_bins="{results}/hake/explanations/bycatch_bins.parquet",
        bias_term="{results}/hake/explanations/bias_term.parquet",
        receipt="{results}/work/receipts/hake_explanations.json",
    log:
        "logs/{results}/hake_explanations.log",
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(1200),
        runtime=runtime_min,
    params:
        recipe=recipe("hake_explanations"),
    script:
        "../scripts/run_stage.py"


rule hake_trends:
    """Trends of the CPUE and survey series."""
    input:
        unpack(
            reads(
                "hake_trends",
                hake_glm=["cpue"],
                hake_surveys=["survey_strata"],
                hake_indices=["indices"],
            )
        ),
    output:
        survey_by_depth="{results}/hake/explanations/survey_by_depth.parquet",
        trends="{results}/hake/explanations/trends.parquet",
        receipt="{results}/work/receipts/hake_trends.json",
    log:
        "logs/{results}/hake_trends.log",
    localrule: True
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(500),
        runtime=runtime_min,
    params:
        recipe=recipe("hake_trends"),
    script:
        "../scripts/run_stage.py"


rule hake_review:
    """The TAC's interval, and the metarules."""
    input:
        unpack(
            reads(
                "hake_review",
                hake_glm=["cpue_covariance"],
                hake_indices=["indices"],
                hake_tac=["tac"],
            )
        ),
    output:
        tac_intervals="{results}/hake/uncertainty/tac_intervals.parquet",
        limit_chances="{results}/hake/uncertainty/limit_chances.parquet",
        tac_draws="{results}/hake/uncertainty/tac_draws.parquet",
        index_bounds="{results}/hake/metarules/index_bounds.parquet",
        discrepancy="{results}/hake/metarules/discrepancy.parquet",
        catches="{results}/hake/metarules/catches.parquet",
        metarules="{results}/hake/metarules/summary.parquet",
        receipt="{results}/work/receipts/hake_review.json",
    log:
        "logs/{results}/hake_review.log",
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(500),
        runtime=runtime_min,
    params:
        recipe=recipe("hake_review"),
    script:
        "../scripts/run_stage.py"


rule hake_bycatch:
    """The 2002 West Coast model with each bycatch form."""
    input:
        unpack(reads("hake_bycatch", hake_split=["days_split"])),
    output:
        bycatch_forms="{results}/hake/bycatch/forms.parquet",
        bycatch_coefficients="{results}/hake/bycatch/coefficients.parquet",
        bycatch_indices="{results}/hake/bycatch/indices.parquet",
        bycatch_correlations="{results}/hake/bycatch/correlations.parquet",
        receipt="{results}/work/receipts/hake_bycatch.json",
    log:
        "logs/{results}/hake_bycatch.log",
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(1200),
        runtime=runtime_min,
    params:
        recipe=recipe("hake_bycatch"),
    script:
        "../scripts/run_stage.py"


rule hake_bycatch_correction:
    """The 2002 bycatch correction at each assumed correlation."""
    input:
        unpack(reads("hake_bycatch_correction", hake_split=["days_split"])),
    output:
        correction="{results}/hake/bycatch/correction.parquet",
        correction_iterations="{results}/hake/bycatch/correction_iterations.parquet",
        corrected_indices="{results}/hake/bycatch/corrected_indices.parquet",
        receipt="{results}/work/receipts/hake_bycatch_correction.json",
    log:
        "logs/{results}/hake_bycatch_correction.log",
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(1200),
        runtime=runtime_min,
    params:
        recipe=recipe("hake_bycatch_correction"),
    script:
        "../scripts/run_stage.py"


rule hake_bycatch_simulation:
    """The simulation test of that correction."""
    input:
        unpack(reads("hake_bycatch_simulation", hake_days=["days_filtered"])),
    output:
        simulation="{results}/hake/bycatch/simulation.parquet",
        simulation_runs="{results}/hake/bycatch/simulation_runs.parquet",
        receipt="{results}/work/receipts/hake_bycatch_simulation.json",
    log:
        "logs/{results}/hake_bycatch_simulation.log",
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(500),
        runtime=runtime_min,
    params:
        recipe=recipe("hake_bycatch_simulation"),
    script:
        "../scripts/run_stage.py"
