"""A Snakemake executor plugin that gives each local job to a warm worker."""

import threading
from pathlib import Path
from typing import Any

from snakemake_interface_executor_plugins.executors.base import AbstractExecutor, SubmittedJobInfo
from snakemake_interface_executor_plugins.settings import CommonSettings

from tacflow.runner.drive import Drive
from tacflow.runner.workers import WORKERS

common_settings = CommonSettings(
    non_local_exec=False, implies_no_shared_fs=False, job_deploy_sources=False
)


class Executor(AbstractExecutor):  # type: ignore[misc]
    def run_job(self, job: Any) -> None:
        submitted = SubmittedJobInfo(job)
        self.report_job_submission(submitted)
        arguments = submitted, Drive.current
        threading.Thread(target=self._see_through, args=arguments, daemon=True).start()

    def _see_through(self, submitted: Any, drive: Drive) -> None:
        job = submitted.job
        for path in job.log:
            Path(path).parent.mkdir(parents=True, exist_ok=True)
        # The rule `all` has no command. The others' start with Python and its script.
        arguments = job.params.command[2:] if job.output else None
        if not drive.is_cancelled and (not arguments or WORKERS.run(Path.cwd(), arguments)):
            self.report_job_success(submitted)
        else:
            self.report_job_error(submitted)

    def cancel(self) -> None:
        if Drive.current:
            Drive.current.is_cancelled = True
        WORKERS.stop()

    def shutdown(self) -> None:
        """The workers stay warm for the next run."""

    def handle_job_success(self, job: Any) -> None:
        """A job leaves nothing to tidy."""

    def handle_job_error(self, job: Any) -> None:
        """Nor does one that failed."""
