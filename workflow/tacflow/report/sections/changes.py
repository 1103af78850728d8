"""The change since a release, in tonnes by cause."""

from pathlib import Path, PurePath
from typing import NamedTuple

from tacflow.audit.division import division, in_words
from tacflow.audit.runs import RELEASE_FILE, Run
from tacflow.audit.tonnes import change_in_tac
from tacflow.config.load import names_input
from tacflow.engine.compared import release_folder
from tacflow.files import Json, read_json
from tacflow.fisheries import FISHERIES, STOCKS, Fishery
from tacflow.problems import Problem, UserError
from tacflow.report import gaps, words
from tacflow.report.document import Blocks, Figure, Listing, Paragraph, under
from tacflow.report.facts import changed_leaves, leaves
from tacflow.report.results import Results
from tacflow.report.sections import revisions, steps
from tacflow.report.sheet import Column, Sheet, sheet
from tacflow.tables.settings import CONFIG_FILE

_CAUSES = {
    "tac_year": "TAC year",
    "previous_tac_t": "Previous TAC",
    "parameters": "Parameters",
    "limits": "Limits",
    "decision": "Decisions",
}
_ROUNDING_T = 1e-6


def compared_release(root: Path, name: str) -> Run:
    folder = release_folder(root, name)
    if not (folder / RELEASE_FILE).is_file():
        cause = f"report.compare_with names {name}, which is no release"
        remedy = "Give a name under releases/, or a release's path; `tacflow freeze` makes one."
        raise UserError(Problem("no_release", cause, remedy, CONFIG_FILE))
    return Run(folder / "results")


def _cause(code: str, fishery: str) -> str:
    """A stock's series have the user's own names, which are one word each and stay as typed."""
    if code in _CAUSES:
        return _CAUSES[code]
    if fishery not in FISHERIES and " " not in code:
        return code
    return words.capital(" ".join(map(words.name, code.split())))


def named_causes(change: Json, fishery: str) -> list[tuple[str, float]]:
    """The largest first, and then what acts after the formula."""
    last = {"limits": 1, "decision": 2}
    parts = sorted(change["parts_t"].items(), key=lambda p: (last.get(p[0], 0), -abs(p[1])))
    return [(_cause(cause, fishery), t) for cause, t in parts if abs(t) > _ROUNDING_T]


class TacChange(NamedTuple):
    """A TAC's change since the compared release. The causes, limits and decision add up to it."""

    release: str
    before_t: float
    after_t: float
    # What moved the formula, in words that can stand in a sentence, with the largest first.
    causes: list[tuple[str, float]]
    limits_t: float
    decision_t: float
    # The same change in the formula as revised history, new data and settings, if that is known.
    division: list[tuple[str, float]]
    # Whether either end is a TAC that was decided, and not the rule's.
    is_as_decided: bool = False


def _change(run: Results, fishery: Fishery, release: Run) -> Json:
    """Of the TAC as it was set."""
    for needed in (fishery.tac_file, f"{fishery.folder}/indices.parquet"):
        if needed in release.outputs:
            release.path(needed)  # refuses a release that has lost a file
    stages = change_in_tac(fishery, release.results, run.folder_holding(fishery.tac_file))
    return dict(stages.get("as_decided") or stages["after_limits"])


def _division(run: Results, fishery: Fishery, release: Run) -> list[tuple[str, float]]:
    return in_words(division(fishery, release.results, run.folder_holding(fishery.tac_file)))


def tac_change(run: Results, fishery: Fishery) -> TacChange | None:
    """For the first screen. There is none without a release that has this TAC."""
    if not (written := run.options.compare_with):
        return None
    release = compared_release(Path(), written)
    if fishery.tac_file not in release.outputs:
        return None
    found = _change(run, fishery, release)
    parts_t = dict(found["parts_t"])
    limits_t, decision_t = parts_t.pop("limits", 0.0), parts_t.pop("decision", 0.0)
    causes = named_causes({"parts_t": parts_t}, fishery.name)
    name = PurePath(written).name
    ends_t, divided = (found["before_t"], found["after_t"]), _division(run, fishery, release)
    is_as_decided = "decision" in found["parts_t"]
    return TacChange(name, *ends_t, causes, limits_t, decision_t, divided, is_as_decided)


