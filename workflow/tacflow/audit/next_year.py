"""Moves a project's config on by a year from a release."""

import shutil
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from tacflow.audit.auditor import Turn, auditor, rows_in
from tacflow.audit.runs import RELEASE_FILE, RELEASES, Run
from tacflow.config.editing import Value, edited, has_alias, written
from tacflow.config.load import merge, nested, validated
from tacflow.config.yaml_text import KeyPath, decoded, parsed
from tacflow.engine.project import Project
from tacflow.files import Json, read_json, replacing
from tacflow.fisheries import Fishery, fisheries_in
from tacflow.problems import Problem, UserError, did_you_mean, listed, refusal
from tacflow.tables.as_printed import essence, plain_number
from tacflow.tables.settings import CONFIG_FILE

# The codes of the doubts that set a run against the year before it.
_OF_ONE_YEAR = ("revised_history", "exclusion_meets_others", "previous_tac")


def _release(root: Path, given: Path) -> tuple[Run, str]:
    """And what `report.compare_with` must say to name it."""
    for place in (root / RELEASES / given, given, root / given):
        if (place / RELEASE_FILE).is_file():
            folder = place.resolve()
            homes = filter(folder.is_relative_to, (root / RELEASES, root))
            name = next((folder.relative_to(home) for home in homes), folder)
            return Run(folder / "results"), name.as_posix()
    names = sorted(path.parent.name for path in (root / RELEASES).glob(f"*/{RELEASE_FILE}"))
    remedy = f"This project has: {listed(names)}." if names else "`tacflow freeze` makes one."
    cause = f"there is no release {given}"
    raise refusal("no_release", cause, did_you_mean(given.name, names) + remedy)


def _changes(project: Project, release: Run, fishery: Fishery, turn: Turn) -> dict[KeyPath, Value]:
    """The fishery's keys that must change, or a refusal if that would lose something."""
    name, section = release.results.parent.name, ".".join(fishery.key)
    now = project.value((*fishery.key, turn.year_key))
    changes = {(turn.year_key,): turn.year, **turn.settings}
    if now > turn.year:
        cause = f"{section}.{turn.year_key} is {now}, and release {name} would take it back"
        remedy = f"That release is of {turn.year - 1}. Give the one of {now}."
        line = project.document.line((*fishery.key, turn.year_key))
        raise UserError(Problem("next_year", cause, remedy, CONFIG_FILE, line))
    # A config that has moved on already may hold the new year's own decision.
    if now < turn.year:
        key = (*fishery.key, "decided")
        decided = _at(project.config.model_dump(mode="json"), key)
        frozen = _at(release.config, key) or {}
        if decided and now == turn.year - 1 and decided | {"reason": ""} != frozen | {"reason": ""}:
            cause = f"{section}.decided is not in release {name}, and would be lost"
            remedy = "Run, freeze the run under a new name, and move on from that release."
            line = project.document.line(key)
            raise UserError(Problem("next_year", cause, remedy, CONFIG_FILE, line))
        changes |= {(cleared,): None for cleared in turn.cleared}
    return {(*fishery.key, *path): value for path, value in changes.items()}


def _at(content: object, path: KeyPath) -> Any:
    for key in path:
        content = content.get(key) if isinstance(content, dict) else None
    return content


def _as_spelled(content: object, path: KeyPath) -> KeyPath:
    """Gives the keys as the config has them, which may be `Offshore` for `offshore`."""
    spelled: KeyPath = ()
    for key in path:
        own = _at(content, spelled)
        alike = (
            [name for name in own if essence(name) == essence(key)] if isinstance(own, dict) else []
        )
        spelled += (alike[0] if alike and key not in alike else key,)
    return spelled


def _is_same(old: object, new: Value, path: KeyPath) -> bool:
    """The config may have a number as tacflow prints it, such as `147 500 t`."""
    if isinstance(old, str) and isinstance(new, int | float):
        return float(plain_number(old, list(path)) or old) == float(written(new))
    return old == new


def _expected(content: Json, changes: Mapping[KeyPath, Value]) -> Json:
    for path, value in changes.items():
        change = nested(path, written(value) if isinstance(value, int | float) else value)
        content = merge(content, change, keep_nulls=True)
    return dict(merge({}, content))


