"""The code that a stage runs: its modules, all that they import, and the libraries below."""

import functools
import hashlib
import importlib.metadata
import re
import sys
from collections.abc import Iterable

from tacflow.home import PACKAGE

# Every job scans its imports, and this is thirty times quicker than parsing each module.
_IMPORT = re.compile(r"^ *(?:from ([\w.]+) import (\([^)]*\)|.+)|import ([\w.]+))", re.MULTILINE)
_DISTRIBUTIONS = {"yaml": "PyYAML", "pydantic_core": "pydantic"}


@functools.cache
def _scan(module: str) -> tuple[str, list[str]] | None:
    """A module's hash, and every name that it may import. None if it is no module of tacflow."""
    path = PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    if not module.startswith("tacflow.") or not path.is_file():
        return None
    text = path.read_text(encoding="utf-8")
    names = []
    for package, members, plain in _IMPORT.findall(text):
        names += [package or plain, *(f"{package}.{name}" for name in re.findall(r"\w+", members))]
    return hashlib.sha256(text.encode()).hexdigest(), names


@functools.cache
def version(library: str) -> str:
    return importlib.metadata.version(_DISTRIBUTIONS.get(library, library))


def code_of(steps: Iterable[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The hash of each module, and the version of each library."""
    modules, libraries = {}, set()
    waiting = [f"tacflow.{step.partition(':')[0]}" for step in steps]
    while waiting:
        name = waiting.pop()
        if name not in modules and (scanned := _scan(name)):
            modules[name] = scanned[0]
            waiting += scanned[1]
        libraries.add(name.partition(".")[0])
    libraries -= {"tacflow", *sys.stdlib_module_names}
    return modules, {library: version(library) for library in sorted(libraries)}
