"""Carries out a plan: has Snakemake build exactly what is stale, and tells what went wrong."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

from tacflow.audit import releases
from tacflow.audit.manifest import describe_results, withdraw_outdated
from tacflow.doubts.ranking import settle
from tacflow.engine.graph import Job
from tacflow.engine.receipts import base_receipts, withdraw_headlines
from tacflow.engine.stages import is_closing
from tacflow.engine.staleness import NOT_BUILT
from tacflow.files import PARTIAL_SUFFIX, read_json
from tacflow.home import BASE
from tacflow.notice import Notice
from tacflow.problems import Problem, UserError, disk_problem, listed, refusal
from tacflow.runner import cancelling
from tacflow.runner.command import doubts_path, problems_path
from tacflow.runner.drive import Drive
from tacflow.runner.machine import Machine
from tacflow.runner.plan import Plan
from tacflow.runner.watcher import JobName, Watcher
from tacflow.runner.workers import WORKERS

# A run this long has jobs side by side later on, and time enough to ready a second worker.
_JOBS_FOR_TWO = 8
_REPORT = f"{BASE}/report.html"
# Without these, a report would mislead: the answers, the doubts, and what was read.
_ESSENTIAL = re.compile(
    rf"{BASE}/((stocks/)?[^/]+/tac\.json|[^/]+/[^/]+/index\.parquet|doubts\.parquet|reading\.json)"
)


def build(root: Path, targets: list[str], machine: Machine, watcher: Watcher) -> bool:
    """Builds what the targets need. False if Snakemake's arguments only asked it something."""
    # Snakemake's own arguments may be asking only to look, and then an error must remove nothing.
    may_remove = not machine.extra
    try:
        plan = Plan(root, targets)
    except UserError as error:
        if may_remove and error.problems[0].kind != "target":
            try:
                withdraw_headlines(root)
            except UserError as also:
                error.problems += also.problems
            except OSError as also:
                error.problems += (disk_problem(also),)
        raise
    try:
        _add_what_own_rules_need(plan, has_targets=bool(targets))
    except UserError as error:
        if may_remove:  # or else the Snakefile may only have lacked those arguments
            if error.problems[0].kind != "target":
                withdraw_outdated(plan.graph)
            raise
    if not (plan.to_run or plan.own_snakefile or machine.extra):
        plan.settle()
        watcher.begin(0)
        return True
    if plan.to_run and not machine.profile:
        WORKERS.warm_up(root)  # it loads while Snakemake does
    is_built = _execute(plan, machine, watcher)
    if plan.own_snakefile and plan.wanted and not machine.extra:
        # One of the project's own rules may have rewritten a file that was taken for raw data.
        after = Plan(root, plan.targets)
        if after.to_run:
            _execute(after, machine, watcher)
    return is_built


def dry_run(root: Path, targets: list[str]) -> list[tuple[JobName, list[str]]]:
    """The jobs that `build` would do, in order and with their reasons."""
    plan = Plan(root, targets)
    _add_what_own_rules_need(plan, has_targets=bool(targets))
    if not plan.own_snakefile:
        return [(JobName(job.task.id, job.title), why) for job, why in plan.to_run.items()]
    drive = Drive(plan.graph, plan.own_snakefile, plan.stale, plan.settled, is_dry=True)
    if not _invoke(plan, drive, Machine()):
        raise _failure(plan, drive)
    return [(started.name, started.reasons) for started in drive.started]


def freeze_if_current(folder: Path, name: str) -> Path:
    """Keeps the results as a release, unless a job has yet to run."""
    release = releases.release_folder(folder, name)
    plan = current_plan(folder, "freeze")
    plan.settle()
    releases.freeze(plan.graph.project, release, cancelling.raise_if_cancelled)
    return release


def current_plan(folder: Path, command: str) -> Plan:
    """The plan of a project in which nothing is left to run. Any other is refused."""
    plan = Plan(folder.resolve())
    for job, reasons in plan.to_run.items():
        cause = f"the results are out of date: {job.task.id} must run, as {reasons[0]}"
        raise refusal("stale", cause, f"Finish with `tacflow run`, then {command}.")
    return plan


def _add_what_own_rules_need(plan: Plan, has_targets: bool) -> None:
    """Only Snakemake knows what a project's own rules read, so a dry run of all jobs is asked."""
    if not plan.own_snakefile:
        return
    from tacflow.runner.driver import invoke  # slow to import, and often not needed

    drive = Drive(plan.graph, plan.own_snakefile, is_dry=True)
    if not invoke(drive, Machine(), plan.targets if has_targets else [], force_all=True):
        raise _failure(plan, drive)
    plan.want([started.job for started in drive.started if started.job])
    if not has_targets and drive.last_rule:
        plan.own_targets.append(drive.last_rule)  # the Snakefile's default target


def _invoke(plan: Plan, drive: Drive, machine: Machine) -> bool:
    from tacflow.runner.driver import invoke

    return invoke(drive, machine, plan.targets, forced=[job.receipt for job in plan.to_run])


