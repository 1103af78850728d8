"""`tacflow check`."""

from tacflow.api import Project
from tacflow.cli.telling import PROBLEMS_FILE
from tacflow.problems import UserError

_DETAILS = ("sheet", "table", "encoding", "separator", "decimal_mark", "date_order")


def report_check(project: Project) -> None:
    findings = project.check()
    for key, files in findings.reading.items():
        for file in files:
            details = [
                f"{name.replace('_', ' ')} {file[name]!r}" for name in _DETAILS if file.get(name)
            ]
            how = ", ".join([file["format"], *details])
            print(f"{key}: {file['file']}: {file['records']} records ({how})")
    for notice in findings.notices:
        print(f"Warning ({notice.code}): {notice.message}")
    if findings.problems:
        raise UserError(*findings.problems)
    (project.folder / PROBLEMS_FILE).unlink(missing_ok=True)
    print("No problems found.")
