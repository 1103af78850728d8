"""The hake TAC in a few lines, for the end of a run."""

from tacflow.files import Json
from tacflow.layout import columns, decision_lines, tonnes

_SERIES = [(coast, source) for source in ("cpue", "survey") for coast in ("west", "south")]
_STEPS = {
    "formula": "By the formula",
    "change_limits": "Within the limits on change",
    "cap": "At the cap",
    "floor": "At the floor",
    "fixed_year": "Fixed in advance",
}
_BOUNDS = {"max_increase": "the largest rise allowed", "max_decrease": "the largest fall allowed"}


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
    amounts = columns([_STEPS[step["name"]], tonnes(step["tac_t"])] for step in applied)
    steps = [
        f"{line}  {_BOUNDS.get(step['bound'], '')}".rstrip()
        for line, step in zip(amounts, applied, strict=True)
    ]
    if len(applied) == 1:
        steps[0] += "  no limit applied"
    change = tac["tac_t"] / tac["previous_tac_t"] - 1
    return [
        f"Hake, {tac['procedure'].upper()}",
        *columns(table),
        "",
        *steps,
        "",
        f"Hake TAC for {tac['tac_year']}: {tonnes(tac['tac_t'])} ({change:+.1%})",
        *decision_lines(tac),
    ]
