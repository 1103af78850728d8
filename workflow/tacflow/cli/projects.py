"""Starts new projects, from the examples in resources or from a simulation."""

import shutil
from pathlib import Path

from tacflow.fisheries import part
from tacflow.home import RESOURCES
from tacflow.problems import did_you_mean, refusal
from tacflow.tables.settings import CONFIG_FILE

EXAMPLES = RESOURCES / "examples"


def simulated_example(fishery: str) -> str:
    return "simulated" if fishery == "hake" else f"{fishery}-simulated"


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


def simulate(folder: Path, fishery: str, size: str, seed: int, scale: int = 1) -> str:
    """Returns a line that says what was written."""
    copy_example(folder, simulated_example(fishery))
    dump = part(fishery, "simulate.dump")
    paths = {name: folder / "data" / f"{name}.csv" for name in dump.FILES}
    counts = dump.write_dump(paths, size, seed, scale)
    if scale > 1:
        config, section = folder / CONFIG_FILE, f"\n{fishery}:\n"
        config.write_text(config.read_text().replace(section, section + dump.config_for(scale)))
    return ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in counts.items())