def _attribution(run: Results, fishery: Fishery, release: Run, name: str) -> Figure:
    tac, path = run.tacs[fishery.name], fishery.tac_file
    found = _change(run, fishery, release)
    named = named_causes(found, fishery.name)
    start, end = ("The release", found["before_t"]), ("This run", found["after_t"])
    table = sheet(
        f"{words.capital(fishery.name)} change",
        "The release's TAC, each cause's part of the change, and this run's TAC",
        path,
        ({"part": part, "amount_t": amount_t} for part, amount_t in (start, *named, end)),
        part="A TAC, or a cause",
        amount_t=("The amount", "t"),
    )
    before, after = (steps.amount(tac, amount_t) for _, amount_t in (start, end))
    caption = f"The TAC is {after}, as in “{name}”."
    if before != after:
        change = steps.amount(tac, found["change_t"], signed=True)
        caption = f"The TAC goes from {before} in “{name}” to {after} ({change})."
    if named:
        caption += (
            " Each cause's part is averaged over every order in which the causes could have come."
            " Limits is what the rule's limits held back, or let go."
        )
    if "decision" in found["parts_t"]:
        caption += " These are the TACs as decided; Decisions is what they add to the rule's."
    if read_json(release.results / path)["simulated"]:
        caption += " The release is from simulated data."
    panel = steps.waterfall("By cause", start, named, end, steps.decimals(tac))
    return Figure(f"The change in the {words.fishery(fishery)} TAC", caption, [panel], [table])


def _by_kind(run: Results, fishery: Fishery, release: Run, name: str) -> Blocks:
    """The formula's change as revised history, new data and settings."""
    if not (parts := _division(run, fishery, release)):
        return
    tac = run.tacs[fishery.name]
    start = ("The release", tac["revisions"]["release_t"])
    end = ("This run", tac["unconstrained_t"])
    table = sheet(
        f"{words.capital(fishery.name)} change by kind",
        "The release's formula, each kind of change, and this run's formula",
        fishery.tac_file,
        ({"part": part, "amount_t": amount_t} for part, amount_t in (start, *parts, end)),
        part="A formula's amount, or a kind of change",
        amount_t=("The amount", "t"),
    )
    caption = (
        f"Set again from today's records of its years, the formula of “{name}” gives "
        f"{steps.amount(tac, tac['revised_t'])}, where it gave {steps.amount(tac, start[1])}. "
        "New data is what the later records and the move to this year then add, under the "
        "release's settings. All of this is before any limit."
    )
    panel = steps.waterfall("By kind", start, parts, end, steps.decimals(tac))
    title = f"Revised history, new data and settings in the {words.fishery(fishery)} formula"
    yield Figure(title, caption, [panel], [table])


def _entry(key: str) -> tuple[str, ...]:
    section, *rest = key.split(".")
    if section in ("surveys", "cpue", STOCKS):
        return (section, *rest[:1])
    return (section, "set") if rest else (section,)


def _differences(run: Results, release: Run) -> Sheet:
    old, new = (
        {f"{key}: {name}": sha[:12] for key, files in inputs.items() for name, sha in files.items()}
        for inputs in (release.manifest["inputs"], run.input_hashes)
    )
    rows = [("Input", *change) for change in changed_leaves(old, new)]
    # An entry that only one run has shows among the inputs, and needs no list of its settings.
    earlier, later = dict(leaves(release.config)), run.facts.config
    in_both = set(map(_entry, earlier)) & set(map(_entry, later))
    rows += [
        ("Setting", key, run.setting(key, before), run.setting(key, after))
        for key, before, after in changed_leaves(earlier, later)
        if _entry(key) in in_both and not names_input(key) and (before or after)
    ]
    versions = release.manifest.get("versions", {})
    rows += [
        ("Version", name, versions[name], version)
        for name, version in run.facts.versions.items()
        if versions.get(name, version) != version
    ]
    return sheet(
        "Differences from the release",
        "One row per input, setting or version that differs",
        "",
        (dict(zip(("kind", "what", "before", "after"), row, strict=True)) for row in rows),
        kind=Column("What kind of thing", shown="Kind"),
        what=Column("Its name", shown="What"),
        before=Column("In the release", shown="Release"),
        after=Column("In this run", shown="This run"),
    )


def _since(run: Results, release: Run, name: str) -> Blocks:
    for fishery in run.fisheries.values():
        if fishery.tac_file in release.outputs:
            yield _attribution(run, fishery, release, name)
            yield from _by_kind(run, fishery, release, name)
        else:
            yield Paragraph(f"The release has no {words.fishery(fishery)} TAC to compare with.")
    yield from gaps.guarded(revisions.blocks, run)
    if table := _differences(run, release):
        caption = (
            "Files go by the start of their hashes. The command tacflow diff lists the records."
        )
        yield Listing("What differs", caption, table, most_rows=40)
    else:
        yield Paragraph("Its inputs, settings and versions are the same as this run's.")


def since_release(run: Results) -> Blocks:
    if written := run.options.compare_with:
        name = PurePath(written).name
        yield from under(
            f"Since release {name}", _since(run, compared_release(Path(), written), name)
        )
