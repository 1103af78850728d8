"""What a run ends with: its warnings, each TAC, and where the results are."""

from pathlib import Path

from tacflow.files import read_json
from tacflow.fisheries import FISHERIES, part
from tacflow.pipeline.project import BASE, Project
from tacflow.pipeline.receipts import RECEIPT_FOLDER, read_receipts


def print_summary(project: Project, folder: Path) -> None:
    results, lines = project.root / BASE, [""]
    for name, receipt in read_receipts(project.root).items():
        if name.startswith(f"{BASE}/{RECEIPT_FOLDER}"):
            lines += [f"Warning ({n['code']}): {n['message']}" for n in receipt.notices]
    for fishery in FISHERIES:
        if (results / fishery / "tac.json").exists():
            lines += [
                "",
                *part(fishery, "advice.summary").summary(read_json(results / fishery / "tac.json")),
            ]
    if project.simulated:
        lines.append("SIMULATED DATA: this is no advice for the real fishery.")
    if project.config.assumed:
        lines.append(f"ASSUMED VALUES: {', '.join(project.config.assumed)}.")
    lines.append("")
    places = [*sorted(results.glob("*/*/index.parquet")), results / "scenarios.parquet"]
    lines += [f"See {folder / path.relative_to(project.root)}" for path in places if path.exists()]
    lines.append(f"Results: {folder / BASE}")
    if (results / "report.html").exists():
        lines.append(f"Report: {folder / BASE / 'report.html'}")
    print("\n".join(lines).replace("\n\n\n", "\n\n"))
