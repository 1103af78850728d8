"""The hake TAC in a few lines, for the end of a run."""

from tacflow.files import Json
from tacflow.layout import columns, step_lines, tac_lines, tonnes

_SERIES = [(coast, source) for source in ("cpue", "survey") for coast in ("west", "south")]
_STEPS = {
    "formula": "By the formula",
    "change_limits": "Within the limits on change",
    "cap": "At the cap",
    "floor": "At the floor",
    "fixed_year": "Fixed in advance",
}


def summary(tac: Json) -> list[str]:
    levels = {(row["species"], row["coast"], row["source"]): row["j"] for row in tac["levels"]}
    names = (f"{coast.title()} {source.replace('cpue', 'CPUE')}" for coast, source in _SERIES)
    table = [["Recent level", *names, "J", "Trend", "Formula"]]
    for species, j in tac["j"].items():
        own = (levels.get((species, *series)) for series in _SERIES)
        trend = f"{tac['trend'][species]:+.1%}" if tac["trend"] else ""
        shown = ["" if level is None else f"{level:.3f}" for level in (*own, j)]
        table.append([f"M. {species}", *shown, trend, tonnes(tac["formula_t"][species])])
    if not tac["trend"]:
        table = [row[:-2] + row[-1:] for row in table]
    applied = [step for step in tac["steps"] if step["bound"] or step["name"] == "formula"]
    steps = step_lines(applied, _STEPS)
    if len(applied) == 1:
        steps[0] += "  no limit applied"
    return [
        f"Hake, {tac['procedure'].upper()}",
        *columns(table),
        "",
        *steps,
        "",
        *tac_lines(f"Hake TAC for {tac['tac_year']}", tac),
    ]
