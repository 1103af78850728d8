"""Each finished job leaves a receipt: its recipe, and the hash of all that it read and wrote."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tacflow.files import read_json

RECEIPT_FOLDER = "work/receipts"


@dataclass(frozen=True)
class Receipt:
    """Paths start from the project's folder."""

    task: str
    recipe: dict[str, Any]
    inputs: dict[str, str]
    outputs: dict[str, str]
    rows: dict[str, int]
    seconds: float
    peak_memory_mb: int
    notices: list[dict[str, str]]
    reading: dict[str, list[dict[str, Any]]]
    accepted: dict[str, dict[str, Any]]
    corrections: dict[str, list[dict[str, Any]]]


def read_receipt(path: Path) -> Receipt | None:
    """One that cannot be read is as good as none: its job runs again."""
    try:
        return Receipt(**read_json(path))
    except (OSError, TypeError, ValueError):
        return None


def read_receipts(root: Path) -> dict[str, Receipt]:
    paths = sorted((root / "results").glob(f"**/{RECEIPT_FOLDER}/*.json"))
    found = {path.relative_to(root).as_posix(): read_receipt(path) for path in paths}
    return {name: receipt for name, receipt in found.items() if receipt}


def withdraw(root: Path, paths: list[str]) -> None:
    """Removes outputs that are out of date, and the folders that this empties."""
    results = root / "results"
    for name in paths:
        path = root / name
        # A receipt is a file that anyone can edit; it never gets anything else removed.
        if ".." not in path.parts[len(root.parts) :] and path.is_relative_to(results):
            path.unlink(missing_ok=True)
            for folder in path.parents:
                if folder == results or not folder.is_dir() or any(folder.iterdir()):
                    break
                folder.rmdir()


def withdraw_headlines(root: Path) -> None:
    """After a run that could not even start, nothing should look like its answer."""
    results = root / "results"
    headlines = [*results.glob("*/tac.json"), *results.glob("scenarios/*/*/tac.json")]
    headlines += [results / name for name in ("manifest.json", "report.html", "tables.xlsx")]
    for path in headlines:
        path.unlink(missing_ok=True)


def withdraw_unsupported(root: Path) -> dict[str, Receipt]:
    """Removes every output whose job read something since rebuilt or lost; returns the rest."""
    receipts = read_receipts(root)
    while True:
        made = {path: sha for receipt in receipts.values() for path, sha in receipt.outputs.items()}
        lost = [
            name
            for name, receipt in receipts.items()
            if any(
                path not in receipts and made.get(path) != sha
                for path, sha in receipt.inputs.items()
            )
        ]
        if not lost:
            return receipts
        for name in lost:
            withdraw(root, [*receipts.pop(name).outputs, name])
