"""What the Snakefile calls: input and param functions, and the hooks at the end of a run."""

import functools
import os
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient, apply_wildcards

from tacflow.audit.manifest import write_manifest
from tacflow.audit.runs import RELEASE_FILE, is_internal
from tacflow.fisheries import FISHERIES
from tacflow.pipeline.locate import SIMULATED_FILES
from tacflow.pipeline.project import BASE, SCENARIO_FOLDER, Project, Task
from tacflow.pipeline.receipts import RECEIPT_FOLDER, withdraw_headlines, withdraw_unsupported
from tacflow.pipeline.recipe import canonical, recipe
from tacflow.pipeline.stages import AUDIT, SCENARIOS, SCIENCE, SIMULATE, STAGES
from tacflow.problems import UserError

RESULTS_PATTERN = rf"{BASE}|{SCENARIO_FOLDER}/[^/]+"
Paths = dict[str, str]


@functools.cache
def open_project(root: Path) -> Project:
    """Once per process, so that `tacflow run` and its Snakefile see the same files."""
    project = Project.open(root)
    if problems := project.problems():
        raise UserError(*problems)
    return project


def _name_python_for_the_shell() -> None:
    """Snakemake gives the interpreter's path to the shell unquoted, where a space would cut it."""
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, *os.get_exec_path()])


class Wiring:
    simulated_files = SIMULATED_FILES

    def __init__(self, workflow: Any, overrides: dict[str, Any]) -> None:
        _name_python_for_the_shell()
        self._workflow = workflow
        self._makers: dict[str, list[str]] = {}
        self._homes: dict[tuple[Task, str], str] = {}
        if overrides:
            raise WorkflowError(
                "tacflow reads config/config.yaml only. For a variant, add a scenario."
            )
        try:
            self._project = open_project(Path.cwd())
        except UserError as error:
            if not workflow.output_settings.dryrun and not Path(RELEASE_FILE).exists():
                withdraw_headlines(Path.cwd())
            raise WorkflowError(str(error)) from None

    def reads(self, rule: str, **tables_by_rule: list[str]) -> Callable[[Any], Paths]:
        """A rule's inputs: these outputs of other rules, and the raw files of its stage.

        Rules that the config does not call for are passed over.
        """
        self._makers[rule] = list(tables_by_rule)

        def inputs(wildcards: Any) -> Paths:
            task, results = _job(rule, wildcards)
            project, paths = self._project.under(results), {}
            if not project.applies(task):
                needs = ".".join(task.path(task.stage.needs))
                raise WorkflowError(f"{task.id} needs {needs}, which the config does not have.")
            for maker in self._upstream(task, results):
                for table in tables_by_rule[maker.stage.name]:
                    paths[table] = self._output(maker, results, table)
            for source in project.sources(task).values():
                for label, path in source.files.items():
                    if "{" in str(path):  # Snakemake would see a wildcard; the recipe is enough
                        continue
                    # A raw file counts by its hash, which is in the recipe, and not by its date.
                    inside = (
                        path.relative_to(project.root)
                        if path.is_relative_to(project.root)
                        else path
                    )
                    is_raw = label not in project.to_be_made
                    paths[f"file_{len(paths)}"] = ancient(str(inside)) if is_raw else label
            return paths

        return inputs

    def recipe(self, rule: str) -> Callable[[Any], str]:
        def as_text(wildcards: Any) -> str:
            return self._recipe(*_job(rule, wildcards))

        return as_text

    def memory_mb(self, least_mb: int) -> Callable[[Any, int], int]:
        """A request that grows with the project's dumps, and with each retry."""
        return lambda wildcards, attempt: int(attempt * least_mb * (1 + self._dumps_mb / 1200))

    def runtime_min(self, wildcards: Any, attempt: int) -> int:
        return int(attempt * (15 + self._dumps_mb / 50))

    @functools.cached_property
    def _dumps_mb(self) -> float:
        """As plain text. A packed file holds about five times its size."""
        sources = map(self._project.source, self._project.input_paths)
        paths = [path for source in sources for path in source.files.values() if path.exists()]
        plain = (".csv", ".tsv", ".txt")
        return sum(p.stat().st_size * (1 if p.suffix.lower() in plain else 5) for p in paths) / 1e6

    def _recipe(self, task: Task, results: str) -> str:
        return canonical(recipe(self._project.under(results), task))

    def _upstream(self, task: Task, results: str) -> list[Task]:
        stages = (STAGES[rule] for rule in self._makers.get(task.stage.name, []))
        return [t for t in self._project.under(results).tasks(stages) if t.name in ("", task.name)]

    def _home(self, task: Task, results: str) -> str:
        """A scenario shares a job with the base run unless it, or one before it, differs."""
        if results != BASE and (task, results) not in self._homes:
            before = self._upstream(task, results)
            is_shared = (
                self._project.applies(task)
                and self._recipe(task, results) == self._recipe(task, BASE)
                and before == self._upstream(task, BASE)
                and all(self._home(maker, results) == BASE for maker in before)
            )
            self._homes[task, results] = BASE if is_shared else results
        return self._homes.get((task, results), BASE)

    def _output(self, task: Task, results: str, table: str) -> str:
        pattern = str(self._workflow.get_rule(task.stage.name).output.get(table))
        return str(
            apply_wildcards(pattern, {"results": self._home(task, results), "name": task.name})
        )

    def receipts(self, *rules: str) -> Callable[[Any], Paths]:
        """The base run's receipts of these rules; by default, of all that compute science."""
        stages = [STAGES[rule] for rule in rules] or SCIENCE
        return lambda _: {
            f"receipt_{at:03}": f"{BASE}/{RECEIPT_FOLDER}/{task.id}.json"
            for at, task in enumerate(self._project.tasks(stages))
        }

    def published(self, _: Any) -> Paths:
        """Every public output of the base run, by its path under results/."""
        # A scenario with a wrong key is told of by its own job, and must not cost the report.
        scenarios = () if self._project.scenario_problems else (SCENARIOS,)
        paths = (
            self._output(task, BASE, table)
            for task in self._project.tasks((SIMULATE, *SCIENCE, AUDIT, *scenarios))
            for table in self._workflow.get_rule(task.stage.name).output.keys()  # noqa: SIM118
        )
        named = {path.removeprefix(f"{BASE}/"): path for path in paths}
        return {name: path for name, path in named.items() if not is_internal(name)}

    def tacs(self, _: Any) -> Paths:
        """Every fishery's tac.json, for the base run and each scenario that is well formed."""
        project = self._project
        names = [name for name in project.scenario_changes if name not in project.scenario_problems]
        folders = {"": BASE} | {name: f"{SCENARIO_FOLDER}/{name}" for name in names}
        return {
            f"{fishery}/{name}": self._output(Task(STAGES[f"{fishery}_tac"]), results, "tac")
            for name, results in folders.items()
            for fishery in FISHERIES
            if project.under(results).value((fishery,))
        }

    def finish(self) -> None:
        write_manifest(self._project, withdraw_unsupported(self._project.root))


def _job(rule: str, wildcards: Any) -> tuple[Task, str]:
    return Task(STAGES[rule], wildcards.get("name", "")), wildcards.get("results", BASE)
