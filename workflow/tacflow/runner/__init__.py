"""Has Snakemake build what is stale. No other package imports Snakemake."""
