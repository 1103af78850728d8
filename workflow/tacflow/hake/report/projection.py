"""How the rules fared in closed loop: catch against risk, and fans of the TAC and the stocks."""

from itertools import cycle, product
from typing import Literal

from tacflow.hake.fields import SPECIES_NAMES
from tacflow.hake.projection.settings import BASE_TRIAL, CURRENT, Projection, Trial, rests_on
from tacflow.hake.projection.tables import ALL_MODELS, STATISTICS
from tacflow.hake.settings import HAKE
from tacflow.report import words
from tacflow.report.charts.marks import YEARS, Axis, Panel, Shape
from tacflow.report.document import Attachment, Blocks, Figure, Fold, Heading, Listing, Paragraph
from tacflow.report.results import Results
from tacflow.report.sheet import Row, Sheet, Shown, fixed, sheet
from tacflow.tables.units import T_PER_KT

_FOLDER = "hake/projection"
_PATHS = 3
_Z_95 = 1.96
_COLOURS = ("blue", "orange", "green", "purple", "ink", "sky", "grey")
_SHAPES: tuple[Shape, ...] = ("square", "diamond", "triangle", "circle")


def _in_words(trial: Trial) -> str:
    told = {
        "cpue_creep": f"CPUE drifts from the stock by {words.percent(trial.cpue_creep, 1, True)} "
        "a year",
        "missed_surveys": f"{words.limit(trial.missed_surveys)} of surveys are missed",
        "poor_recruitment": f"recruitment is {words.limit(trial.poor_recruitment)} of normal for "
        f"{words.counted(trial.poor_recruitment_years, 'year')}",
        "species_ratio": f"fishing on {words.name('paradoxus')} against "
        f"{words.name('capensis')} is {trial.species_ratio:g} times as hard",
        "overcatch": f"the catch is {words.limit(1 + trial.overcatch)} of the TAC",
    }
    changed = trial.model_dump(exclude_defaults=True)
    return words.joined(
        [text for key, text in told.items() if key in changed] or ["nothing differs"]
    )


def _overall(performance: Sheet, settings: Projection) -> Sheet:
    """One row for each trial and rule, in the config's order."""
    groups = performance.where(model=ALL_MODELS).by("trial", "rule")
    rows = [
        {"trial": trial, "rule": rule}
        | dict(groups[trial, rule].points("statistic", "value"))
        | {
            "risk_error": groups[trial, rule]
            .where(statistic="chance_below_limit")
            .total("mc_error")
        }
        for trial, rule in product([BASE_TRIAL, *settings.trials], [CURRENT, *settings.rules])
    ]
    return sheet(
        "Hake rules compared",
        "One row per trial and rule, over all models",
        performance.source,
        rows,
        trial="Name of the trial",
        rule="Name of the rule",
        risk_error="Monte Carlo error of the chance that either species is below its limit",
        **{name: (text, "t" * name.endswith("_t")) for name, text in STATISTICS.items()},
    )


def _trade_off(overall: Sheet, settings: Projection) -> Figure:
    """A panel for each trial, all on the same axes."""
    catches_kt = [t / T_PER_KT for t in overall.distinct("mean_catch_t")]
    room_kt = 0.05 * (max(catches_kt) - min(catches_kt)) or 1
    ends_kt = (max(min(catches_kt) - room_kt, 0), max(catches_kt) + room_kt)
    catch = Axis("Mean catch (thousand tonnes)", include=ends_kt)
    risk = Axis("Risk (%)", include=(0, 5, *(_risk_percent(row)[-1] for row in overall.rows)))
    panels = []
    for (trial,), own in overall.by("trial").items():
        panels.append(
            Panel(
                "If the models are right" if trial == BASE_TRIAL else f"Trial: {trial}", catch, risk
            )
        )
        for row, colour, shape in zip(own.rows, cycle(_COLOURS), cycle(_SHAPES), strict=False):
            catch_kt, (low, middle, high) = row["mean_catch_t"] / T_PER_KT, _risk_percent(row)
            panels[-1].add("whiskers", [(catch_kt, low, high)], colour)
            panels[-1].add("dots", [(catch_kt, middle)], colour, row["rule"], shape)
    caption = (
        "Each mark is a rule: further right is more catch, and lower is safer. The risk is the "
        "chance that either species' spawning biomass is below its limit in any of the years. "
        "Bars are 95% Monte Carlo intervals, which more simulations would narrow."
    )
    for name, trial in settings.trials.items():
        caption += f" In “{name}”, {_in_words(trial)}."
    across: Literal[2, 3] = 2 if len(panels) in (1, 2, 4) else 3
    return Figure("Catch against risk", caption, panels, [overall], across)


def _risk_percent(row: Row) -> tuple[float, float, float]:
    risk, margin = 100 * row["chance_below_limit"], 100 * _Z_95 * row["risk_error"]
    return max(risk - margin, 0), risk, min(risk + margin, 100)


def _single_paths(run: Results, points: Sheet) -> Sheet:
    """The models take turns."""
    select = f"FROM records WHERE trial = '{BASE_TRIAL}' AND simulation <= {_PATHS} ORDER BY ALL"
    shown = set(zip(range(1, _PATHS + 1), cycle(points.distinct("model")), strict=False))
    msy_t = {(model, s): t for model, s, t in points.points("model", "species", "ssb_msy_t")}
    return sheet(
        "Hake single paths",
        "One row per rule, simulation and year, for a few simulations of the base trial",
        f"{_FOLDER}/trajectories.parquet",
        (
            row
            | {
                f"{s}_over_msy_level": row[f"{s}_ssb_t"] / msy_t[row["model"], s]
                for s in SPECIES_NAMES
            }
            for row in run.query(f"{_FOLDER}/trajectories", select)
            if (row["simulation"], row["model"]) in shown
        ),
        rule="Name of the rule",
        model="Name of the operating model",
        simulation="Its number",
        year="Calendar year",
        tac_t=("The TAC", "t"),
        **{f"{s}_over_msy_level": f"Spawning M. {s} over its MSY level" for s in SPECIES_NAMES},
    )


