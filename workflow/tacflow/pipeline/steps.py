"""Calls a stage's steps with the settings and sources that each one names."""

import importlib
import inspect
from collections.abc import Iterable
from typing import Any

from tacflow.pipeline.project import Project, Task
from tacflow.pipeline.recipe import settings_of
from tacflow.tables.workspace import Workspace


def run_steps(work: Workspace, project: Project, task: Task, steps: Iterable[str]) -> None:
    arguments: dict[str, Any] = {key.rpartition(".")[2]: None for key in task.stage.sources}
    arguments |= project.sources(task)
    arguments |= {path[-1].lstrip("@"): value for path, value in settings_of(project, task).items()}
    try:
        for step in steps:
            module, _, name = step.partition(":")
            function = getattr(importlib.import_module(f"tacflow.{module}"), name or "run")
            _, *wanted = inspect.signature(function).parameters
            function(work, **{parameter: arguments[parameter] for parameter in wanted})
    finally:
        work.finish_writing()
