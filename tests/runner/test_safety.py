"""Bad input, kills, full disks and second runs."""

import contextlib
import hashlib
import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

from helpers import ROOT, change_config, edit_cell, fingerprint, tacflow
from tacflow.engine import job
from tacflow.engine.project import Project, Task
from tacflow.engine.recipe import digest, recipe
from tacflow.runner import command
from tacflow.runner.process import RUN_PROCESSES

TAC = "results/hake/tac.json"


def started(project):
    line = [sys.executable, "-m", "tacflow", "run", str(project), "audit"]
    return subprocess.Popen(line, stdout=subprocess.PIPE, text=True, start_new_session=True)


def wait_for(process, rule):
    assert any(f"] {rule}:" in line for line in process.stdout)


@pytest.mark.parametrize(
    ("rule", "delay_s", "with_its_jobs"),
    [
        ("hake_parse", 0, True),
        ("hake_drags", 0.6, True),
        ("hake_days", 0.7, False),
        ("hake_tac", 0.3, True),
    ],
)
def test_a_killed_run_recovers_to_the_same_bytes(built, project, rule, delay_s, with_its_jobs):
    shutil.rmtree(project / "results")
    with started(project) as process:
        wait_for(process, rule)
        time.sleep(delay_s)
        with contextlib.suppress(ProcessLookupError):
            (os.killpg if with_its_jobs else os.kill)(process.pid, signal.SIGKILL)
    if rule == "hake_drags":
        shutil.rmtree(project / ".snakemake")
    tacflow("run", project, "audit")
    assert fingerprint(project) == fingerprint(built)
    assert not list(project.rglob("*partial"))


def test_a_write_that_fails_is_told_and_the_next_run_recovers(built, project):
    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    (project / "results/hake/drags.parquet").unlink()
    assert "disk" in tacflow("run", project, ok=False, preexec_fn=no_room)
    assert not (project / TAC).exists()
    for record in (project / ".snakemake/metadata").rglob("*"):
        if record.is_file():
            record.write_text("{")  # as a full disk leaves them
    tacflow("run", project, "audit")
    assert fingerprint(project) == fingerprint(built)


def test_a_second_run_on_a_live_project_is_refused(built, project):
    (project / "results/hake/indices.parquet").unlink()
    with started(project) as process:
        wait_for(process, "hake_indices")
        process.send_signal(signal.SIGSTOP)
        try:
            assert "already running" in tacflow("run", project, ok=False)
        finally:
            process.send_signal(signal.SIGCONT)
        process.communicate()
    assert fingerprint(project) == fingerprint(built)


@pytest.mark.parametrize("verb", ["run", "check"])
def test_all_problems_are_told_at_once(project, verb):
    for line in range(1200, 1208):
        edit_cell(project / "data/drags.csv", line, "hake_small_kg", lambda _: "=12O")
    edit_cell(project / "data/landings.csv", 7, "mass_kg", lambda _: -9)
    edit_cell(project / "data/survey_hauls.csv", 3, "haul_id", lambda _: 1)
    output = tacflow(verb, project, ok=False)
    assert (
        "data/drags.csv, line 1200, column hake_small_kg, value '=12O': is not a number" in output
    )
    assert "data/landings.csv, line 7, column mass_kg, value '-9': is negative" in output
    assert "data/survey_hauls.csv, line 3, column haul_id" in output
    assert "and 3 more" in output
    listed = pd.read_csv(project / "results/problems.csv")
    assert len(listed) == 10
    assert "'=12O" in set(listed.value)
    assert (project / TAC).exists() == (verb == "check")


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"tac_yaer": 2016}, "Did you mean 'tac_year'?"),
        ({"drags": "data/drag.csv"}, "there is no file data/drag.csv. Did you mean 'drags.csv'?"),
        ({"tac_year": 2020}, "has no value in 2016, 2017, 2018"),
    ],
)
def test_a_failed_run_leaves_no_tac_looking_current(project, changes, said):
    change_config(project, {"hake": changes})
    assert said in tacflow("run", project, ok=False)
    assert not (project / TAC).exists()


