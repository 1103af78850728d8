# Tables about the run as a whole.


rule audit:
    """What was corrected, warned of and detected."""
    input:
        unpack(wiring.receipts()),
    output:
        corrections="results/corrections.parquet",
        warnings="results/warnings.parquet",
        reading="results/reading.json",
        receipt="results/work/receipts/audit.json",
    log:
        "logs/results/audit.log",
    localrule: True
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(500),
        runtime=runtime_min,
    params:
        recipe=recipe("audit"),
    script:
        "../scripts/run_stage.py"


rule scenarios:
    """Each scenario's TAC beside the base run's."""
    input:
        unpack(wiring.tacs),
    output:
        scenarios="results/scenarios.parquet",
        receipt="results/work/receipts/scenarios.json",
    log:
        "logs/results/scenarios.log",
    localrule: True
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(500),
        runtime=runtime_min,
    params:
        recipe=recipe("scenarios"),
    script:
        "../scripts/run_stage.py"
