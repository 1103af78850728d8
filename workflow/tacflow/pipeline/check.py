"""Takes every input in, as a run would, and keeps nothing but the problems and warnings."""

import itertools
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tacflow.hake.simulate.dump import write_dump
from tacflow.pipeline.locate import SIMULATED_FILES
from tacflow.pipeline.project import Project, Task
from tacflow.pipeline.stages import SCIENCE
from tacflow.pipeline.steps import run_steps
from tacflow.problems import Notice, Problem, UserError
from tacflow.tables.database import allow, connect
from tacflow.tables.workspace import Workspace


@dataclass
class Findings:
    problems: list[Problem] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    reading: dict[str, list[dict[str, Any]]] = field(default_factory=dict)


def check(project: Project) -> Findings:
    findings = Findings(project.problems())
    if not findings.problems:
        findings.problems += itertools.chain(*project.scenario_problems.values())
    if (simulate := project.config.simulate) and not (
        project.root / SIMULATED_FILES["drags"]
    ).exists():
        paths = {name: project.root / path for name, path in SIMULATED_FILES.items()}
        write_dump(paths, simulate.size, simulate.seed)
    # Stages that share their sources, as parsing and accepting do, share a workspace.
    by_sources: dict[Any, list[Task]] = {}
    for task in project.tasks(stage for stage in SCIENCE if stage.intake):
        by_sources.setdefault((task.stage.sources, task.name), []).append(task)
    for tasks in by_sources.values():
        with tempfile.TemporaryDirectory() as scratch, connect() as db:
            allow(db, Path(scratch))
            work = Workspace(db, Path(scratch))
            try:
                for task in tasks:
                    run_steps(work, project, task, task.stage.intake)
            except UserError as error:
                findings.problems += error.problems
            findings.notices += work.notices
            findings.reading |= work.reading
    findings.problems = list(dict.fromkeys(findings.problems))
    return findings
