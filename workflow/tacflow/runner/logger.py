"""A Snakemake logger plugin that passes on each job's start and end, wherever it runs."""

import logging

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from tacflow.home import RECEIPT_FOLDER
from tacflow.runner.drive import Drive


class LogHandler(LogHandlerBase):
    writes_to_file = needs_rulegraph = False
    has_filter = has_formatter = True

    def __post_init__(self) -> None:
        assert Drive.current
        self._drive = Drive.current
        self._receipts: dict[int, str] = {}

    @property
    def writes_to_stream(self) -> bool:
        """Claiming the terminal keeps Snakemake's own log off it."""
        return not self._drive.shows_log

    def emit(self, record: logging.LogRecord) -> None:
        fields = vars(record)
        event, number = fields.get("event"), fields.get("jobid", fields.get("job_id", -1))
        if event == LogEvent.JOB_INFO and not self._drive.is_dry:
            for receipt in (str(path) for path in fields["output"] if RECEIPT_FOLDER in path):
                self._receipts[number] = receipt
                self._drive.started(receipt)
        elif event in (LogEvent.JOB_FINISHED, LogEvent.JOB_ERROR):
            if number in self._receipts:
                self._drive.ended(self._receipts[number], event == LogEvent.JOB_FINISHED)
        elif record.levelno >= logging.ERROR:
            message = record.getMessage().strip()
            is_traceback = "Traceback" in message
            self._drive.errors.append(message.rpartition("\n")[2] if is_traceback else message)
