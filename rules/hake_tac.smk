# Hake, from survey hauls and CPUE series to the TAC.


rule hake_surveys:
    """Swept-area biomass from the research surveys."""
    input:
        unpack(reads("hake_surveys")),
    output:
        input_survey_hauls="{results}/hake/inputs/survey_hauls.parquet",
        survey_hauls_rejects="{results}/hake/inputs/survey_hauls_rejects.parquet",
        survey_ledger="{results}/hake/survey_ledger.parquet",
        survey_strata="{results}/hake/survey_strata.parquet",
        survey_estimates="{results}/hake/survey_estimates.parquet",
        receipt="{results}/work/receipts/hake_surveys.json",
    log:
        "logs/{results}/hake_surveys.log",
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(500),
        runtime=runtime_min,
    params:
        recipe=recipe("hake_surveys"),
    script:
        "../scripts/run_stage.py"


rule hake_ready_made:
    """Take in the series that come ready-made."""
    input:
        unpack(reads("hake_ready_made")),
    output:
        input_indices="{results}/hake/inputs/indices.parquet",
        indices_rejects="{results}/hake/inputs/indices_rejects.parquet",
        receipt="{results}/work/receipts/hake_ready_made.json",
    log:
        "logs/{results}/hake_ready_made.log",
    localrule: True
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(500),
        runtime=runtime_min,
    params:
        recipe=recipe("hake_ready_made"),
    script:
        "../scripts/run_stage.py"


rule hake_indices:
    """The eight series that the rule reads."""
    input:
        unpack(
            reads(
                "hake_indices",
                hake_glm=["cpue"],
                hake_surveys=["survey_estimates"],
                hake_ready_made=["input_indices"],
            )
        ),
    output:
        indices="{results}/hake/indices.parquet",
        receipt="{results}/work/receipts/hake_indices.json",
    log:
        "logs/{results}/hake_indices.log",
    localrule: True
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(500),
        runtime=runtime_min,
    params:
        recipe=recipe("hake_indices"),
    script:
        "../scripts/run_stage.py"


rule hake_tac:
    """The Operational Management Procedure."""
    input:
        unpack(reads("hake_tac", hake_indices=["indices"])),
    output:
        tac="{results}/hake/tac.json",
        receipt="{results}/work/receipts/hake_tac.json",
    log:
        "logs/{results}/hake_tac.log",
    localrule: True
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(500),
        runtime=runtime_min,
    params:
        recipe=recipe("hake_tac"),
    script:
        "../scripts/run_stage.py"
