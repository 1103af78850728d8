"""A run always ends and says how, and leaves its caller and its machine as it found them."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import tacflow as api
from helpers import change_config, copy_project, result, tacflow
from tacflow.runner import cancelling
from tacflow.runner.building import freeze_if_current
from tacflow.runner.watcher import Watcher

TAC = "results/hake/tac.json"
# It has begun its output when it says so.
SLOW_RULE = """
rule slow:
    output: "results/slow.txt"
    shell: "echo half > {output}; echo asleep; sleep $NAP_S; echo whole > {output}"
"""


@pytest.fixture
def stale(example, tmp_path):
    """A finished project that has lost its TAC."""
    folder = copy_project(example("hake-2016"), tmp_path / "copy é")
    (folder / TAC).unlink()
    return folder


def helpers(module):
    """This process's run processes or workers."""
    found = psutil.Process().children(recursive=True)
    return [each for each in found if each.status() != "zombie" and module in each.cmdline()]


class AtFirstJob(Watcher):
    def __init__(self, action):
        self._actions = [action]

    def start(self, job, reasons):
        while self._actions:
            self._actions.pop()()


@pytest.mark.parametrize("name", ["logs/results", "logs", "results", ".snakemake"])
def test_a_folder_that_cannot_be_written_is_told_plainly(stale, name):
    shutil.rmtree(stale / name)
    (stale / name).symlink_to(stale / "nowhere")
    with pytest.raises(api.UserError, match="a link that leads nowhere") as raised:
        api.open(stale).run()
    assert raised.value.problems[0].file == str(stale / name)


def test_an_error_in_the_executors_thread_fails_its_job(stale):
    change_config(stale, {"scenarios": {"less": {"hake": {"previous_tac_t": 100000}}}})
    (stale / "logs/results/scenarios").symlink_to(stale / "nowhere")
    said = tacflow("run", stale, "scenarios", ok=False)
    assert "scenario less: hake_evidence failed" in said
    assert "logs/results/scenarios" in said


def test_the_callers_handlers_folder_and_environment_stay_as_they_were(stale):
    def state():
        handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
        return handlers, os.getcwd(), dict(os.environ), list(sys.path)  # noqa: PTH109

    seen = [state()]
    api.open(stale).run(TAC, watcher=AtFirstJob(lambda: seen.append(state())))
    assert seen == [state(), state()]


def test_two_threads_run_two_projects_at_once(stale, tmp_path):
    other = copy_project(stale, tmp_path / "other")
    change_config(other, {"hake": {"omp_2014": {"fixed_tac_t": {2016: 130000}}}})
    both = threading.Barrier(2, timeout=300)
    with ThreadPoolExecutor() as pool:
        runs = [
            pool.submit(api.open(folder).run, TAC, watcher=AtFirstJob(both.wait))
            for folder in (stale, other)
        ]
    assert [run.result() for run in runs] == [True, True]
    assert [result(each, "hake/tac.json")["tac_t"] for each in (stale, other)] == [147500, 130000]
    assert len(helpers("tacflow.runner")) == 1


def test_workers_stay_warm_and_are_replaced_when_killed(stale):
    def run_again():
        (stale / TAC).unlink(missing_ok=True)
        api.open(stale).run(TAC)
        return set(helpers("tacflow.runner.workers"))

    warm = run_again()
    assert warm
    assert warm <= run_again()
    for worker in helpers("tacflow.runner.workers"):
        worker.kill()
    assert not warm & run_again()
    assert (stale / TAC).exists()


def test_a_run_process_that_is_killed_is_told_and_replaced(stale):
    def kill():
        for process in helpers("tacflow.runner"):
            process.kill()

    with pytest.raises(api.UserError, match="It was killed"):
        api.open(stale).run(watcher=AtFirstJob(kill))
    api.open(stale).plan()
    kill()  # this time while it is idle
    assert api.open(stale).run(TAC)


def test_no_profile_is_obeyed_unasked_and_no_home_is_needed(stale, tmp_path, monkeypatch):
    (tmp_path / "default").mkdir()
    (tmp_path / "only_look").mkdir()
    (tmp_path / "only_look/config.yaml").write_text("dry-run: true")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SNAKEMAKE_PROFILE", str(tmp_path / "only_look"))
    monkeypatch.setenv("HOME", str(stale / "Snakefile" / "not a folder"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    assert "147 500 t" in tacflow("run", stale, TAC, "--cores", 7)


def test_sigterm_ends_a_run_with_all_its_processes_and_no_half_output_counts(
    stale, tmp_path, monkeypatch
):
    with (stale / "Snakefile").open("a") as snakefile:
        snakefile.write(SLOW_RULE)
    (scratch := tmp_path / "scratch").mkdir()
    line = [sys.executable, "-m", "tacflow", "run", stale, "slow"]
    environment = os.environ | {"NAP_S": "600", "TMPDIR": str(scratch)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(line, env=environment, **pipes) as process:
        assert "asleep\n" in process.stdout
        started = psutil.Process(process.pid).children(recursive=True)
        process.terminate()
        said = process.communicate(timeout=60)[1]
    assert (process.returncode, said.strip()[:23]) == (143, "tacflow was interrupted")
    assert [each for each in started if each.is_running() and each.status() != "zombie"] == []
    assert list(scratch.iterdir()) == []
    monkeypatch.setenv("NAP_S", "0")
    tacflow("run", stale, "slow")
    assert (stale / "results/slow.txt").read_text() == "whole\n"


def test_piped_output_is_utf_8_whatever_the_systems_code_page(stale):
    line = [sys.executable, "-m", "tacflow", "init", stale / "≥", "--example", "hake-2016"]
    said = subprocess.check_output(line, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "é/≥" in said.decode("utf-8")


def test_checking_a_table_leaves_the_callers_environment_alone():
    """It takes a new process, since this one may have loaded pandera already."""
    script = (
        "import os, tacflow; before = dict(os.environ); "
        "rule = {'steps': {'tac_t': 'mean(i)'}}; "
        "tacflow.stock_tac({'i': {2024: 9}}, tac_year=2025, procedure=rule); "
        "assert dict(os.environ) == before"
    )
    ours = {"SPARK_LOCAL_IP", "PYARROW_IGNORE_TIMEZONE"}
    environment = {name: value for name, value in os.environ.items() if name not in ours}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)


def test_sigterm_stops_publishing_and_leaves_no_folder(example, tmp_path):
    folder, out = copy_project(example("hake-2016"), tmp_path / "copy"), tmp_path / "out"
    out.mkdir()
    line = [sys.executable, "-m", "tacflow", "publish", folder, out / "site"]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not any(out.iterdir()):
            time.sleep(0.005)
        process.terminate()
        said = process.communicate(timeout=60)[1]
    assert (process.returncode, list(out.iterdir())) == (143, []), said


def test_a_cancelled_freeze_leaves_no_release(example, tmp_path, monkeypatch):
    folder, copy = copy_project(example("hake-2016"), tmp_path / "copy"), shutil.copyfile

    def cancelled_while_copying(source, place):
        cancelling.CANCELLED.set()
        return copy(source, place)

    monkeypatch.setattr(cancelling, "CANCELLED", threading.Event())
    monkeypatch.setattr(shutil, "copyfile", cancelled_while_copying)
    with pytest.raises(cancelling.CancelledError):
        freeze_if_current(folder, "half")
    assert list((folder / "releases").iterdir()) == []
