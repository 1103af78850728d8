"""The stages of the revisions: two on the way to each TAC, and one that lists them all."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from tacflow.advice.tac import revised_file
from tacflow.audit.matching.changes import Changes
from tacflow.audit.runs import reading_results
from tacflow.config.model import CONFIG
from tacflow.engine.project import Project
from tacflow.files import Json, read_json
from tacflow.fisheries import Fishery
from tacflow.problems import UserError, listed
from tacflow.questions.revisions import exclusions, reruns
from tacflow.questions.revisions.listing import ROWS, Revised, matcher_of
from tacflow.questions.revisions.release import Compared, compared, shared_inputs, tables_behind
from tacflow.questions.revisions.tables import GROUPS, OWN_GROUPS, OWN_REVISIONS, REVISIONS
from tacflow.questions.revisions.weighing import Formulas, revision_doubt, unexplained
from tacflow.stage import NAME, derived, each, every, picked, stage
from tacflow.tables.fields import File, Rows
from tacflow.tables.restricting import NOTHING_TO_UNDO, UNDOING
from tacflow.tables.workspace import Workspace
from tacflow.tables.writer import BATCH_ROWS, even
from tacflow.variants import Variants, variants

FISHERY = each(CONFIG.compared_fisheries)
REVISED = revised_file(NAME)


def _numbered(rows: Rows) -> Rows:
    return [{"position": at, **row} for at, row in enumerate(rows, start=1)]


@stage(
    "Match the records behind the TAC of {name} with the release's",
    needs=FISHERY,
    writes=(OWN_REVISIONS, OWN_GROUPS, UNDOING),
)
def match_records(
    work: Workspace,
    tables: Mapping[str, Path] = picked(tables_behind),
    against: Compared = derived(compared),
) -> None:
    """Lists what has changed in the inputs that the release's formula rested on.

    A release that cannot be read costs no TAC. The stage that lists all revisions refuses it.
    """
    groups: Rows = []
    steps: Rows = []
    matched = []
    with (
        work.path(OWN_REVISIONS.name).open("wb") as stream,
        pq.ParquetWriter(stream, ROWS, use_dictionary=False, write_statistics=["input"]) as writer,
        suppress(UserError),
        reading_results(),
    ):
        if release := against.open():
            matcher = matcher_of(work, release, against, tables)
            for key in tables:
                revised = Revised(work.db, key, Changes(matcher.match(key)))
                groups += revised.groups()
                steps += revised.undoing()
                for batch in revised.rows():
                    writer.write_table(batch, BATCH_ROWS)
                revised.changes.match.let_go()
                matched.append(key)
    is_whole = len(matched) == len(tables)
    work.write_json(OWN_GROUPS, {"inputs": matched, "is_whole": is_whole, "groups": groups})
    # If corrections made every change, there is nothing to tell them apart from.
    work.write(UNDOING, _numbered(steps if unexplained(groups) else []))


def _lacking_inputs(project: Project) -> dict[str, list[str]]:
    return {
        name: reruns.lacking_inputs(project, name) for name in project.config.compared_fisheries
    }


def _amount_t(rerun: Variants, fishery: Fishery, kind: str) -> float | None:
    variant = rerun.get(reruns.variant_name(fishery.name, kind))
    if variant is None or variant.problems:
        return None
    return float(read_json(variant.file(fishery.tac_file))["unconstrained_t"])


def _why_not(rerun: Variants, fishery: Fishery, lacking: list[str]) -> str:
    """Says why the release's TAC cannot be set again."""
    if lacking:
        return f"the config no longer has {listed(lacking)}"
    variant = rerun.get(reruns.variant_name(fishery.name, reruns.REVISED))
    if variant and variant.problems:
        return f"its settings do not fit today's records ({str(variant.problems[0]).rstrip('.')})"
    return "a file of it is missing or damaged, which `tacflow verify` names"


