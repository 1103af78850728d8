# Indices from anyone's tables: the `surveys:` and `cpue:` sections.


rule survey:
    """A stratified swept-area index."""
    input:
        unpack(reads("survey")),
    output:
        input_hauls="{results}/surveys/{name}/inputs/hauls.parquet",
        hauls_rejects="{results}/surveys/{name}/inputs/hauls_rejects.parquet",
        input_strata="{results}/surveys/{name}/inputs/strata.parquet",
        strata_rejects="{results}/surveys/{name}/inputs/strata_rejects.parquet",
        ledger="{results}/surveys/{name}/ledger.parquet",
        by_stratum="{results}/surveys/{name}/strata.parquet",
        index_table="{results}/surveys/{name}/index.parquet",
        receipt="{results}/work/receipts/survey-{name}.json",
    log:
        "logs/{results}/survey-{name}.log",
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(500),
        runtime=runtime_min,
    params:
        recipe=recipe("survey"),
    script:
        "../scripts/run_stage.py"


rule cpue:
    """A standardised CPUE index."""
    input:
        unpack(reads("cpue")),
    output:
        input_records="{results}/cpue/{name}/inputs/records.parquet",
        records_rejects="{results}/cpue/{name}/inputs/records_rejects.parquet",
        coefficients="{results}/cpue/{name}/coefficients.parquet",
        fit="{results}/cpue/{name}/fit.parquet",
        index_table="{results}/cpue/{name}/index.parquet",
        receipt="{results}/work/receipts/cpue-{name}.json",
    log:
        "logs/{results}/cpue-{name}.log",
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(1200),
        runtime=runtime_min,
    params:
        recipe=recipe("cpue"),
    script:
        "../scripts/run_stage.py"


rule cpue_diagnostics:
    """Steps, influence, residuals and a retrospective of that index."""
    input:
        unpack(reads("cpue_diagnostics", cpue=["input_records"])),
    output:
        steps="{results}/cpue/{name}/diagnostics/steps.parquet",
        step_indices="{results}/cpue/{name}/diagnostics/step_indices.parquet",
        influence="{results}/cpue/{name}/diagnostics/influence.parquet",
        influence_summary="{results}/cpue/{name}/diagnostics/influence_summary.parquet",
        term_effects="{results}/cpue/{name}/diagnostics/term_effects.parquet",
        term_distribution="{results}/cpue/{name}/diagnostics/term_distribution.parquet",
        residuals="{results}/cpue/{name}/diagnostics/residuals.parquet",
        residual_histogram="{results}/cpue/{name}/diagnostics/residual_histogram.parquet",
        retrospective="{results}/cpue/{name}/diagnostics/retrospective.parquet",
        mohns_rho="{results}/cpue/{name}/diagnostics/mohns_rho.parquet",
        receipt="{results}/work/receipts/cpue_diagnostics-{name}.json",
    log:
        "logs/{results}/cpue_diagnostics-{name}.log",
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(2000),
        runtime=runtime_min,
    params:
        recipe=recipe("cpue_diagnostics"),
    script:
        "../scripts/run_stage.py"
