# Rock lobster, from each raw input to its series. The four jobs are independent.


rule lobster_traps:
    """Exclude, fit and integrate trap CPUE."""
    input:
        unpack(reads("lobster_traps")),
    output:
        input_traps="{results}/lobster/inputs/traps.parquet",
        traps_rejects="{results}/lobster/inputs/traps_rejects.parquet",
        trap_cpue="{results}/lobster/trap_cpue.parquet",
        trap_cells="{results}/lobster/trap_cells.parquet",
        trap_coefficients="{results}/lobster/trap_coefficients.parquet",
        trap_variances="{results}/lobster/trap_variances.parquet",
        trap_fits="{results}/lobster/trap_fits.parquet",
        traps_ledger="{results}/lobster/traps_ledger.parquet",
        traps_ledger_summary="{results}/lobster/traps_ledger_summary.parquet",
        receipt="{results}/work/receipts/lobster_traps.json",
    log:
        "logs/{results}/lobster_traps.log",
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(1000),
        runtime=runtime_min,
    params:
        recipe=recipe("lobster_traps"),
    script:
        "../scripts/run_stage.py"


rule lobster_hoops:
    """Exclude, fit and integrate hoop CPUE."""
    input:
        unpack(reads("lobster_hoops")),
    output:
        input_hoops="{results}/lobster/inputs/hoops.parquet",
        hoops_rejects="{results}/lobster/inputs/hoops_rejects.parquet",
        hoop_cpue="{results}/lobster/hoop_cpue.parquet",
        hoop_cells="{results}/lobster/hoop_cells.parquet",
        hoop_coefficients="{results}/lobster/hoop_coefficients.parquet",
        hoop_variances="{results}/lobster/hoop_variances.parquet",
        hoop_fits="{results}/lobster/hoop_fits.parquet",
        hoops_ledger="{results}/lobster/hoops_ledger.parquet",
        hoops_ledger_summary="{results}/lobster/hoops_ledger_summary.parquet",
        receipt="{results}/work/receipts/lobster_hoops.json",
    log:
        "logs/{results}/lobster_hoops.log",
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(1000),
        runtime=runtime_min,
    params:
        recipe=recipe("lobster_hoops"),
    script:
        "../scripts/run_stage.py"


rule lobster_fims:
    """The Fishery Independent Monitoring Survey."""
    input:
        unpack(reads("lobster_fims")),
    output:
        input_fims="{results}/lobster/inputs/fims.parquet",
        fims_rejects="{results}/lobster/inputs/fims_rejects.parquet",
        fims_index="{results}/lobster/fims_index.parquet",
        fims_strata="{results}/lobster/fims_strata.parquet",
        fims_ledger="{results}/lobster/fims_ledger.parquet",
        fims_ledger_summary="{results}/lobster/fims_ledger_summary.parquet",
        receipt="{results}/work/receipts/lobster_fims.json",
    log:
        "logs/{results}/lobster_fims.log",
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(500),
        runtime=runtime_min,
    params:
        recipe=recipe("lobster_fims"),
    script:
        "../scripts/run_stage.py"


rule lobster_growth:
    """The moult-probability models."""
    input:
        unpack(reads("lobster_growth")),
    output:
        input_tags="{results}/lobster/inputs/tags.parquet",
        tags_rejects="{results}/lobster/inputs/tags_rejects.parquet",
        growth="{results}/lobster/growth.parquet",
        moult_windows="{results}/lobster/moult_windows.parquet",
        growth_effects="{results}/lobster/growth_effects.parquet",
        growth_fits="{results}/lobster/growth_fits.parquet",
        tags_ledger="{results}/lobster/tags_ledger.parquet",
        tags_ledger_summary="{results}/lobster/tags_ledger_summary.parquet",
        receipt="{results}/work/receipts/lobster_growth.json",
    log:
        "logs/{results}/lobster_growth.log",
    conda:
        "../environment.yml"
    threads: 1
    resources:
        mem_mb=memory_mb(1000),
        runtime=runtime_min,
    params:
        recipe=recipe("lobster_growth"),
    script:
        "../scripts/run_stage.py"
