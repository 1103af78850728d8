# The working group's report. Nothing depends on it, so its failure leaves the TAC intact.


# One page for the meeting, and a workbook with the numbers behind it.
use rule stage as report with:
    input:
        gathers("report"),
    output:
        "results/report.html",
        "results/tables.xlsx",
        "results/work/receipts/report.json",
    log:
        "logs/results/report.log",
    params:
        recipe=recipe("report"),
