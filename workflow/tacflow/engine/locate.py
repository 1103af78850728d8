"""Finds the files that an input's paths and globs name."""

import glob
import os
from collections import Counter
from pathlib import Path

from tacflow.problems import did_you_mean, quoted, refusal
from tacflow.tables.settings import InputSettings

SIMULATED_FILES = {
    name: f"results/simulated/{name}.csv"
    for name in ("drags", "landings", "survey_hauls", "survey_lengths", "truth", "true_lengths")
}


def _matches(root: Path, written: str) -> list[Path]:
    path = Path(written.replace("\\", "/")).expanduser()
    if (root / path).is_file():
        return [path]
    # A folder that exists is meant as it stands, even with brackets in its name.
    folder = glob.escape(str(path.parent)) if (root / path.parent).is_dir() else path.parent
    found = glob.glob(f"{folder}/{path.name}", root_dir=root, recursive=True)  # noqa: PTH207
    # Excel keeps a lock file named ~$... beside an open workbook.
    return [
        match
        for match in map(Path, sorted(found))
        if (root / match).is_file() and not match.name.startswith("~$")
    ]


def locate(
    root: Path, key: str, patterns: tuple[str, ...], to_be_made: set[str]
) -> dict[str, Path]:
    """The files by label. A label holds no absolute path, so results do not depend on one."""
    paths: dict[Path, None] = {}
    for written in patterns:
        if not written.isprintable():
            remedy = "Put a Windows path in single quotes, or write it with forward slashes."
            raise refusal(
                "missing_file", f"{key}: {quoted(written)} has a control character", remedy
            )
        found = [Path(written)] if written in to_be_made else _matches(root, written)
        if not found:
            wanted = root / written.replace("\\", "/")
            nearby = [path.name for path in wanted.parent.glob("*")]
            cause = f"{key}: there is no file {written}"
            hint = did_you_mean(wanted.name, nearby)
            raise refusal("missing_file", cause, f"{hint}Paths start from the project's folder.")
        for path in (Path(os.path.normpath(path)) for path in found):
            paths[path.relative_to(root) if path.is_relative_to(root) else path] = None
    depth = 1
    while True:
        labels = [
            "/".join(p.parts[1:][-depth:]) if p.is_absolute() else p.as_posix() for p in paths
        ]
        if max(Counter(labels).values()) == 1 or depth > max(len(path.parts) for path in paths):
            return {label: root / path for label, path in zip(labels, paths, strict=True)}
        depth += 1


def locate_tables(
    root: Path, key: str, settings: InputSettings, to_be_made: set[str]
) -> tuple[dict[str, Path], dict[tuple[str, ...], list[str]]]:
    """The files of an input and of the tables joined to it, and the labels under each `path`."""
    patterns = dict.fromkeys(table.path for table in settings.tables() if table.path)
    files = locate(root, key, sum(patterns, ()), to_be_made)
    label_of = {path: label for label, path in files.items()}
    return files, {
        own: [label_of[path] for path in locate(root, key, own, to_be_made).values()]
        for own in patterns
    }
