"""Keys of `hake:` that are set and change nothing."""

import statistics
from collections.abc import Iterable, Iterator

from tacflow.config.load import defaults
from tacflow.engine.project import Project
from tacflow.engine.recipe import differences
from tacflow.hake.settings import HAKE, Hake
from tacflow.problems import Notice, listed
from tacflow.report.facts import is_under
from tacflow.stage import Key, Stage, path_of

# The stages are handed these under either procedure, but only the one reads them.
_READ_UNDER = {
    "omp-2014": ("hake.omp_2014", "hake.gear_calibration.omp_2014_divisor"),
    "omp-2010": (
        "hake.omp_2010",
        "hake.gear_calibration.omp_2010_multiplier",
        "hake.paradoxus_catch_share",
    ),
}
# The metarules read these under both.
_OF_REVIEWS = (
    "hake.omp_2010.review_above_missing_estimates",
    "hake.omp_2010.review_at_missed_years",
)


def _changed(hake: Hake) -> list[str]:
    """From the defaults. A key that repeats its default misleads nobody."""
    start = {"tac_year": hake.tac_year, "previous_tac_t": hake.previous_tac_t, "indices": "any"}
    papers = Hake.model_validate(defaults("hake") | start)
    dumps = (settings.model_dump(mode="json") for settings in (papers, hake))
    return [key for key, _, _ in differences(next(dumps), next(dumps), "hake")]


def _keys(stages: Iterable[Stage]) -> list[str]:
    return [".".join(path_of(key)) for stage in stages for key in stage.wants(Key).values()]


def _reasons(project: Project) -> Iterator[tuple[str, str]]:
    """Each key that nothing reads, by what the stages declare, and why."""
    hake, running = project.setting(HAKE), {task.stage for task in project.tasks}
    variants = [name for name in project.scenario_changes if name not in project.scenario_problems]
    scenarios = [project.scenario(name) for name in variants]
    procedures = {each.setting(HAKE.procedure) for each in (project, *scenarios)}
    procedures |= {
        run.rule.procedure for run in hake.projection_runs.values() if run.rule.procedure
    }
    read = _keys(running | {task.stage for scenario in scenarios for task in scenario.tasks})
    idle = [stage for stage in project.stages.values() if stage not in running]
    others = [key for name, keys in _READ_UNDER.items() if name not in procedures for key in keys]
    for key in _changed(hake):
        if is_under(key, others) and key not in _OF_REVIEWS:
            yield key, f"the procedure is {hake.procedure.upper()}"
        elif key == "hake.metarules.envelopes_rule" and not hake.metarules.envelopes:
            yield key, "hake.metarules.envelopes is not set"
        elif not is_under(key, read) and (own := [s for s in idle if is_under(key, _keys([s]))]):
            lacking = statistics.mode(".".join(path_of(stage.needs)) for stage in own)
            yield key, f"{lacking} is not set"


def unread_settings(project: Project) -> list[Notice]:
    by_reason: dict[str, list[str]] = {}
    for key, reason in _reasons(project):
        by_reason.setdefault(reason, []).append(key)
    return [
        Notice(
            "unread_setting",
            f"{listed(keys, 4)} {'has' if len(keys) == 1 else 'have'} no effect, since {reason}.",
        )
        for reason, keys in by_reason.items()
    ]
