"""`tacflow trace`, `verify`, `diff` and `query`: the commands that only read."""

import datetime
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from tacflow.audit.manifest import changed_since
from tacflow.audit.runs import Run
from tacflow.cli.telling import write_csv
from tacflow.layout import columns, outline, tonnes
from tacflow.problems import listed, refusal

_ROWS_ON_TERMINAL = 200


@contextmanager
def _reading(kind: str, remedy: str) -> Iterator[None]:
    try:
        yield
    except (duckdb.Error, json.JSONDecodeError) as error:
        raise refusal(kind, str(error).strip(), remedy) from None


def _reading_results() -> Any:
    return _reading("damaged", "`tacflow verify` names the files that differ from the manifest.")


def _opened(place: Path, *projects: Path) -> Run:
    run = Run.open(place, *projects)
    if changed := changed_since(run):
        note = f"Note: this is the last run of {place}. Changed since then: {listed(changed, 5)}."
        print(note, file=sys.stderr)
    return run


def _print(content: dict[str, Any], run: Run, as_json: bool) -> None:
    if as_json:
        labelled = content | {"simulated": run.manifest["simulated"]}
        print(json.dumps(labelled, indent=2, ensure_ascii=False, default=str))
    else:
        print("\n".join(["SIMULATED DATA"] * run.manifest["simulated"] + outline(content)).strip())


def trace(
    folder: Path,
    drag: str | None,
    landing: str | None,
    day: tuple[int, datetime.date] | None,
    record: tuple[str, str] | None,
    as_json: bool,
) -> None:
    from tacflow.audit.records import trace_record
    from tacflow.hake.audit.trace import Tracer

    run = _opened(folder)
    with _reading_results():
        if record:
            story = trace_record(run, *record)
        elif day:
            story = Tracer(run).vessel_day(*day)
        else:
            story = Tracer(run).landing(landing or "") if drag is None else Tracer(run).drag(drag)
    _print(story, run, as_json)


def verify(folder: Path) -> None:
    from tacflow.audit.releases import verify

    print(f"All {verify(Run.open(folder))} files match the manifest.")


def diff(before: Path, after: Path, most: int, as_json: bool) -> None:
    from tacflow.audit.diff import diff

    new = _opened(after, before)
    with _reading_results():
        found = diff(_opened(before, after), new, most)
    if as_json:
        _print(found, new, as_json)
        return
    tacs = found.pop("tac")
    _print(found if outline(found) else {"No change": "in inputs, config or indices"}, new, as_json)
    for fishery, stages in tacs.items():
        for stage, change in stages.items():
            amounts = [tonnes(change[key], 2) for key in ("before_t", "after_t")]
            print(f"\n{fishery} TAC {stage.replace('_', ' ')}: {' to '.join(amounts)}")
            parts = [*change["parts_t"].items(), ("in all", change["change_t"])]
            print("\n".join(columns((name, tonnes(part_t, 2, "+")) for name, part_t in parts)))


def query(folder: Path, sql: str | None, as_csv: bool) -> None:
    from tacflow.audit.query import select

    run = Run.open(folder)
    if sql is None:
        names: dict[str, list[str]] = {}
        for view, table in run.views().items():
            names.setdefault(table, []).append(view)
        listing = [
            (" or ".join(views), table, run.manifest["outputs"][table]["rows"])
            for table, views in sorted(names.items())
        ]
        print("\n".join(columns([("view", "file", "rows"), *listing], left=2, indent="")))
        return
    with _reading("query", "Without SQL, this command lists the tables."):
        result = select(run, sql)
        header = [column[0] for column in result.description]
        if as_csv:
            write_csv(sys.stdout, [header])
            while batch := result.fetchmany(10_000):
                write_csv(sys.stdout, batch)
            return
        shown = result.fetchmany(_ROWS_ON_TERMINAL + 1)
    print("\n".join(columns([header, *shown[:_ROWS_ON_TERMINAL]], left=len(header), indent="")))
    if len(shown) > _ROWS_ON_TERMINAL:
        print("... and more rows; --csv gives them all.")
