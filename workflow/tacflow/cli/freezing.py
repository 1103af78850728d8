"""`tacflow freeze`."""

from pathlib import Path

from tacflow.audit import releases
from tacflow.audit.manifest import write_manifest
from tacflow.cli.run import Plan
from tacflow.cli.wiring import open_project
from tacflow.pipeline.locks import only_run
from tacflow.pipeline.project import project_root
from tacflow.pipeline.receipts import read_receipts
from tacflow.problems import refusal


def freeze(folder: Path, name: str) -> Path:
    root = project_root(folder)
    with only_run(root):
        release = releases.release_folder(folder, name)
        plan = Plan(open_project(root), [])
        if plan.to_run:
            job = plan.to_run[0]
            cause = f"the results are out of date: {job.task.id} must run, as {plan.stale[job][0]}"
            raise refusal("stale", cause, "Finish with `tacflow run`, then freeze.")
        plan.clear_the_way()
        write_manifest(plan.project, read_receipts(root))
        releases.freeze(plan.project, release)
    return release