@stage("Weigh the revisions behind the TAC of {name}", needs=FISHERY, writes=(REVISED,))
def weigh_revisions(
    work: Workspace,
    fishery: Fishery = FISHERY,
    own_groups: File = OWN_GROUPS,
    own_revisions: File = OWN_REVISIONS,
    excluded: dict[str, str] = derived(exclusions.in_force_today),
    against: Compared = derived(compared),
    lacking: dict[str, list[str]] = derived(_lacking_inputs),
    substantial: float = CONFIG.substantial_revision,
    rerun: Variants = variants(reruns.of_fishery),
) -> None:
    """Sets the release's TAC again from today's records, and doubts an unexplained change."""
    work.section = ".".join(fishery.key)
    nothing = {"revised_t": None, "revisions": None}
    release, found = against.open(), work.read_json(own_groups)
    if not release or fishery.tac_file not in release.outputs:
        return work.write_json(REVISED, nothing)
    revised_t = _amount_t(rerun, fishery, reruns.REVISED)
    try:
        tac_then = read_json(release.path(fishery.tac_file))
    except (UserError, ValueError):
        tac_then = None
    excluded_then = exclusions.in_force(release.config) if fishery.section == "hake" else {}
    astray = list(exclusions.led_astray(work.db, work.path(own_revisions.name), excluded_then))
    if stale := [key for key in astray if excluded.get(key) == excluded_then[key]]:
        work.doubt(exclusions.stale_exclusions_doubt(stale, against.name))
    if revised_t is None or tac_then is None or astray or not found["is_whole"]:
        why = "it excluded drags by their ids, which have changed"
        why = why if astray else _why_not(rerun, fishery, lacking[fishery.name])
        work.warn(
            "revisions_not_weighed",
            f"The {fishery.name} TAC of the release {against.name} cannot be set again, so no "
            f"amount is put on its revised records: {why}.",
        )
        return work.write_json(REVISED, nothing)
    groups, release_t = found["groups"], tac_then["unconstrained_t"]
    formulas = Formulas(release_t, revised_t, _amount_t(rerun, fishery, reruns.UNDONE))
    undone = rerun.get(reruns.variant_name(fishery.name, reruns.UNDONE))
    if undone and undone.problems and undone.problems[0].kind != NOTHING_TO_UNDO:
        work.warn(
            "revisions_not_weighed",
            f"The {fishery.name} TAC of the release {against.name} cannot be set without the new "
            f"corrections, so their tonnes count as revised history ({undone.problems[0].cause}).",
        )
    unexplained_t = formulas.unexplained_t(groups)
    if abs(unexplained_t) > substantial * abs(release_t):
        work.doubt(revision_doubt(fishery.name, against.name, tac_then, unexplained_t, groups))
    about: Json = {
        "release": against.name,
        "release_manifest_sha256": against.manifest_hash,
        "release_t": release_t,
        "unexplained_t": unexplained_t,
        "corrected_t": formulas.corrected_t(groups),
        "same_settings": reruns.variant_name(fishery.name, reruns.MOVED_ON) not in rerun,
        "under_its_settings_t": _amount_t(rerun, fishery, reruns.MOVED_ON),
    }
    return work.write_json(REVISED, {"revised_t": revised_t, "revisions": about})


def _stored_rows(path: Path, key: str) -> Iterator[pa.Table]:
    """Yields one input's rows from a fishery's file, in which no row group has two inputs."""
    with path.open("rb") as stream:
        stored = pq.ParquetFile(stream)
        for at in range(stored.num_row_groups):
            about = stored.metadata.row_group(at)
            if about.num_rows and about.column(0).statistics.min == key:
                yield stored.read_row_group(at)


def _in_order(batches: Iterator[pa.Table]) -> Iterator[pa.Table]:
    count = 0
    for batch in even(batches):
        yield batch.add_column(0, "position", pa.arange(count + 1, count + len(batch) + 1))
        count += len(batch)


@stage("List what was revised", needs=CONFIG.report.compare_with, writes=(REVISIONS, GROUPS))
def revisions(
    work: Workspace,
    tables: Mapping[str, Path] = picked(lambda project, _: shared_inputs(project)),
    own_revisions: Mapping[str, Path] = every(OWN_REVISIONS),
    own_groups: Mapping[str, Path] = every(OWN_GROUPS),
    against: Compared = derived(compared),
) -> None:
    """Lists the changes to every input, and matches those that stand behind no TAC."""
    release = against.open()
    matcher = matcher_of(work, release, against, tables) if release else None
    found = {name: read_json(path) for name, path in own_groups.items()}
    matched_for = {key: name for name, own in found.items() for key in own["inputs"]}
    groups: Rows = []
    parts: list[Iterator[pa.Table]] = []
    for key in tables:
        if name := matched_for.get(key):
            groups += [group for group in found[name]["groups"] if group["input"] == key]
            parts.append(_stored_rows(own_revisions[name], key))
        elif matcher:
            remedy = f"`tacflow verify . {against.name}` names the release's damaged files."
            with reading_results("damaged", remedy):
                revised = Revised(work.db, key, Changes(matcher.match(key)))
                groups += revised.groups()
            parts.append(revised.rows())
    work.write(REVISIONS, _in_order(batch for part in parts for batch in part))
    work.write(GROUPS, _numbered(groups))
