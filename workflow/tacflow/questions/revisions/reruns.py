"""The release's TAC, set again from today's records, as variants.

| variant | its settings | its records |
|---|---|---|
| `revised` | The release's | Today's of the release's years |
| `undone` | The same | The same, without what corrections have changed since |
| `moved_on` | The release's, moved on to this year | All of today's |

The last two are asked for only if they can differ from a run that there is anyway. `undone` also
stops at its first job unless both corrections and something else turn out to have changed records.
"""

import copy
from collections import Counter
from collections.abc import Iterator

from tacflow.audit.auditor import rows_in
from tacflow.audit.runs import Run
from tacflow.engine.project import Project
from tacflow.files import Json
from tacflow.fisheries import Fishery
from tacflow.hake.cpue.glm import CPUE as HAKE_CPUE
from tacflow.home import BASE, CORRECTIONS_TABLE
from tacflow.problems import UserError
from tacflow.questions.revisions.release import (
    BESIDE_THE_FORMULA,
    compared_run,
    entries_behind,
    file_hashes,
    keys_behind,
    place_of,
    setting_at,
    shared_inputs,
)
from tacflow.stage import named
from tacflow.tables.restricting import UNDOING
from tacflow.tables.settings import InputSettings, Restriction
from tacflow.variants import Variant

Place = tuple[str, ...]
REVISED, UNDONE, MOVED_ON = "revised", "undone", "moved_on"

# The keys that say where an input is and how it is read. Today's files need today's.
_READING = (*InputSettings.model_fields, "value", "se")
# Settings that change no index and no TAC. With today's, a variant shares more of the run's jobs.
_OF_NO_EFFECT = ("doubts", "plausibility", "diagnostics", "uncertainty", "metarules")
_YEAR_KEYS = ("tac_year", "season")
# What moves on with the year, within a fishery or an entry, and so is no change of settings.
_YEARLY = (
    ("tac_year",),
    ("season",),
    ("previous_tac_t",),
    ("previous_t",),
    ("previous_offshore_t",),
    ("paradoxus_catch_share",),
    ("last_year",),
    ("glm", "last_year"),
    ("growth", "last_recapture"),
)
_HAKE_DUMP = ("hake.drags", "hake.landings")


def variant_name(fishery: str, kind: str) -> str:
    """Names one of a fishery's three variants."""
    return f"{fishery}-{kind}"


def _only_the_formula(config: Json, places: list[Place]) -> Json:
    """A copy in which these sections ask for nothing that their formula does not need."""
    config = copy.deepcopy(config)
    for place in places:
        for key in BESIDE_THE_FORMULA:
            (setting_at(config, place) or {}).pop(key, None)
    return config


def _under_the_release(project: Project, release: Run, fishery: Fishery, today: Json) -> Json:
    """Today's config, with the release's settings for all that stands behind this TAC."""
    config, places = copy.deepcopy(today), entries_behind(release.config, fishery)
    for place in places:
        then, now = copy.deepcopy(setting_at(release.config, place)), setting_at(today, place) or {}
        setting_at(config, place[:-1])[place[-1]] = then | {
            k: now[k] for k in _OF_NO_EFFECT if k in now
        }
    for path in project.input_paths:
        if (then := setting_at(config, path)) and then["path"]:
            now = setting_at(today, path)
            then |= {key: now[key] for key in _READING if key in now}
    return _only_the_formula(config, places)


def _moved_on(config: Json, today: Json, places: list[Place]) -> Json:
    """The same config in today's year, and from today's previous TAC, if the year has moved on."""
    config = copy.deepcopy(config)
    if all(
        setting_at(config, (*places[0], key)) == setting_at(today, (*places[0], key))
        for key in _YEAR_KEYS
    ):
        return config
    for *above, key in ((*place, *keys) for place in places for keys in _YEARLY):
        own, now = setting_at(config, tuple(above)), setting_at(today, (*above, key))
        # The release's rule may read an amount that today's has no use for.
        if isinstance(own, dict) and key in own and (now is not None or key.startswith("last_")):
            own[key] = now
    return config


def _newly_corrected(project: Project, release: Run) -> set[str]:
    """The inputs whose corrections differ in what they do, or in the records that they name."""
    names = ("id", "where", "column", "old", "new", "multiply_by")
    then = Counter(
        (row["input"], *(row.get(name) or "" for name in names))
        for row in rows_in(release.path(CORRECTIONS_TABLE))
    )
    now = Counter(
        (key, *(getattr(own, name) for name in names))
        for key, corrections in project.corrections.by_input.items()
        for own in corrections
    )
    keys = {key for key, *_ in (then - now) + (now - then)}
    # A correction to a drag can bring its whole landing back.
    return keys.union(_HAKE_DUMP) if keys.intersection(_HAKE_DUMP) else keys


def lacking_inputs(project: Project, name: str) -> list[str]:
    """Those behind the release's TAC that today's config has not."""
    release, fishery = compared_run(project), project.config.compared_fisheries[name]
    shared = shared_inputs(project)
    return [key for key in keys_behind(release, fishery) if key not in shared] if release else []


def _is_as_read_then(project: Project, release: Run, today: Json, key: str) -> bool:
    """Whether an input has the release's files, read in the same way, and so no later year."""
    then, now = (setting_at(config, place_of(project, key)) for config in (release.config, today))
    is_read_alike = all(then.get(name) == now.get(name) for name in _READING if name != "path")
    files_then = sorted(release.manifest["inputs"][key].values())
    return is_read_alike and file_hashes(project, key) == files_then


def _variants(project: Project, release: Run, fishery: Fishery) -> Iterator[Variant]:
    today = project.config.model_dump(mode="json") | {"scenarios": {}, "flip_switches": False}
    keys, places = keys_behind(release, fishery), entries_behind(release.config, fishery)
    config = _under_the_release(project, release, fishery, today)
    moved_on = _moved_on(config, today, places)

    def variant(kind: str, title: str, own: Json, restrictions: dict[str, Restriction]) -> Variant:
        name, paths = variant_name(fishery.name, kind), (fishery.tac_file,)
        return Variant(name, title, own, paths, True, restrictions, may_refuse=True)

    if moved_on != _only_the_formula(today, places):
        yield variant(MOVED_ON, "under the release's settings", moved_on, {})

    other_files = [key for key in keys if not _is_as_read_then(project, release, today, key)]
    up_to = {key: project.released_inputs[key] for key in other_files if key not in _HAKE_DUMP}
    if set(other_files).intersection(_HAKE_DUMP):
        # The drags are worked up year by year, so only the GLM need do without the later ones.
        last_year = max(row["year"] for row in rows_in(release.path(HAKE_CPUE.path)))
        config["hake"]["glm"]["last_year"] = last_year
    cut = {key: Restriction(own) for key, own in up_to.items()}
    yield variant(REVISED, "for the release's years", config, cut)

    corrected = _newly_corrected(project, release).intersection(keys)
    if other_files and corrected:
        steps = f"{BASE}/{named(UNDOING.path, fishery.name)}"
        undone = cut | {key: Restriction(up_to.get(key), steps) for key in corrected}
        yield variant(UNDONE, "without the new corrections", config, undone)


def of_fishery(project: Project, name: str) -> list[Variant]:
    """There are none if the release has not this TAC, has lost a file, or had another input."""
    release, fishery = compared_run(project), project.config.compared_fisheries[name]
    if not release or fishery.tac_file not in release.outputs or lacking_inputs(project, name):
        return []
    try:
        return list(_variants(project, release, fishery))
    except (UserError, KeyError, OSError, ValueError):
        return []
