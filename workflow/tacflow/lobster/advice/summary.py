"""The lobster allocations in a few lines, for the end of a run."""

from typing import Any

from tacflow.layout import columns, season_name, tonnes
from tacflow.lobster.fields import AREAS


def summary(tac: dict[str, Any]) -> list[str]:
    gears = ", ".join(f"{gear} {j:.3f}" for gear, j in tac["j_gear"].items())
    steps = [
        [step["name"], tonnes(step["tac_t"], 2), f"bound: {step['bound']}" if step["bound"] else ""]
        for step in tac["steps"]
    ]
    sectors = [["tonnes", *AREAS, "total", "change"]] + [
        [
            sector,
            *(f"{tac['areas_t'][sector][area]:.2f}" for area in AREAS),
            tonnes(amount_t, 2),
            f"{tac['quota_multipliers'][sector] - 1:+.1%}",
        ]
        for sector, amount_t in tac["sectors_t"].items()
    ]
    transfers = [
        f"  {tonnes(t['moved_t'], 2)} {t['sector']} goes from {t['donor']} to {t['receiver']}."
        for t in tac["transfers"]
    ]
    change = tac["tac_t"] / tac["previous_tac_t"] - 1
    return [
        f"West Coast rock lobster, {tac['procedure'].upper()}",
        f"  J {tac['j']:.3f} ({gears}); growth {tac['growth_mm']:.2f} mm",
        "",
        *columns(steps),
        "",
        *columns(sectors),
        *transfers,
        "",
        f"  Recreational season: {tac['recreational_days']:.1f} days",
        f"  Low Abundance: {', '.join(tac['low_abundance']) or 'no super-area'}",
        "",
        f"Lobster TAC for {season_name(tac['season'])}: {tonnes(tac['tac_t'], 2)} ({change:+.1%})",
    ]
