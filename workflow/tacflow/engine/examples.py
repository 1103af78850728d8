"""Starts new projects, from the examples in resources or from a simulation."""

import importlib
import shutil
from pathlib import Path

from tacflow.fisheries import FISHERIES
from tacflow.home import RESOURCES
from tacflow.problems import did_you_mean, refusal
from tacflow.tables.settings import CONFIG_FILE

EXAMPLES = RESOURCES / "examples"


def simulated_example(fishery: str) -> str:
    """The first fishery's is the default example."""
    return "simulated" if fishery == next(iter(FISHERIES)) else f"{fishery}-simulated"


def copy_example(folder: Path, example: str) -> None:
    names = sorted(path.name for path in EXAMPLES.iterdir())
    if example not in names:
        remedy = f"{did_you_mean(example, names)}The examples are: {', '.join(names)}."
        raise refusal("example", f"there is no example {example}", remedy)
    for taken in (CONFIG_FILE, "data"):
        path = folder / taken
        if path.is_file() or (path.is_dir() and any(path.iterdir())):
            raise refusal("exists", f"{path} is there already", "Choose a new or empty folder.")
    shutil.copytree(EXAMPLES / example, folder, copy_function=shutil.copyfile, dirs_exist_ok=True)
    if not (folder / "Snakefile").exists():
        shutil.copyfile(RESOURCES / "project" / "Snakefile", folder / "Snakefile")


def simulate(folder: Path, fishery: str, size: str, seed: int, scale: int = 1) -> str:
    """Returns a line that says what was written."""
    copy_example(folder, simulated_example(fishery))
    dump = importlib.import_module(f"{FISHERIES[fishery]}.simulate.dump")
    paths = {name: folder / "data" / f"{name}.csv" for name in dump.FILES}
    counts = dump.write_dump(paths, size, seed, scale)
    if scale > 1:
        config, section = folder / CONFIG_FILE, f"\n{fishery}:\n"
        config.write_text(config.read_text().replace(section, section + dump.config_for(scale)))
    return _counted(counts)


def start(folder: Path, example: str) -> str:
    """Returns what was simulated, if anything."""
    if fishery := {simulated_example(name): name for name in FISHERIES}.get(example):
        return simulate(folder, fishery, "small", seed=1)
    copy_example(folder, example)
    if example != "database":
        return ""
    package = next(iter(FISHERIES.values()))
    return _counted(importlib.import_module(f"{package}.simulate.export").invent(folder / "data"))


def _counted(counts: dict[str, int]) -> str:
    return ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in counts.items())