def test_a_wrong_target_or_folder(project):
    assert f"Did you mean '{TAC}'" in tacflow("run", project, "results/hake/tac.jsn", ok=False)
    assert "tacflow init" in tacflow("run", project / "nowhere", ok=False)
    assert "there already" in tacflow("init", project, ok=False)
    assert (project / TAC).exists()


def test_plain_snakemake_gives_the_same_bytes_and_notices_an_older_file(built, project):
    def snakemake():
        line = [sys.executable, "-m", "snakemake", TAC, "-c2", "-s", ROOT / "workflow/Snakefile"]
        return subprocess.run(line, cwd=project, capture_output=True, text=True)

    (project / TAC).unlink()
    (project / "results/hake/indices.parquet").unlink()
    assert snakemake().returncode == 0
    assert fingerprint(project)[TAC] == fingerprint(built)[TAC]
    edit_cell(project / "data/survey_hauls.csv", 2, "width_m", lambda _: "wide")
    os.utime(project / "data/survey_hauls.csv", (0, 0))
    assert "line 2, column width_m" in snakemake().stderr
    assert not (project / TAC).exists()


def test_python_may_live_in_a_folder_with_a_space(tmp_path):
    (environment := tmp_path / "my tools é").symlink_to(sys.prefix)
    python = environment / os.path.relpath(sys.executable, sys.prefix)
    tacflow("init", tmp_path / "real", "--example", "hake-2016")
    subprocess.run([python, "-m", "tacflow", "run", tmp_path / "real", TAC], check=True)
    assert (tmp_path / "real" / TAC).exists()


def test_a_dump_replaced_while_it_is_read_gets_no_receipt(project, monkeypatch):
    def replace_the_dump(work, opened, *rest):
        opened.sha256(project / "data/survey_hauls.csv")  # the old file has been hashed by now
        edit_cell(project / "data/survey_hauls.csv", 2, "width_m", lambda _: 123.456)
        call(work, opened, *rest)

    call, receipt = job.call, "results/work/receipts/hake_surveys.json"
    monkeypatch.chdir(project)
    monkeypatch.setattr(job, "call", replace_the_dump)
    (project / receipt).unlink()
    opened = Project.open(project)
    planned = digest(recipe(opened, Task(opened.stages["hake_surveys"])))
    assert command.main([receipt, planned, "log", "2", "0"])
    assert "changed while hake_surveys was waiting or running" in (project / "log").read_text()
    assert not (project / receipt).exists()


def test_workers_outlive_the_folder_that_they_were_started_in(tmp_path, monkeypatch):
    """As in a notebook that tidies up between two runs."""
    RUN_PROCESSES.stop()
    for name in ("first", "second"):
        tacflow("init", tmp_path / name, "--example", "hake-2016")
        monkeypatch.chdir(tmp_path / name)
        assert "147 500 t" in tacflow("run", ".", TAC)
        monkeypatch.chdir(tmp_path)
        shutil.rmtree(tmp_path / name)


def test_a_dump_replaced_between_two_jobs_is_not_known_by_its_old_hash(project, monkeypatch):
    hauls, receipt = project / "data/survey_hauls.csv", "results/work/receipts/hake_surveys.json"
    monkeypatch.chdir(project)
    (project / receipt).unlink()
    opened = Project.open(project)
    arguments = [receipt, digest(recipe(opened, Task(opened.stages["hake_surveys"]))), "log", "2"]
    dated = hauls.stat()
    edit_cell(hauls, 2, "width_m", lambda _: 123.456)
    os.utime(hauls, ns=(dated.st_atime_ns, dated.st_mtime_ns))
    assert command.main([*arguments, "0"], hashes=opened.hashes)
    assert "changed while hake_surveys was waiting or running" in (project / "log").read_text()
    assert not (project / receipt).exists()
    opened.hashes.forget_outdated()
    assert opened.sha256(hauls) == hashlib.sha256(hauls.read_bytes()).hexdigest()
