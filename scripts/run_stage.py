"""Hands a Snakemake job to the library. The rule's name picks the stage."""

import signal
import sys
from typing import Any

from tacflow.pipeline.warm import submit

signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C needs no traceback
job: Any = globals()["snakemake"]
sys.exit(
    submit(
        rule=job.rule,
        wildcards=dict(job.wildcards.items()),
        inputs=dict(job.input.items()),
        outputs=dict(job.output.items()),
        planned_recipe=job.params.recipe,
        log=job.log[0],
        threads=job.threads,
        memory_mb=job.resources.get("mem_mb"),
    )
)
