"""Prints what `tacflow trace`, `diff` and `query` find."""

import json
import sys

from tacflow.api import Project
from tacflow.audit.query import select
from tacflow.audit.runs import reading_results
from tacflow.cli.telling import write_csv
from tacflow.files import Json
from tacflow.layout import columns, outline, tonnes

_ROWS_ON_TERMINAL = 200


def show(content: Json, as_json: bool) -> None:
    if as_json:
        print(json.dumps(content, indent=2, ensure_ascii=False, default=str))
    else:
        label = ["SIMULATED DATA"] * content.pop("simulated")
        lines = outline(content) or outline({"No change": "in inputs, config or indices"})
        print("\n".join(label + lines).strip())


def show_diff(found: Json, as_json: bool) -> None:
    tacs = {} if as_json else found.pop("tac")
    show(found, as_json)
    for fishery, stages in tacs.items():
        for stage, change in stages.items():
            amounts = [tonnes(change[key], 2) for key in ("before_t", "after_t")]
            print(f"\n{fishery} TAC {stage.replace('_', ' ')}: {' to '.join(amounts)}")
            parts = [*change["parts_t"].items(), ("in all", change["change_t"])]
            print("\n".join(columns((name, tonnes(part_t, 2, "+")) for name, part_t in parts)))


def query(project: Project, sql: str | None, as_csv: bool) -> None:
    run = project.results()
    if sql is None:
        names: dict[str, list[str]] = {}
        for view, table in run.views().items():
            names.setdefault(table, []).append(view)
        listing = [
            (" or ".join(views), table, run.manifest["outputs"][table]["rows"])
            for table, views in sorted(names.items())
        ]
        listing.append(("tac", "each fishery's tac.json", len(run.tacs)))
        print("\n".join(columns([("view", "file", "rows"), *listing], left=2, indent="")))
        return
    with reading_results("query", "Without SQL, this command lists the tables."):
        result = select(run, sql)
        header = [column[0] for column in result.description]
        if as_csv:
            write_csv(sys.stdout, [header])
            while batch := result.fetchmany(10_000):
                write_csv(sys.stdout, batch)
            return
        shown = result.fetchmany(_ROWS_ON_TERMINAL + 1)
    if header == ["explain_key", "explain_value"]:
        print(*(plan for _, plan in shown), sep="\n")
        return
    print("\n".join(columns([header, *shown[:_ROWS_ON_TERMINAL]], left=len(header), indent="")))
    if len(shown) > _ROWS_ON_TERMINAL:
        print("... and more rows; --csv gives them all.")
