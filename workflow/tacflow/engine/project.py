"""A project folder: its config, its inputs, its scenarios, and the jobs that these call for."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

from tacflow.config.load import merge, nested, validated
from tacflow.config.model import Config
from tacflow.config.yaml_text import Document, read_yaml, resource
from tacflow.engine.compared import released_inputs
from tacflow.engine.folder import own_snakefile, project_root
from tacflow.engine.input_hashes import InputHashes
from tacflow.engine.locate import locate_tables, missing_file, results_among
from tacflow.engine.receipts import read_receipts
from tacflow.engine.stages import stages_of
from tacflow.files import Json
from tacflow.fisheries import COMPARED_RELEASE, FISHERIES, SECTIONS, STAGE_PACKAGES
from tacflow.folder_names import folder_names
from tacflow.home import BASE, SCENARIO_FOLDER, VARIANT_FOLDER
from tacflow.problems import Problem, UserError, refusal
from tacflow.stage import NAME, PART, WITHIN, Derived, Input, Key, Stage, named, path_of
from tacflow.tables.settings import (
    CONFIG_FILE,
    Correction,
    InputSettings,
    ReleasedInput,
    Restriction,
    Settings,
    Source,
)
from tacflow.variants import AskedVariants, Variant

Value = TypeVar("Value")
_NOT_IN_SCENARIOS = ("scenarios", "flip_switches", "report", "simulate")


@dataclass(frozen=True)
class Task:
    """A stage, for one entry of its section if that has several."""

    stage: Stage
    name: str = ""
    # What stands for the name in paths, where that is not the name itself.
    folder: str = ""

    @property
    def id(self) -> str:
        return f"{self.stage.name}-{self.name}" if self.name else self.stage.name

    @property
    def title(self) -> str:
        return self.stage.title.format(name=self.name.replace(WITHIN, ": "))

    @property
    def section(self) -> str:
        """Of the config, with the entry's name if the section has entries."""
        if not isinstance(self.stage.needs, Key):
            return ""
        has_entries = path_of(self.stage.needs)[1:2] == (NAME,)
        return ".".join(path_of(self.stage.needs, self.name)[: 2 if has_entries else 1])

    @property
    def file_id(self) -> str:
        """Its id in the names of its receipt and its log."""
        return f"{self.stage.name}-{self.folder}" if self.folder else self.id

    def named(self, path: str) -> str:
        """The path with the entry's name, which is how stages know a file."""
        return named(path, self.name)

    def placed(self, path: str) -> str:
        """The path with the entry's folder, which is where the file lies."""
        return named(path, self.folder or self.name)


@dataclass(frozen=True)
class Corrections:
    by_input: dict[str, list[Correction]]
    detected: list[Json]


