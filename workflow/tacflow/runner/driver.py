"""Calls Snakemake in this process, with tacflow's executor and logger plugins."""

import argparse
import asyncio
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from snakemake.cli import args_to_api, parse_args
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from tacflow.home import SNAKEFILE
from tacflow.problems import refusal
from tacflow.runner import executor, logger
from tacflow.runner.command import DRIVEN_VARIABLE
from tacflow.runner.drive import Drive
from tacflow.runner.workers import WORKERS

# Receipts decide what runs, and tacflow holds the lock.
_ALWAYS = ["--keep-going", "--nolock", "--rerun-incomplete", "--rerun-triggers", "params"]
_PLUGIN = "tacflow"


def _parsed(root: Path, arguments: list[str]) -> tuple[argparse.ArgumentParser, argparse.Namespace]:
    for registry, module in (
        (ExecutorPluginRegistry(), executor),
        (LoggerPluginRegistry(), logger),
    ):
        registry.register_plugin(registry.module_prefix + _PLUGIN, module)
    fixed = ["--snakefile", str(SNAKEFILE), "--directory", str(root), *_ALWAYS]
    parser, options = parse_args([*fixed, "--scheduler", "greedy", *arguments])
    if options.touch or options.executor == "touch" or options.no_hooks:
        cause = "--touch and --no-hooks would pass old results off as current"
        raise refusal("snakemake", cause, "`tacflow run` rebuilds only what has changed.")
    return parser, options


def invoke(drive: Drive, arguments: list[str]) -> bool:
    """Returns whether Snakemake succeeded."""
    parser, options = _parsed(drive.graph.project.root, arguments)
    options.logger = [*options.logger, _PLUGIN]
    is_deployed = options.software_deployment_method or options.use_conda
    if options.executor in (None, "local") and not is_deployed:
        options.executor, options.max_jobs_per_timespan = _PLUGIN, None
    drive.is_dry = options.dryrun or options.executor == "dryrun"
    Drive.current, os.environ[DRIVEN_VARIABLE] = drive, "1"
    try:
        with _noting_interruption(drive):
            if not _has_event_loop():
                return bool(args_to_api(options, parser))
            with ThreadPoolExecutor(1) as pool:
                try:
                    return bool(pool.submit(args_to_api, options, parser).result())
                except KeyboardInterrupt:
                    WORKERS.stop()
                    raise
    finally:
        Drive.current = None
        del os.environ[DRIVEN_VARIABLE]


@contextmanager
def _noting_interruption(drive: Drive) -> Iterator[None]:
    """Snakemake catches Ctrl-C, and then reports it like any failure."""

    def interrupt(*_: object) -> None:
        drive.is_interrupted = drive.is_cancelled = True
        raise KeyboardInterrupt

    is_main = threading.current_thread() is threading.main_thread()
    usual = signal.getsignal(signal.SIGINT)
    if is_ours := is_main and callable(usual):
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, usual)


def _has_event_loop() -> bool:
    """A notebook's thread has one, and Snakemake needs a thread in which to start its own."""
    try:
        return bool(asyncio.get_running_loop())
    except RuntimeError:
        return False