def _rewrite(project: Project, changes: Mapping[KeyPath, Value]) -> None:
    """The file is replaced only if it then reads as the old one with just these changes."""
    path = (project.root / CONFIG_FILE).resolve()
    text, encoding = decoded(path.read_bytes())
    # A block of text at the very end would otherwise seem to gain its last line break.
    expected = _expected(parsed(f"{text}\n").content, changes)
    try:
        new_text = edited(text, changes)
        document, content = parsed(f"{new_text}\n"), new_text.encode(encoding)
    except (UserError, UnicodeError, yaml.YAMLError):
        raise _by_hand(changes, "cannot be edited safely as it is written") from None
    if merge({}, document.content) != expected:
        why = "an alias shares a value that must change" if has_alias(new_text) else "it is written"
        raise _by_hand(changes, f"cannot be edited safely, as {why}")
    validated(document.content, document, root=project.root)
    with replacing(path) as partial:
        partial.write_bytes(content)
        shutil.copymode(path, partial)


def _by_hand(changes: Mapping[KeyPath, Value], cause: str) -> UserError:
    edits = (
        f"{'.'.join(key)}: {'(take it out)' if value is None else written(value)}"
        for key, value in changes.items()
    )
    return UserError(
        Problem("next_year", cause, f"Set these by hand: {'; '.join(edits)}.", CONFIG_FILE)
    )


def _spent_acceptances(
    project: Project, release: Run, sections: Collection[str]
) -> dict[KeyPath, Value]:
    """Takes out the accepted doubts that cannot come again, if the release has their reasons."""
    accepted = project.config.accepted_doubts
    spent = [
        doubt["id"]
        for doubt in rows_in(release.results / "doubts.parquet")
        if doubt["code"] in _OF_ONE_YEAR
        and doubt["section"] in sections
        and (doubt["id"], doubt["accepted"]) in accepted.items()
    ]
    if spent and len(spent) == len(accepted):
        return {("accepted_doubts",): None}
    return {("accepted_doubts", name): None for name in spent}


def _in_scenarios(project: Project, changes: Mapping[KeyPath, Value]) -> Iterator[str]:
    for name, scenario in project.config.scenarios.items():
        if own := [".".join(path) for path in changes if _at(scenario, path) is not None]:
            yield f"Scenario {name} keeps its own {listed(own)}."


def next_year(project: Project, given: Path) -> Json:
    release, name = _release(project.root, given)
    changes: dict[KeyPath, Value] = {}
    awaited, notes = {}, []
    for fishery in fisheries_in(project.config):
        turn_of, path = auditor(fishery.section).next_year, fishery.tac_file
        if not turn_of or path not in release.outputs:
            why = f"release {name} has no TAC for it" if turn_of else "it must be moved by hand"
            notes.append(f"The {fishery.name} section stays as it is: {why}.")
            continue
        turn = turn_of(read_json(release.path(path)), release, project.value(fishery.key))
        changes |= _changes(project, release, fishery, turn)
        awaited[fishery.name] = turn.awaited
        notes += turn.notes
    if not awaited:
        cause = f"release {name} has no TAC that this config could move on from"
        raise refusal("next_year", cause, "Give a release of the same fishery.")
    if release.manifest["simulated"] and not project.simulated:
        cause = f"release {name} is from simulated data, and this project is not"
        raise refusal("next_year", cause, "Give a release of the real fishery.")
    notes += _in_scenarios(project, changes)
    changes["report", "compare_with"] = name
    moved = [".".join(own.key) for own in fisheries_in(project.config) if own.name in awaited]
    changes |= _spent_acceptances(project, release, moved)
    changes = {_as_spelled(project.document.content, path): new for path, new in changes.items()}
    before = {path: _at(project.document.content, path) for path in changes}
    changes = {path: new for path, new in changes.items() if not _is_same(before[path], new, path)}
    if changes:
        _rewrite(project, changes)
    return {
        "release": name,
        "changes": [
            {"key": ".".join(path), "before": before[path], "after": new}
            for path, new in changes.items()
        ],
        "awaited": awaited,
        "notes": notes,
    }
