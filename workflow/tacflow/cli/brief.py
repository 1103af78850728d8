"""What `diff` and `trace` print unless asked for more: the answer first, within a screen."""

from collections import Counter
from collections.abc import Iterator

from tacflow.audit.division import in_words
from tacflow.files import Json
from tacflow.layout import cell, columns, tonnes
from tacflow.problems import listed
from tacflow.report import words
from tacflow.report.sections.changes import named_causes
from tacflow.wording import counted, figure

_MOST_CAUSES = 7
_MOST_LINES = 8
_MOST_CORRECTIONS = 3
_MOST_GROUPS = 5
_LINE = 120
# Smaller TACs are set to 0.01 t.
_WHOLE_TONNES_FROM = 10_000


def _few(lines: list[str], most: int) -> list[str]:
    if len(lines) > most:
        lines = [*lines[: most - 1], f"... and {len(lines) - most + 1} more"]
    shown = map(cell, lines)
    return [f"  {line if len(line) <= _LINE else line[: _LINE - 3] + '...'}" for line in shown]


def _tac_change(fishery: str, stages: Json, division: dict[str, float]) -> Iterator[str]:
    change = stages.get("as_decided") or stages["after_limits"]
    places = 0 if change["after_t"] >= _WHOLE_TONNES_FROM else 2

    def span(stage: Json) -> str:
        before, after = (tonnes(stage[key], places) for key in ("before_t", "after_t"))
        if before == after:
            return f"{after}, unchanged"
        percent = f", {stage['change_t'] / stage['before_t']:+.1%}" if stage["before_t"] > 0 else ""
        return f"{before} to {after} ({tonnes(stage['change_t'], places, '+')}{percent})"

    which = "TAC as decided" if "as_decided" in stages else "TAC"
    yield f"{words.capital(fishery)} {which}: {span(change)}"
    causes = named_causes(change, fishery)
    largest = sorted(causes, key=lambda cause: -abs(cause[1]))
    if len(causes) > _MOST_CAUSES:
        rest = largest[_MOST_CAUSES - 1 :]
        causes = [cause for cause in causes if cause not in rest]
        causes.append((f"{len(rest)} smaller causes", sum(part_t for _, part_t in rest)))
    yield from columns((name, tonnes(part_t, places, "+")) for name, part_t in causes)
    if (formula := span(stages["before_limits"])) != span(change):
        yield f"  The formula alone: {formula}"
    if any(division.values()):
        yield "The formula's change, by kind"
        yield from columns((name, tonnes(t, places, "+")) for name, t in in_words(division))
    yield ""


def _correction(row: Json) -> str:
    change = f"{row['column']} {row['old']} to {row['new']}".replace("  to times", " times")
    what = "dropped" if row["column"] == "*" else " ".join(change.split())
    return f"{row['id']}: {what} ({row['reason']})"


def _changes(found: Json) -> Iterator[str]:
    for change, own in found.get("corrections", {}).items():
        yield from (f"Correction {change.replace('_', ' ')}: {_correction(row)}" for row in own)
    for key, records in found["records"].items():
        counts = {
            how: records[how]["count"] for how in ("added", "removed", "changed", "renumbered")
        }
        counts["added"] -= records["in_new_years"]
        counts["in new years"] = records["in_new_years"]
        if own := [
            f"{counted(count, 'record')} {how}" for how, count in counts.items() if count > 0
        ]:
            yield f"{key}: {', '.join(own)}"
    for table, fates in found["fates"].items():
        if flips := sorted(fates["flips"], key=lambda flip: -flip["records"]):
            most = f"{flips[0]['records']} from {flips[0]['before']} to {flips[0]['after']}"
            count = counted(fates["records"]["count"], "record")
            yield f"{table.removesuffix('.parquet')}: {count} changed fate, {most}"
    for table, values in found["indices"].items():
        if values["count"] and (table.count("/") == 1 or table.endswith("/index.parquet")):
            yield f"{table.removesuffix('.parquet')}: {counted(values['count'], 'value')} changed"
    for row in (row for row in found["config"] if row["key"] != "corrections"):
        before, after = (
            cell(row[key]) if row[key] is not None else "none" for key in ("before", "after")
        )
        yield f"{row['key']}: {before} to {after}"
    # Several inputs may share a file, which has changed if it has for any of them.
    by_file = {row["file"]: row["change"] for row in found["inputs"]}
    by_file |= {row["file"]: "changed" for row in found["inputs"] if row["change"] == "changed"}
    if files := [f"{file} ({change})" for file, change in by_file.items()]:
        yield f"Files: {listed(files, 3)}"
    if versions := [row["key"] for row in found["versions"]]:
        yield f"Other versions of: {listed(versions, 5)}"


def _revised(found: Json) -> list[str]:
    """The largest groups of the earlier run's records that no correction has changed."""
    groups = [
        (key, group)
        for key, records in found["records"].items()
        for group in records["groups"]
        if group["cause"] != "correction" and group["change"] != "renumbered"
    ]
    if not groups:
        return []
    groups.sort(key=lambda pair: -pair[1]["records"])
    told = _few([f"{key}, {group['message']}" for key, group in groups], _MOST_GROUPS)
    if found["tac"] and not any(found["division"].values()):
        told.append(
            "  To put tonnes on this, name the earlier release in report.compare_with, and run."
        )
    return ["Revised, and by no correction", *told, ""]


