"""Freezes a run as a release, and checks a run or release against what was recorded of it."""

import datetime
import re
import shutil
import stat
from collections.abc import Callable
from pathlib import Path

from tacflow import __version__
from tacflow.audit.runs import FORMAT_VERSION, MANIFEST, RELEASE_FILE, RELEASES, Run, read_versioned
from tacflow.engine.project import Project
from tacflow.files import partial_name, sha256, sha256_if_present, write_json
from tacflow.folder_names import is_reserved
from tacflow.problems import Problem, UserError, quoted, refusal
from tacflow.tables.settings import CONFIG_FILE, NAME_PATTERN

_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
# What desktops and spreadsheets leave in any folder that is looked at.
_LITTER = re.compile(r"\.DS_Store$|\._|Thumbs\.db$|desktop\.ini$|\.directory$|~\$|\.~lock\.", re.I)


def release_folder(root: Path, name: str) -> Path:
    if not re.fullmatch(NAME_PATTERN, name):
        remedy = "Use letters, digits, spaces, dots and hyphens."
        raise refusal("release_name", f"{quoted(name)} cannot be the name of a release", remedy)
    if is_reserved(name):
        cause = f"Windows keeps the name {name} for a device"
        raise refusal("release_name", cause, "Choose another.")
    folder = root / RELEASES / name
    if folder.exists():
        cause = f"the release {name} exists already, and a release is never overwritten"
        raise refusal("release_exists", cause, "Choose another name.")
    return folder


def freeze(project: Project, folder: Path, heed: Callable[[], None] = lambda: None) -> None:
    """`heed` is called after each file. If it raises, as after Ctrl-C, there is no release."""
    run = Run.open(project.root)
    files = {f"results/{name}": run.results / name for name in (*run.outputs, MANIFEST)}
    files[CONFIG_FILE] = project.root / CONFIG_FILE
    if project.config.corrections:
        for label, path in project.source(("corrections",)).files.items():
            files[f"corrections/{label.replace('/', '_').lstrip('._')}"] = path
    partial, hashes = partial_name(folder), {}
    try:
        for name, path in files.items():
            (partial / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, partial / name)
            hashes[name] = sha256(partial / name)
            heed()
        about = {
            "format_version": FORMAT_VERSION,
            "name": folder.name,
            "frozen_on": datetime.date.today().isoformat(),
            "tacflow": __version__,
            "files": dict(sorted(hashes.items())),
        }
        write_json(partial / RELEASE_FILE, about)
        partial.rename(folder)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
    for path in (*folder.rglob("*"), folder):
        path.chmod(path.stat().st_mode & ~_WRITABLE)


def verify(run: Run) -> int:
    """Returns the number of files checked, or raises with every one that differs."""
    root = run.results.parent
    if run.is_release:
        recorded = read_versioned(root / RELEASE_FILE, "files")["files"]
        expected = {root / name: sha for name, sha in recorded.items()}
        held = {path for path in root.rglob("*") if path.is_file()} - {root / RELEASE_FILE}
        strangers = sorted(path for path in held - expected.keys() if not _LITTER.match(path.name))
    else:
        outputs = run.manifest["outputs"].items()
        expected = {run.results / name: about["sha256"] for name, about in outputs}
        expected |= _inputs_at_hand(run)
        strangers = []
    problems = [Problem("added", "is not part of the release", file=str(p)) for p in strangers]
    for path, sha in expected.items():
        if (found := sha256_if_present(path)) is None:
            problems.append(Problem("missing", "is missing", file=str(path)))
        elif found != sha:
            problems.append(Problem("differs", "differs from the manifest", file=str(path)))
    if problems:
        raise UserError(*problems)
    return len(expected)


def _inputs_at_hand(run: Run) -> dict[Path, str]:
    """Results are often kept without their dumps, so an input that is not there is no fault."""
    try:
        project = Project.open(run.results.parent)
    except UserError:
        return {}
    expected: dict[Path, str] = {}
    inputs = list(project.input_paths)
    if project.config.corrections:
        inputs.append(("corrections",))
    for path in inputs:
        try:
            source = project.source(path)
        except UserError:
            continue
        recorded = run.manifest["inputs"].get(source.key, {})
        expected |= {
            file: recorded[name] for name, file in source.files.items() if name in recorded
        }
    return expected
