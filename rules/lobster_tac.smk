# Rock lobster, from the series to the allocations.


rule lobster_ready_made:
    """Take in the series that come ready-made."""
    input:
        unpack(reads("lobster_ready_made")),
    output:
        input_lobster_indices="{results}/lobster/inputs/lobster_indices.parquet",
        lobster_indices_rejects="{results}/lobster/inputs/lobster_indices_rejects.parquet",
        receipt="{results}/work/receipts/lobster_ready_made.json",
    log:
        "logs/{results}/lobster_ready_made.log",
    localrule: True
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(500),
        runtime=runtime_min,
    params:
        recipe=recipe("lobster_ready_made"),
    script:
        "../scripts/run_stage.py"


rule lobster_bounds:
    """Take in the bounds that the OMP's tests projected."""
    input:
        unpack(reads("lobster_bounds")),
    output:
        input_projection_bounds="{results}/lobster/inputs/projection_bounds.parquet",
        projection_bounds_rejects="{results}/lobster/inputs/projection_bounds_rejects.parquet",
        receipt="{results}/work/receipts/lobster_bounds.json",
    log:
        "logs/{results}/lobster_bounds.log",
    localrule: True
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(500),
        runtime=runtime_min,
    params:
        recipe=recipe("lobster_bounds"),
    script:
        "../scripts/run_stage.py"


rule lobster_catches:
    """Take in the catches, to check against allocations."""
    input:
        unpack(reads("lobster_catches")),
    output:
        input_catches="{results}/lobster/inputs/catches.parquet",
        catches_rejects="{results}/lobster/inputs/catches_rejects.parquet",
        receipt="{results}/work/receipts/lobster_catches.json",
    log:
        "logs/{results}/lobster_catches.log",
    localrule: True
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(500),
        runtime=runtime_min,
    params:
        recipe=recipe("lobster_catches"),
    script:
        "../scripts/run_stage.py"


rule lobster_indices:
    """The series that the rule reads."""
    input:
        unpack(
            reads(
                "lobster_indices",
                lobster_traps=["trap_cpue"],
                lobster_hoops=["hoop_cpue"],
                lobster_fims=["fims_index"],
                lobster_growth=["growth"],
                lobster_ready_made=["input_lobster_indices"],
            )
        ),
    output:
        lobster_indices="{results}/lobster/indices.parquet",
        receipt="{results}/work/receipts/lobster_indices.json",
    log:
        "logs/{results}/lobster_indices.log",
    localrule: True
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(500),
        runtime=runtime_min,
    params:
        recipe=recipe("lobster_indices"),
    script:
        "../scripts/run_stage.py"


rule lobster_tac:
    """The Operational Management Procedure, and the checks of its Appendix 6."""
    input:
        unpack(
            reads(
                "lobster_tac",
                lobster_indices=["lobster_indices"],
                lobster_bounds=["input_projection_bounds"],
                lobster_catches=["input_catches"],
            )
        ),
    output:
        tac="{results}/lobster/tac.json",
        omp_series="{results}/lobster/omp_series.parquet",
        allocations="{results}/lobster/allocations.parquet",
        low_abundance="{results}/lobster/low_abundance.parquet",
        receipt="{results}/work/receipts/lobster_tac.json",
    log:
        "logs/{results}/lobster_tac.log",
    localrule: True
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(500),
        runtime=runtime_min,
    params:
        recipe=recipe("lobster_tac"),
    script:
        "../scripts/run_stage.py"
