"""The same simulated dump, flat and as a database's tables: the time and memory to the hake TAC."""

import argparse
import json
import tempfile
from pathlib import Path

import yaml
from measure import from_nothing, median, simulated

from tacflow.hake.simulate.export import write_export
from tacflow.home import RESOURCES

TAC = "results/hake/tac.json"


def projects(scratch: Path, size: str, scale: int) -> dict[str, Path]:
    flat, relational = simulated(scratch / "flat", size, "--scale", scale), scratch / "relational"
    write_export(flat / "data", relational / "data")
    config, example = (
        yaml.load((folder / "config/config.yaml").read_text(), yaml.BaseLoader)
        for folder in (flat, RESOURCES / "examples/database")
    )
    config["hake"] |= {name: example["hake"][name] for name in ("drags", "landings")}
    del config["hake"]["survey_lengths"]  # the export has none, and no TAC reads them
    (relational / "config").mkdir()
    (relational / "config/config.yaml").write_text(yaml.safe_dump(config))
    return {"flat": flat, "relational": relational}


def measure(size: str, scale: int, repeats: int) -> float:
    """Prints a row of the table, and returns the relational export's seconds."""
    with tempfile.TemporaryDirectory() as scratch:
        folders = projects(Path(scratch), size, scale)
        runs: dict[str, list] = {name: [] for name in folders}
        for _ in range(repeats):  # by turns, as a shared machine's speed drifts
            for name, folder in folders.items():
                runs[name].append(from_nothing(folder, TAC))
        tonnes = [json.loads((f / TAC).read_text())["unconstrained_t"] for f in folders.values()]
    if abs(tonnes[0] - tonnes[1]) > 1e-6 * tonnes[0]:
        raise SystemExit(f"The two forms give different tonnes: {tonnes}")
    flat, relational = (median(own) for own in runs.values())
    print(
        f"| {size} x {scale} | {flat.seconds:.1f} | {relational.seconds:.1f} "
        f"| {relational.seconds / flat.seconds:.2f} | {flat.peak_mb:.0f} "
        f"| {relational.peak_mb:.0f} |",
        flush=True,
    )
    return relational.seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", default="real")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--tenfold", action="store_true", help="also ten times the size, once")
    options = parser.parse_args()
    print("| dump | flat, s | relational, s | ratio | flat, MB | relational, MB |")
    print("|---|---|---|---|---|---|")
    seconds = measure(options.size, 1, options.repeats)
    if options.tenfold:
        ratio = measure(options.size, 10, 1) / seconds
        print(f"\nTen times the relational export takes {ratio:.1f} times as long.")