def _fan(rule: str, species: str | None, fans: Sheet, paths: Sheet) -> Panel:
    """Of a species, or else of the TAC. All rules share a scale."""
    title, label, quantity, unit = "TAC", "Thousand tonnes", "tac_t", T_PER_KT
    if species:
        title, label = words.name(species), "Over the MSY level"
        quantity, unit = f"{species}_over_msy_level", 1

    def drawn(rows: Sheet, *columns: str) -> list[tuple[float, ...]]:
        return [(year, *(v / unit for v in own)) for year, *own in rows.points("year", *columns)]

    every = fans.where(trial=BASE_TRIAL, quantity=quantity)
    panel = Panel(title, YEARS, Axis(label, include=(0, max(every.distinct("upper")) / unit)))
    own = every.where(rule=rule)
    panel.add("band", drawn(own, "lower", "upper"), "sky", "95% of simulations")
    panel.add("band", drawn(own, "lower_half", "upper_half"), "shade-4", "Half of them")
    for path in paths.where(rule=rule).by("simulation").values():
        panel.add("line", drawn(path, quantity), "ink thin", "Single simulations")
    return panel.add("line", drawn(own, "median"), "blue", "Median")


def _fans(rule: str, fans: Sheet, paths: Sheet, points: Sheet) -> Figure:
    panels, is_varied = [_fan(rule, None, fans, paths)], False
    for species in SPECIES_NAMES:
        own = points.where(species=species).points("limit_ssb_t", "ssb_msy_t")
        limits = [round(limit_t / msy_t, 2) for limit_t, msy_t in own]
        ends = [(end,) for end in sorted({min(limits), max(limits)})]
        panels.append(
            _fan(rule, species, fans, paths).add("across", ends, "orange dashed", "Limit")
        )
        is_varied |= len(ends) > 1
    caption = (
        "The TAC and each species' spawning biomass, if the models are right. A real future would "
        "be as ragged as a single simulation."
    )
    caption += " The models' limits differ: the lowest and the highest are drawn." * is_varied
    return Figure(f"The years ahead under “{rule}”", caption, panels, [fans, paths], across=3)


def _listings(overall: Sheet, points: Sheet, settings: Projection) -> tuple[Listing, Listing]:
    cut, share = settings.yardsticks.large_cut, settings.yardsticks.default_limit
    columns: dict[str, Shown | str] = {
        "trial": "Trial",
        "rule": "Rule",
        "mean_tac_t": fixed("Mean TAC (t)"),
        "tac_variation": Shown("Yearly change", words.percent),
        "chance_large_cut": Shown(f"A cut of over {words.limit(cut)}", words.percent),
        "chance_below_limit": Shown("Below the limit", words.percent),
        **{f"{s}_over_msy_level": fixed(f"{words.name(s)} at the end", 2) for s in SPECIES_NAMES},
    }
    if overall.total("chance_tac_held"):
        columns["chance_tac_held"] = Shown("No TAC for want of data", words.percent)
    caption = (
        "A chance is that of one such year or more. A species is given as its mean spawning "
        "biomass over the MSY level. The workbook has each model's figures, with their "
        "Monte Carlo errors."
    )
    about = "MSY is the highest catch that could be kept up. The rest are spawning biomass."
    if assumed := points.where(limit_is_assumed=True).distinct("species"):
        about += (
            f" Where no limit was given, for {words.joined(map(words.name, assumed))}, it is "
            f"assumed to be {words.limit(share)} of the MSY level."
        )
    shown: dict[str, Shown | str] = {
        "model": "Model",
        "species": "Species",
        "first_ssb_t": fixed("At the start (t)"),
        "ssb0_t": fixed("Unfished (t)"),
        "ssb_msy_t": fixed("MSY level (t)"),
        "limit_ssb_t": fixed("Limit (t)"),
        "msy_t": fixed("MSY (t)"),
    }
    return (
        Listing("How each rule performs", caption, overall, columns),
        Listing("The operating models", about, points.worded("species", words.name), shown),
    )


def blocks(run: Results) -> Blocks:
    settings = run.config(HAKE.projection)
    performance = run.table(f"{_FOLDER}/performance", "Hake rule performance")
    if not (settings and performance):
        return
    points = run.table(f"{_FOLDER}/reference_points", "Hake reference points")
    fans, models = run.table(f"{_FOLDER}/fans", "Hake fans"), points.distinct("model")
    overall, paths = _overall(performance, settings), _single_paths(run, points)
    yield Heading("Testing the hake rule")
    text = (
        f"Each rule set the TAC for {words.counted(settings.years, 'year')} in "
        f"{words.counted(settings.simulations * len(models), 'simulated future')}, from "
        f"{words.counted(len(models), 'operating model')}. “{CURRENT}” is this project's own rule. "
        "The test does not change the TAC above."
    )
    if rests_on(run.work.assumed):
        text += " It rests on assumed values, and is no advice."
    yield Paragraph(text)
    compared, described = _listings(overall, points, settings)
    yield _trade_off(overall, settings)
    yield compared
    yield _fans(CURRENT, fans, paths, points)
    others = [_fans(rule, fans, paths, points) for rule in settings.rules]
    yield Fold("The other rules, and the models" if others else "The models", [*others, described])
    errors = run.table(f"{_FOLDER}/index_errors", "Hake index errors")
    yield Attachment([performance, errors, run.table(f"{_FOLDER}/envelopes", "Hake envelopes")])
