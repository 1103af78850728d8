"""A project, its jobs, and whether they are stale. It knows no fishery, and not Snakemake."""
