"""Scales a rule's parameters by one factor, until a statistic meets its target."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow.parquet as pq
from pydantic import ValidationError

from tacflow.config.load import merge
from tacflow.engine.recipe import differences
from tacflow.files import Json, read_json
from tacflow.hake.advice.indices import INDICES
from tacflow.hake.advice.tac import TAC
from tacflow.hake.omp.rule import Rule
from tacflow.hake.projection import tables as t
from tacflow.hake.projection.loop import Start, project
from tacflow.hake.projection.settings import Candidate, rests_on
from tacflow.hake.projection.summaries import performance
from tacflow.hake.settings import Hake
from tacflow.problems import did_you_mean, listed, quoted, refusal
from tacflow.report.facts import is_under, leaves
from tacflow.report.words import brief
from tacflow.tables.fields import Rows

Value = TypeVar("Value")

_STARTS_FROM = (INDICES, t.STOCKS.accepted, t.AGES.accepted, t.INDEX_ERRORS)
# Under results/: what must be built first.
NEEDS = tuple(file.path for file in (TAC, *_STARTS_FROM, t.REFERENCE_POINTS))
_GRID_POINTS = 13
# Parameters are rounded before they are tried, so that the printed config is the tested one.
_FIGURES = 5
_NEAR = 1e-3


@dataclass(frozen=True)
class Goal:
    scale: Sequence[str]
    statistic: str
    target: float
    rule: str
    trial: str
    model: str
    between: tuple[float, float]


class Tried(NamedTuple):
    factor: float
    rule: Candidate
    value: float
    mc_error: float


def _read(path: Path) -> Rows:
    with path.open("rb") as stream:
        return list(pq.ParquetFile(stream).read(use_threads=False).to_pylist())


def _chosen(kind: str, name: str, known: Mapping[str, Value]) -> Value:
    if name not in known:
        remedy = f"{did_you_mean(name, known)}Choose from: {listed(known, 20)}."
        raise refusal("tuning", f"there is no {kind} {quoted(name)}", remedy)
    return known[name]


def _nested(values: Iterable[tuple[str, object]]) -> Json:
    whole: Json = {}
    for key, value in values:
        for part in reversed(key.split(".")):
            value = {part: value}
        whole = merge(whole, value, keep_nulls=True)
    return whole


def _scalable(rule: Candidate, keys: Sequence[str]) -> dict[str, float]:
    """The real numbers at or under each key. Years and counts are never scaled."""
    numbers = {key: value for key, value in leaves(rule.as_tested()) if isinstance(value, float)}
    keys = [key.removeprefix("hake.") for key in keys]
    for key in keys:
        if not any(value for name, value in numbers.items() if is_under(name, [key])):
            known = dict.fromkeys(".".join(name.split(".")[:2]) for name in numbers)
            remedy = f"{did_you_mean(key, known)}The rule has: {listed(known, 20)}."
            raise refusal("tuning", f"{quoted(key)} holds no number that can be scaled", remedy)
    return {name: value for name, value in numbers.items() if is_under(name, keys)}


def _scaled(rule: Candidate, numbers: Mapping[str, float], factor: float) -> Candidate | None:
    """None if that is no rule, as with a share above 1."""
    changes = _nested((key, float(f"{v * factor:.{_FIGURES}g}")) for key, v in numbers.items())
    try:
        return Candidate.model_validate(merge(rule.model_dump(mode="json"), changes))
    except ValidationError:
        return None


def _search(attempt: Callable[[float], Tried | None], goal: Goal) -> Tried:
    """A grid finds the crossing that is nearest to the rule as it stands; halving closes in."""
    factors = sorted({*np.geomspace(*goal.between, _GRID_POINTS).tolist()})
    pairs = sorted(itertools.pairwise(factors), key=lambda pair: abs(math.log(pair[0] * pair[1])))
    for low, high in (map(attempt, pair) for pair in pairs):
        if low and high and (low.value > goal.target) != (high.value > goal.target):
            break
    else:
        return _uncrossed([tried for tried in map(attempt, factors) if tried], goal)
    under, over = sorted((low, high), key=lambda tried: tried.value)
    while abs(math.log(over.factor / under.factor)) > 10**-_FIGURES and (
        middle := attempt(math.sqrt(under.factor * over.factor))
    ):
        under, over = (under, middle) if middle.value > goal.target else (middle, over)
    # A chance moves in steps, and is not to exceed its target.
    if not _meets(under, goal) and over.value - goal.target > over.mc_error:
        cause = f"{_unmet(goal)}: it jumps from {brief(under.value)} to {brief(over.value)}"
        remedy = "Run more simulations, or scale other parameters."
        raise refusal("tuning", f"{cause} at a factor of {brief(under.factor)}", remedy)
    return under


def _meets(tried: Tried, goal: Goal) -> bool:
    return abs(tried.value - goal.target) <= _NEAR * goal.target


def _unmet(goal: Goal) -> str:
    return f"the target of {brief(goal.target, 6)} for {goal.statistic} cannot be met"


def _uncrossed(tried: Sequence[Tried], goal: Goal) -> Tried:
    if near := [each for each in tried if _meets(each, goal)]:
        return min(near, key=lambda each: abs(math.log(each.factor)))
    cause = "no factor in the range gives a valid rule"
    if values := sorted(each.value for each in tried):
        cause = (
            f"with {listed(goal.scale)} scaled by {brief(tried[0].factor)} to "
            f"{brief(tried[-1].factor)}, it lies between {brief(values[0])} and {brief(values[-1])}"
        )
    remedy = "Choose another target, other parameters, or another range of factors."
    raise refusal("tuning", f"{_unmet(goal)}: {cause}", remedy)


def _as_config(rule: Candidate, hake: Hake) -> Json:
    """Only what differs from `hake:`."""
    own: Json = rule.model_dump(mode="json", exclude_none=True)
    theirs = hake.model_dump(mode="json", include=set(own))
    return _nested((key, new) for key, _, new in differences(theirs, own))


def tune(hake: Hake, results: Path, goal: Goal) -> Json:
    """`results` must hold `NEEDS`. Every attempt has the same random numbers."""
    assert hake.projection, "the tables could not have been built"
    settings, runs = hake.projection, hake.projection_runs.values()
    rule = _chosen("rule", goal.rule, {run.rule_name: run.rule for run in runs})
    trial = _chosen("trial", goal.trial, {run.trial_name: run.trial for run in runs})
    _chosen("statistic", goal.statistic, t.STATISTICS)
    tac = read_json(results / TAC.path)
    start = Start.of(Rule.from_json(tac), *(_read(results / table.path) for table in _STARTS_FROM))
    _chosen("model", goal.model, dict.fromkeys([t.ALL_MODELS, *start.models]))
    if not 0 < goal.between[0] < goal.between[1] < math.inf:
        raise refusal("tuning", "the range of factors must rise, and lie above 0")
    if not 0 <= goal.target <= (1 if "chance" in goal.statistic else 1e12):
        cause = f"{goal.statistic} can never be {goal.target:g}"
        raise refusal("tuning", cause, "Give tonnes, or a share such as 0.05 for 5%.")
    numbers, points = _scalable(rule, goal.scale), _read(results / t.REFERENCE_POINTS.path)

    @functools.cache
    def attempt(factor: float) -> Tried | None:
        if not (scaled := _scaled(rule, numbers, factor)):
            return None
        found = project(start, scaled, trial, settings.years, settings.simulations, settings.seed)
        (row,) = (
            row
            for row in performance(found, points, settings.yardsticks.large_cut)
            if (row["model"], row["statistic"]) == (goal.model, goal.statistic)
        )
        return Tried(factor, scaled, row["value"], float(np.nan_to_num(row["mc_error"])))

    best = _search(attempt, goal)
    return {
        "factor": best.factor,
        "statistic": goal.statistic,
        "value": best.value,
        "mc_error": best.mc_error,
        "rule": _as_config(best.rule, hake),
        "assumed": rests_on(tac["assumed"]),
    }
