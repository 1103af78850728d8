# The checkout's own example invents its dump.


rule simulate:
    """An invented hake fishery with known abundance."""
    output:
        **wiring.simulated_files,
        receipt="results/work/receipts/simulate.json",
    log:
        "logs/results/simulate.log",
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(2000),
        runtime=runtime_min,
    params:
        recipe=recipe("simulate"),
    script:
        "../scripts/run_stage.py"