def _execute(plan: Plan, machine: Machine, watcher: Watcher) -> bool:
    """Returns whether Snakemake was out to build, and not only to look."""

    def before_first_job() -> None:
        plan.clear_the_way()
        if len(plan.to_run) >= _JOBS_FOR_TWO and machine.cores != 1 and not machine.profile:
            WORKERS.warm_up(plan.root, least=2)

    if not machine.extra:
        _check_writable(plan.root)
    shutil.rmtree(plan.root / ".snakemake" / "locks", ignore_errors=True)
    if not plan.own_snakefile:  # only a user's rules need Snakemake's marks of unfinished jobs
        shutil.rmtree(plan.root / ".snakemake" / "incomplete", ignore_errors=True)
    drive = Drive(
        plan.graph,
        plan.own_snakefile,
        reasons={job: [r for r in why if r != NOT_BUILT] for job, why in plan.stale.items()},
        settled=set() if machine.extra else plan.settled,  # `--forcerun` must reach what follows
        before_first_job=before_first_job,
        watcher=watcher,
        shows_log=bool(machine.extra),
    )
    WORKERS.begin_run()
    has_succeeded = _invoke(plan, drive, machine)
    had_nothing_to_do = drive.was_to_build and has_succeeded and not drive.started
    if had_nothing_to_do:
        watcher.begin(0)
        if not drive.has_begun:
            plan.clear_the_way()
    if drive.has_begun or drive.started or had_nothing_to_do:
        # What follows a user's rule is known to be out of date only once that has run.
        if plan.own_snakefile:
            withdraw_outdated(plan.graph)
        else:
            describe_results(plan.graph)
    cancelling.raise_if_cancelled()
    if not has_succeeded:
        error = _failure(plan, drive)
        if drive.failed and not drive.rule_failures and not plan.graph.failed:
            error.has_report = _report_without(list(drive.failed), plan, machine, watcher)
        raise error
    left_out = plan.to_run.keys() - {started.job for started in drive.started}
    if left_out and not machine.extra and not machine.profile:
        cause = f"Snakemake left out {listed(sorted(job.task.id for job in left_out))}"
        raise refusal("internal", cause, "This is a fault in tacflow: please report it.")
    return drive.was_to_build


def _check_writable(root: Path) -> None:
    """Snakemake's own error would be about its records, or come only after the work."""
    for folder in (root / BASE, root / "logs" / BASE, root / ".snakemake"):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            trial = folder / f".trial{PARTIAL_SUFFIX}"
            trial.touch()
            trial.unlink()
        except OSError as error:
            raise UserError(replace(disk_problem(error), file=str(folder))) from None


def _report_without(failed: list[Job], plan: Plan, machine: Machine, watcher: Watcher) -> bool:
    """A diagnostic or scenario that failed leaves a marked gap in the report."""
    if plan.graph.maker[_REPORT] not in plan.wanted:
        return False
    try:
        rest = Plan(plan.root, [_REPORT], [job.receipt for job in failed])
        lost = [path for job in rest.graph.lost for path in job.outputs]
        if _REPORT in lost or any(map(_ESSENTIAL.fullmatch, lost)):
            return False
        is_ready = all(is_closing(job.task.stage) for job in rest.to_run)
        return is_ready and _execute(rest, replace(machine, profile=None, extra=[]), watcher)
    except UserError:  # the first failure is the one to tell
        return False


def _failure(plan: Plan, drive: Drive) -> UserError:
    """All that went wrong, with the doubts that had been raised by then."""
    for target in plan.own_targets:
        if any(f"No rule to produce {target} " in message for message in drive.errors):
            return plan.unknown_target(target)
    by_job = {job: _problems(plan, drive, job) for job in drive.failed}
    # A scenario that fails just as the base run does has nothing of its own to tell.
    of_base = [each for job, own in by_job.items() if job.is_base for each in own]
    problems = [
        job.own(each)
        for job, own in by_job.items()
        for each in own
        if job.is_base or each not in of_base
    ]
    problems += drive.rule_failures
    if not problems:
        why = " ".join(drive.errors).rstrip(".") or "Snakemake gave no reason"
        problems.append(Problem("snakemake", f"the run stopped: {why}"))
    error = UserError(*problems)
    error.doubts = _open_doubts(plan, list(drive.failed))
    return error


def _problems(plan: Plan, drive: Drive, job: Job) -> list[Problem]:
    if job in drive.crashes:
        return [drive.crashes[job]]
    try:
        return [Problem(**each) for each in read_json(plan.root / problems_path(job.log))]
    except (OSError, ValueError):
        remedy = "It was interrupted or killed, or ran out of memory or disk. Run again."
        return [Problem("job", f"{job.task.id} ended without saying why", remedy)]


def _open_doubts(plan: Plan, failed: list[Job]) -> list[Notice]:
    raised = [each for receipt in base_receipts(plan.root) for each in receipt.doubts]
    paths = (plan.root / doubts_path(job.log) for job in failed if job.is_base)
    raised += [each for path in paths if path.exists() for each in read_json(path)]
    ranked = settle(map(Notice.from_json, raised), plan.graph.project.config.accepted_doubts)
    return [ranked.doubts[name] for name in ranked.open_ids]
