# Hake, from the drag and landing dumps to four standardised CPUE series.


rule hake_parse:
    """Parse the dumps. Corrections come after, so they do not rerun this."""
    input:
        unpack(reads("hake_parse")),
    output:
        drags_parsed="{results}/work/drags_parsed.parquet",
        drags_faults="{results}/work/drags_faults.parquet",
        drags_notes="{results}/work/drags_notes.json",
        landings_parsed="{results}/work/landings_parsed.parquet",
        landings_faults="{results}/work/landings_faults.parquet",
        landings_notes="{results}/work/landings_notes.json",
        receipt="{results}/work/receipts/hake_parse.json",
    log:
        "logs/{results}/hake_parse.log",
    conda:
        "../environment.yml"
    threads: 8
    resources:
        mem_mb=memory_mb(1200),
        runtime=runtime_min,
    params:
        recipe=recipe("hake_parse"),
    script:
        "../scripts/run_stage.py"


rule hake_accept:
    """Apply corrections, then accept or refuse each record."""
    input:
        unpack(
            reads(
                "hake_accept",
                hake_parse=[
                    "drags_parsed",
                    "drags_faults",
                    "drags_notes",
                    "landings_parsed",
                    "landings_faults",
                    "landings_notes",
                ],
            )
        ),
    output:
        input_drags="{results}/hake/inputs/drags.parquet",
        drags_rejects="{results}/hake/inputs/drags_rejects.parquet",
        input_landings="{results}/hake/inputs/landings.parquet",
        landings_rejects="{results}/hake/inputs/landings_rejects.parquet",
        receipt="{results}/work/receipts/hake_accept.json",
    log:
        "logs/{results}/hake_accept.log",
    conda:
        "../environment.yml"
    threads: 8
    resources:
        mem_mb=memory_mb(1200),
        runtime=runtime_min,
    params:
        recipe=recipe("hake_accept"),
    script:
        "../scripts/run_stage.py"


rule hake_drags:
    """Scale drags to landed mass, apply the exclusions, and recover mismatched landings."""
    input:
        unpack(reads("hake_drags", hake_accept=["input_drags", "input_landings"])),
    output:
        reconciliation="{results}/hake/reconciliation.parquet",
        landings="{results}/hake/landings.parquet",
        drags="{results}/hake/drags.parquet",
        drag_fates="{results}/work/drag_fates.parquet",
        receipt="{results}/work/receipts/hake_drags.json",
    log:
        "logs/{results}/hake_drags.log",
    conda:
        "../environment.yml"
    threads: 8
    resources:
        mem_mb=memory_mb(1200),
        runtime=runtime_min,
    params:
        recipe=recipe("hake_drags"),
    script:
        "../scripts/run_stage.py"


rule hake_days:
    """Accumulate and filter vessel-days. Nothing goes on unless the ledger balances."""
    input:
        unpack(
            reads(
                "hake_days",
                hake_accept=["input_drags", "drags_rejects"],
                hake_drags=["landings", "drags", "drag_fates"],
            )
        ),
    output:
        days="{results}/hake/days.parquet",
        quantiles="{results}/hake/quantiles.parquet",
        day_fates="{results}/hake/day_fates.parquet",
        days_filtered="{results}/hake/days_filtered.parquet",
        ledger="{results}/hake/ledger.parquet",
        ledger_summary="{results}/hake/ledger_summary.parquet",
        receipt="{results}/work/receipts/hake_days.json",
    log:
        "logs/{results}/hake_days.log",
    conda:
        "../environment.yml"
    threads: 8
    resources:
        mem_mb=memory_mb(1200),
        runtime=runtime_min,
    params:
        recipe=recipe("hake_days"),
    script:
        "../scripts/run_stage.py"


rule hake_split:
    """Split each used day's hake into the two species."""
    input:
        unpack(reads("hake_split", hake_drags=["drags"], hake_days=["days_filtered"])),
    output:
        split_calibration="{results}/hake/split_calibration.parquet",
        drags_split="{results}/hake/drags_split.parquet",
        days_split="{results}/hake/days_split.parquet",
        receipt="{results}/work/receipts/hake_split.json",
    log:
        "logs/{results}/hake_split.log",
    conda:
        "../environment.yml"
    threads: 8
    resources:
        mem_mb=memory_mb(1200),
        runtime=runtime_min,
    params:
        recipe=recipe("hake_split"),
    script:
        "../scripts/run_stage.py"


rule hake_glm:
    """Fit the GLM for both species, and integrate it over strata."""
    input:
        unpack(reads("hake_glm", hake_split=["days_split"])),
    output:
        cpue="{results}/hake/cpue.parquet",
        cpue_covariance="{results}/hake/cpue_covariance.parquet",
        glm_grid="{results}/hake/glm_grid.parquet",
        glm_coefficients="{results}/hake/glm_coefficients.parquet",
        glm_fit="{results}/hake/glm_fit.parquet",
        receipt="{results}/work/receipts/hake_glm.json",
    log:
        "logs/{results}/hake_glm.log",
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(1200),
        runtime=runtime_min,
    params:
        recipe=recipe("hake_glm"),
    script:
        "../scripts/run_stage.py"
