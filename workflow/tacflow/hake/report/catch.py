"""The catch by species."""

from tacflow.report import words
from tacflow.report.charts.marks import SERIES_STYLES, YEARS, Axis, Panel, from_zero
from tacflow.report.document import Blocks, Figure
from tacflow.report.results import Results
from tacflow.report.sheet import Sheet
from tacflow.tables.units import T_PER_KT

_STYLES = {"paradoxus": "blue", "capensis": "gold"}


def _public(run: Results, catch: Sheet) -> Sheet:
    """A sector's catch in a year may be one vessel's, so the public version adds sectors up."""
    if run.is_internal or not catch:
        return catch
    keys = ("year", "coast", "species", "basis")
    rows = [
        dict(zip(keys, key, strict=True), catch_t=own.total("catch_t"))
        for key, own in catch.by(*keys).items()
    ]
    about = "One row per year, coast, species and basis, over all sectors"
    return Sheet(catch.name, about, catch.without("sector").columns, rows, catch.source)


def blocks(run: Results) -> Blocks:
    catch = run.table("hake/catch", "Hake catch")
    dated = catch.keep(lambda row: row["year"] is not None and row["catch_t"])
    if not dated:
        return
    amounts = Panel("Catch", YEARS, from_zero("Thousand tonnes"), height_px=210)
    for (year,), own in dated.by("year").items():
        below = 0.0
        for species, style in _STYLES.items():
            above = below + own.where(species=species).total("catch_t") / T_PER_KT
            amounts.add(
                "boxes", [(year - 0.4, year + 0.4, below, above)], style, words.name(species)
            )
            below = above
    percent = Axis("Share of the catch (%)", limits=(0, 100))
    shares = Panel(words.name("paradoxus"), YEARS, percent, height_px=210)
    parts = {"Both coasts": dated} | {
        words.name(c): dated.where(coast=c) for c in ("west", "south")
    }
    for (label, part), style in zip(parts.items(), ("ink", *SERIES_STYLES[1:]), strict=False):
        points = [
            (year, 100 * own.where(species="paradoxus").total("catch_t") / own.total("catch_t"))
            for (year,), own in part.by("year").items()
        ]
        shares.add("line" if len(points) > 1 else "dots", points, style, label)
    whole_t = catch.total("catch_t")
    inferred_t = catch.keep(lambda row: "share" in row["basis"]).total("catch_t")
    caption = (
        f"All {words.tonnes(whole_t)} of hake, whether or not it is used for CPUE. "
        f"{words.percent(inferred_t / whole_t)} of it could not be split where it was caught, and "
        "takes the shares of like catches."
    )
    if undated_t := catch.where(year=None).total("catch_t"):
        caption += f" Not drawn: {words.tonnes(undated_t)} of landings with no drags and no date."
    split = run.table("hake/metarules/species_split", "Hake species split check")
    yield Figure("The catch by species", caption, [amounts, shares], [_public(run, catch), split])
