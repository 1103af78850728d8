"""The hake TAC in a few lines, for the end of a run."""

from tacflow.files import Json
from tacflow.layout import columns, decision_lines, tonnes

_SERIES = [(coast, source) for source in ("cpue", "survey") for coast in ("west", "south")]


def summary(tac: Json) -> list[str]:
    levels = {(row["species"], row["coast"], row["source"]): row["j"] for row in tac["levels"]}
    table = [["level", *(" ".join(series) for series in _SERIES), "J", "trend", "formula"]]
    for species, j in tac["j"].items():
        own = (levels.get((species, *series)) for series in _SERIES)
        trend = f"{tac['trend'][species]:+.1%}" if tac["trend"] else ""
        shown = ["" if level is None else f"{level:.3f}" for level in (*own, j)]
        table.append([species, *shown, trend, tonnes(tac["formula_t"][species])])
    if not tac["trend"]:
        table = [row[:-2] + row[-1:] for row in table]
    steps = [
        [step["name"], tonnes(step["tac_t"]), f"bound: {step['bound']}" if step["bound"] else ""]
        for step in tac["steps"]
    ]
    change = tac["tac_t"] / tac["previous_tac_t"] - 1
    return [
        f"Hake, {tac['procedure'].upper()}",
        *columns(table),
        "",
        *columns(steps),
        "",
        f"Hake TAC for {tac['tac_year']}: {tonnes(tac['tac_t'])} ({change:+.1%})",
        *decision_lines(tac),
    ]
