"""What a run ends with: its warnings, each TAC, and where the results are."""

from pathlib import Path

from tacflow.audit.auditor import auditor
from tacflow.audit.runs import Run
from tacflow.engine.receipts import read_receipts
from tacflow.files import read_json
from tacflow.home import BASE, RECEIPT_FOLDER


def print_summary(folder: Path) -> None:
    run, lines = Run(folder / BASE), [""]
    for name, receipt in read_receipts(folder).items():
        if name.startswith(f"{BASE}/{RECEIPT_FOLDER}"):
            lines += [f"Warning ({n['code']}): {n['message']}" for n in receipt.notices]
    for name in run.tacs:
        lines += ["", *auditor(name.partition("/")[0]).summary(read_json(run.path(name)))]
    if run.manifest["simulated"]:
        lines.append("SIMULATED DATA: this is no advice for the real fishery.")
    if assumed := run.manifest["config"]["assumed"]:
        lines.append(f"ASSUMED VALUES: {', '.join(assumed)}.")
    lines.append("")
    places = [*sorted(run.results.glob("*/*/index.parquet")), run.results / "scenarios.parquet"]
    lines += [f"See {path}" for path in places if path.exists()]
    lines.append(f"Results: {run.results}")
    if (run.results / "report.html").exists():
        lines.append(f"Report: {run.results / 'report.html'}")
    print("\n".join(lines).replace("\n\n\n", "\n\n"))
