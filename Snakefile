# From raw fishery records to the year's total allowable catch.


include: "rules/common.smk"
include: "rules/simulate.smk"
include: "rules/hake_cpue.smk"
include: "rules/hake_tac.smk"
include: "rules/hake_analyses.smk"
include: "rules/lobster_indices.smk"
include: "rules/lobster_tac.smk"
include: "rules/general.smk"
include: "rules/audit.smk"
include: "rules/report.smk"


rule all:
    default_target: True
    input:
        unpack(wiring.receipts("audit", "scenarios", "report")),


onsuccess:
    wiring.finish()


onerror:
    wiring.finish()
