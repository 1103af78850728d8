"""How many records each rule removed, and in which years."""

from tacflow.report import words
from tacflow.report.charts.marks import Axis, Panel, from_zero
from tacflow.report.sheet import Sheet


def fate_panels(table: Sheet, time: str, axis: Axis, measure: str, most: int = 12) -> list[Panel]:
    """A panel for each of the commonest fates but `used`, with its share of each year's records."""
    dated = table.keep(lambda row: row[time] is not None)
    totals = {year: rows.total(measure) for (year,), rows in dated.by(time).items()}
    fates = dated.keep(lambda row: row["fate"] != "used" and row[measure]).by("fate")
    panels = []
    for (fate,), own in sorted(fates.items(), key=lambda f: (-f[1].total(measure), f[0]))[:most]:
        shares = [(y, 100 * r.total(measure) / totals[y]) for (y,), r in own.by(time).items()]
        span = Axis(axis.label, include=(min(totals), max(totals)), whole=True)
        panel = Panel(words.title(fate), span, from_zero("Removed (%)"))
        panels.append(panel.add("boxes", [(y - 0.4, y + 0.4, 0, share) for y, share in shares]))
    return panels