def diff_lines(found: Json) -> list[str]:
    lines = [
        line
        for fishery, stages in found["tac"].items()
        for line in _tac_change(fishery, stages, found["division"][fishery])
    ]
    lines += _revised(found)
    if not (changes := list(_changes(found))):
        return [*lines, "No change in inputs, config or indices."]
    return [*lines, "What changed", *_few(changes, _MOST_LINES), "--full lists it all."]


def _figure(value: object) -> str:
    return figure(value, 4) if isinstance(value, float) else cell(value)


def _pairs(row: Json, *names: str) -> str:
    """These columns or else all, without the blank ones."""
    return ", ".join(
        f"{name} {_figure(row[name])}" for name in names or row if row.get(name) is not None
    )


def _read_and_corrected(title: str, record: Json, names: list[str], story: Json) -> Iterator[str]:
    """Tells what the file has, and then what corrections made of that, with every digit."""
    as_read, corrected = [], []
    for value in story.get("corrected_values", ()):
        name = value.get("heading", value["column"])
        if name == "*":
            corrected.append(f"{value['place']} dropped")
            continue
        was = "not kept" if value["as_read"] is None else value["as_read"] or "blank"
        as_read.append(f"{name} {cell(was)}")
        corrected.append(f"{name} {cell(value['corrected'] or 'blank')}")
        if name != value["column"] and value["column"] in record:
            corrected[-1] += f" (so {_pairs(record, value['column'])})"
    changed = {value["column"] for value in story.get("corrected_values", ())}
    unchanged = [_pairs(record, name) for name in names if name not in changed]
    yield f"{title}: {', '.join(filter(None, [*unchanged, *as_read]))}"
    if corrected:
        yield f"Corrected: {', '.join(corrected)}"


def _deciding(rules: list[Json]) -> list[str]:
    """The rules that it failed. If it was not excluded, also the last that it passed."""
    failed = [rule for rule in rules if rule["outcome"] != "passed"]
    is_excluded = any(rule["outcome"] == "EXCLUDED" for rule in failed)
    shown = [r for r in rules if r in failed or (not is_excluded and r in rules[-_MOST_CAUSES:])]
    others = len(rules) - len(shown)
    table = columns(((r["rule"], r["outcome"], r["compared"]) for r in shown), left=3)
    if others:
        table.append(f"  It passed {counted(others, 'other rule')}.")
    return table


def _of_any_input(story: Json) -> Iterator[str]:
    first, *others = story["records"]
    tables = {name: rows[0] for name, rows in story.items() if name.endswith(".parquet")}
    judged: Json = next((row for row in (first, *tables.values()) if row.get("fate")), {})
    yield f"Record of {story['input']}: {judged.get('fate', 'accepted')}"
    yield from [cell(judged["reason"])] if judged.get("reason") else []
    yield from _deciding(story.get("rules", []))
    yield ""
    more = f", and {counted(len(others), 'more row')}" if others else ""
    yield f"From {first['source_file']}, line {first['source_line']}{more}"
    told = {"record", "source_file", "source_line", "fate", "reason"}
    yield from _read_and_corrected("As read", first, [n for n in first if n not in told], story)
    told |= first.keys()
    for name, row in tables.items():
        if own := [key for key in row if key not in told]:
            yield f"{name.removesuffix('.parquet')}: {_pairs(row, *own)}"
        told |= row.keys()


def _of_hake(story: Json) -> Iterator[str]:
    if "drag_id" in story:
        subject = f"Drag {story['drag_id']}"
    elif "landing_id" in story:
        subject = f"Landing {story['landing_id']}"
    else:
        subject = f"Vessel {story['vessel']} on {story['date']}"
    yield cell(f"{subject}: {story['fate'] or 'no day'}")
    yield from [f"{cell(story['meaning'])}."] if story.get("meaning") else []
    yield from _deciding(story.get("rules", []))
    yield ""
    if logged := story.get("as_accepted"):
        places = [f"{story['source_file']}, line {story['source_line']}"]
        yield cell(f"From {listed([*places, *story.get('source_rows', ())], 4)}")
        names = ("landing_id", "vessel", "drag_date", "effort_min", "depth_m")
        yield from _read_and_corrected("Logged", logged, list(names), story)
    if totals := story.get("totals"):
        yield f"Totals: {_pairs(totals, 'logged_hake_kg', 'landed_hake_kg', 'unallocated_hake_kg')}"
    if fates := Counter(drag["fate"] for drag in story.get("drags", ())):
        yield f"Its drags: {', '.join(f'{count} {fate}' for fate, count in fates.most_common())}"
    masses = (story.get("reconciled") or story.get("day") or {}) | story.get("split", {})
    if masses:
        filled = [name for name, value in masses.items() if name.endswith("_filled") and value]
        yield f"Reconciled: {_pairs(masses, 'hake_kg', 'capensis_kg', 'paradoxus_kg', *filled)}"
    if glm_cell := story.get("glm_cell"):
        yield f"GLM cell: {_pairs(glm_cell)}"


def trace_lines(story: Json) -> list[str]:
    lines = list(_of_any_input(story) if "records" in story else _of_hake(story))
    if (corrections := story["corrections"]) and isinstance(corrections, list):
        lines += ["Corrections", *_few(list(map(_correction, corrections)), _MOST_CORRECTIONS)]
    return [*lines, "--full tells its whole way."]
