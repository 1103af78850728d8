# The working group's report. Nothing depends on it, so its failure leaves the TAC intact.


rule report:
    """One page for the meeting, and a workbook with the numbers behind it."""
    input:
        unpack(wiring.published),
    output:
        page="results/report.html",
        workbook="results/tables.xlsx",
        receipt="results/work/receipts/report.json",
    log:
        "logs/results/report.log",
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(1000),
        runtime=runtime_min,
    params:
        recipe=recipe("report"),
    script:
        "../scripts/run_stage.py"