class Project:
    def __init__(
        self,
        root: Path,
        document: Document,
        config: Config,
        base: "Project | None" = None,
        restrictions: Mapping[str, Restriction] = {},
    ) -> None:
        self.root, self.document, self.config = root, document, config
        self._base, self._restrictions = base, restrictions
        self.hashes: InputHashes = base.hashes if base else InputHashes()
        self._scenarios: dict[str, Project] = {}
        self._variants: dict[str, Project] = {}

    @classmethod
    def open(cls, folder: Path, hashes: InputHashes | None = None) -> "Project":
        root = project_root(folder)
        document = read_yaml(root / CONFIG_FILE, CONFIG_FILE)
        project = cls(root, document, validated(document.content, document, root=root))
        project.hashes = hashes or project.hashes
        if not any(project.value((name,)) for name in SECTIONS):
            remedy = f"Add one of: {', '.join(SECTIONS)}."
            raise UserError(Problem("config", "has no section to run", remedy, CONFIG_FILE))
        return project

    @classmethod
    def ready(cls, folder: Path) -> "Project":
        """Opened, with every input found."""
        project = cls.open(folder)
        if problems := project.problems():
            raise UserError(*problems)
        return project

    def value(self, path: tuple[str, ...]) -> Any:
        return value_at(self.config, path)

    def setting(self, key: Value, name: str = NAME) -> Value:
        """The value of a key such as `CONFIG.report`, or of one that is `derived`."""
        if isinstance(key, Derived):
            return cast(Value, key.work_out(self))
        return cast(Value, self.value(path_of(key, name)))

    def settings(self, task: Task) -> dict[str, object]:
        """By the name of the stage's parameter."""
        wanted = task.stage.wants(Key) | task.stage.wants(Derived)
        return {parameter: self.setting(key, task.name) for parameter, key in wanted.items()}

    def is_set(self, key: str) -> bool:
        """Whether a dotted key has a value. With NAME in it, any one entry's will do."""
        return bool(self._entries(Key(tuple(key.split(".")))))

    @cached_property
    def stages(self) -> dict[str, Stage]:
        keys = list(filter(self.is_set, STAGE_PACKAGES))
        if not self._base:
            return stages_of(keys)
        # A scenario or a variant has no revisions, and no variants, of its own.
        stages = stages_of(key for key in keys if key != COMPARED_RELEASE)
        return {name: own for name, own in stages.items() if not own.wants(AskedVariants)}

    @cached_property
    def tasks(self) -> list[Task]:
        return [
            Task(stage, name, "" if folder == name else folder)
            for stage in self.stages.values()
            for name, folder in self._entries(stage.needs).items()
        ]

    def folders_of(self, mapping: tuple[str, ...]) -> dict[str, str]:
        """The folder of each entry of that mapping in the config, in the order of their names."""
        return dict(sorted(folder_names(self.value(mapping) or ()).items()))

    def _entries(self, needs: object) -> dict[str, str]:
        """Those that have what a stage needs, with their folders.

        A stage with no entries has one with no name.
        """
        path = path_of(needs) if isinstance(needs, Key) else ()
        entries = self.folders_of(path[: path.index(NAME)]) if NAME in path else {"": ""}
        if PART in path:
            entries = {
                f"{name}{WITHIN}{part}": f"{folder}{WITHIN}{inner}"
                for name, folder in entries.items()
                for part, inner in self.folders_of(path_of(needs, name)[: path.index(PART)]).items()
            }
        return {
            name: folder
            for name, folder in entries.items()
            if needs is None or self.setting(needs, name)
        }

    def sha256(self, path: Path) -> str:
        """Gives the hash of one of its files, as this run sees it."""
        return self.hashes.of(path)

    @cached_property
    def own_snakefile(self) -> Path | None:
        """The project's Snakefile, if it has rules of its own."""
        return own_snakefile(self.root)

    def outputs(self) -> list[str]:
        """All that its tasks write, as if under results/."""
        return [f"{BASE}/{t.placed(file.path)}" for t in self.tasks for file in t.stage.writes]

    @cached_property
    def to_be_made(self) -> set[str]:
        """The inputs that lie under results/. A run may yet write them, so no recipe has them."""
        labels: set[str] = set()
        for path in self.input_paths:
            with suppress(UserError):  # `problems` tells it
                labels.update(results_among(self.root, self.source(path).files))
        return labels

    @property
    def simulated(self) -> bool:
        return self.config.simulated or self.config.simulate is not None

    def source(self, path: tuple[str, ...], corrected: bool = False) -> Source:
        key, line = ".".join(path), self.document.line(path)
        settings: InputSettings = self.value(path)
        try:
            # Corrections are read before any job runs, so they cannot wait to be made.
            outputs = None if path == ("corrections",) else self.outputs
            files, labels = locate_tables(self.root, key, settings, outputs)
        except UserError as error:
            located = (replace(p, file=CONFIG_FILE, line=line) for p in error.problems)
            raise UserError(*located) from None
        restriction = self._restrictions.get(key)
        if restriction and restriction.undoing:  # so that the job waits for it
            files = files | {restriction.undoing: self.root / restriction.undoing}
        source = Source(key, files, settings, config_line=line, labels=labels)
        if not corrected:
            return source
        corrections = tuple(self.corrections.by_input.get(key, ()))
        source = replace(source, corrections=corrections, restriction=restriction)
        return replace(source, on_bad_row=self.config.on_bad_row)

    def sources(self, task: Task) -> dict[str, Source]:
        """By the name of the stage's parameter. Those that the config lacks are left out."""
        found = {}
        for parameter, want in task.stage.wants(Input).items():
            path = path_of(want.key, task.name)
            if settings := self.value(path):
                # Cells are corrected before they are put together, so even parsing needs to know.
                source = self.source(path, want.corrected or settings.is_assembled)
                if not want.corrected:
                    source = _unrestricted(source, self._restrictions.get(source.key))
                elif source.corrections:
                    source = replace(
                        source,
                        release=self.released_inputs.get(source.key),
                        uncorrected_readers=tuple(self._uncorrected_readers(source)),
                    )
                found[parameter] = source
        return found

    def _uncorrected_readers(self, source: Source) -> Iterator[str]:
        """Gives the inputs that have no correction, and that read the same rows as this one."""
        own = source.settings
        for path in self.input_paths:
            key, other = ".".join(path), self.value(path)
            is_alike = (other.path, other.sheet, other.table) == (own.path, own.sheet, own.table)
            # Each `keep` may take another part of the file.
            shares_rows = other.keep == own.keep or not (other.keep and own.keep)
            if is_alike and shares_rows and not self.corrections.by_input.get(key):
                yield key

    @cached_property
    def released_inputs(self) -> dict[str, ReleasedInput]:
        """What the release that the run is compared with holds of each input."""
        name = self.config.report.compare_with
        return released_inputs(self.root, name) if name else {}

    @cached_property
    def input_paths(self) -> list[tuple[str, ...]]:
        return [path for name in SECTIONS for path in _inputs_in(self.value((name,)), (name,))]

    @cached_property
    def corrections(self) -> Corrections:
        if self.config.corrections is None:
            return Corrections({}, [])
        from tacflow.tables.corrections.file import read_corrections  # slow to import

        # A scenario may take out an input that has corrections.
        paths = dict.fromkeys([*self.input_paths, *(self._base or self).input_paths])
        keys = [".".join(path) for path in paths]
        return Corrections(*read_corrections(self.source(("corrections",)), keys))

    def problems(self) -> list[Problem]:
        """All that can be known to be wrong before an input is parsed."""
        found: list[Problem] = []
        for path in self.input_paths:
            try:
                found += self._never_made(self.source(path))
            except UserError as error:
                found += error.problems
        try:
            _ = self.corrections
        except UserError as error:
            found += error.problems
        return found

    def _never_made(self, source: Source) -> list[Problem]:
        """Tells each of its files under results/ that nothing makes and no one has put there."""
        labels = results_among(self.root, source.files)
        if not labels or self.own_snakefile:
            return []
        made = [*self.outputs(), *(self._base or self).outputs()]
        # What an earlier config made is about to be removed.
        old = {path for receipt in read_receipts(self.root).values() for path in receipt.outputs}
        problems = []
        for label in labels:
            is_made = label in made or label.startswith(f"{SCENARIO_FOLDER}/")
            if not is_made and (label in old or not (self.root / label).is_file()):
                problem = missing_file(source.key, label, made)
                problems.append(replace(problem, file=CONFIG_FILE, line=source.config_line))
        return problems

    @cached_property
    def scenario_changes(self) -> dict[str, Json]:
        changes: dict[str, Json] = {}
        if self.config.flip_switches:
            for fishery in filter(lambda name: self.value((name,)), FISHERIES):
                changes |= self._switches(fishery)
        return changes | self.config.scenarios

    def _switches(self, fishery: str) -> dict[str, Json]:
        """For each switch, every reading but the one in force."""
        flips = {}
        for switch in resource("switches.yaml").get(fishery, []):
            path = (fishery, *switch["key"].split("."))
            if not self.value((fishery, switch["needs"])):
                continue
            for reading in switch["readings"]:
                if reading.lower() != str(self.value(path)).lower():
                    flips[f"{'.'.join(path)}={reading}"] = nested(path, reading)
        return flips

    def scenario(self, name: str) -> "Project":
        if name not in self._scenarios:
            under, changes = ("scenarios", name), self.scenario_changes[name]
            for key in filter(changes.__contains__, _NOT_IN_SCENARIOS):
                cause, line = (
                    f"scenario {name} cannot change {key}",
                    self.document.line((*under, key)),
                )
                raise UserError(Problem("config", cause, "Take it out.", CONFIG_FILE, line))
            if name == "base":
                cause, line = "the scenario name base is the run's own", self.document.line(under)
                raise UserError(Problem("config", cause, "Choose another.", CONFIG_FILE, line))
            config = validated(self.config_with(changes), self.document, under, self.root)
            scenario = Project(self.root, self.document, config, self)
            if problems := scenario.problems():
                raise UserError(*(problem.within(f"scenario {name}") for problem in problems))
            self._scenarios[name] = scenario
        return self._scenarios[name]

    def config_with(self, changes: Json) -> Json:
        """The config file's content with some keys replaced, as by a scenario."""
        base = {key: value for key, value in self.document.content.items() if key != "scenarios"}
        return dict(merge(base, changes, keep_nulls=True))

    @cached_property
    def scenario_problems(self) -> dict[str, tuple[Problem, ...]]:
        """They are told by the job that compares scenarios, so that the base run is not lost."""
        problems = {}
        for name in self.scenario_changes:
            try:
                self.scenario(name)
            except UserError as error:
                problems[name] = error.problems
        return problems

    @cached_property
    def _scenario_folders(self) -> dict[str, str]:
        return folder_names(self.scenario_changes)

    @cached_property
    def scenario_results(self) -> dict[str, str]:
        """The results folder of each scenario that can be run, by its name."""
        return {
            name: f"{SCENARIO_FOLDER}/{folder}"
            for name, folder in self._scenario_folders.items()
            if name not in self.scenario_problems
        }

    def scenario_in(self, results: str) -> str:
        """The name of the scenario whose outputs go to this folder, if it is a scenario's."""
        if not results.startswith(f"{SCENARIO_FOLDER}/"):
            return ""
        for name, folder in self._scenario_folders.items():
            if results == f"{SCENARIO_FOLDER}/{folder}":
                return name
        raise refusal("target", f"no scenario of the config has the folder {results}")

    @cached_property
    def variants(self) -> dict[str, Variant]:
        """Those that its stages ask for, by the results folder of each."""
        asked = {
            variant.name: variant
            for task in self.tasks
            for want in task.stage.wants(AskedVariants).values()
            for variant in want.find(self, task.name)
        }
        folders = folder_names(asked)
        return {f"{VARIANT_FOLDER}/{folders[name]}": variant for name, variant in asked.items()}

    def variant_results(self, name: str) -> str:
        """The results folder of the variant with this name."""
        return next(results for results, variant in self.variants.items() if variant.name == name)

    def _variant_in(self, results: str) -> "Project":
        if results not in self.variants:
            raise refusal("target", f"no stage asks for a variant with the folder {results}")
        if results not in self._variants:
            asked = self.variants[results]
            config = validated(asked.config, self.document, (), self.root, asked.is_whole)
            variant = Project(self.root, self.document, config, self, asked.restrictions)
            if problems := variant.problems():
                raise UserError(*problems)
            self._variants[results] = variant
        return self._variants[results]

    def variant_problems(self, variant: Variant) -> tuple[Problem, ...]:
        """They are left to the stage that asked for it, so that the base run is not lost."""
        try:
            self._variant_in(self.variant_results(variant.name))
        except UserError as error:
            return tuple(problem.within(variant.title) for problem in error.problems)
        return ()

    def under(self, results: str) -> "Project":
        """The project whose outputs go to this results folder."""
        if results.startswith(f"{VARIANT_FOLDER}/"):
            return self._variant_in(results)
        return self if results == BASE else self.scenario(self.scenario_in(results))


def _unrestricted(source: Source, restriction: Restriction | None) -> Source:
    """For a stage that only parses, whose job a variant can then share."""
    undoing = restriction and restriction.undoing
    files = {label: path for label, path in source.files.items() if label != undoing}
    return replace(source, files=files, restriction=None)


def value_at(config: Config, path: tuple[str, ...]) -> Any:
    value: Any = config
    for part in path:
        value = value.get(part) if isinstance(value, dict) else value and getattr(value, part)
    return value


def _inputs_in(value: object, path: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    if isinstance(value, InputSettings):
        if value.path:  # a series has none if it is one of the project's own indices
            yield path
    elif isinstance(value, Settings | dict):
        for name, inner in dict(value).items():
            yield from _inputs_in(inner, (*path, str(name)))
