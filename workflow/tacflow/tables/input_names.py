"""The short names by which users may call an input."""

import re
from collections.abc import Iterable


def _words(name: str) -> list[str]:
    return re.split(r"[./_\s]+", name.strip().lower())


def inputs_named(name: str, keys: Iterable[str]) -> list[str]:
    """`drags`, `hake.drags` and `hake_drags` all name one input; so does `cpue.sps`."""
    keys, wanted = list(keys), _words(name)
    exact = [
        key
        for key in keys
        if any(_words(key.split(".", start)[-1]) == wanted for start in range(key.count(".") + 1))
    ]
    sections = {key: _words(key.removesuffix(".records")) for key in keys}
    return exact or [key for key in keys if wanted in (sections[key], sections[key][1:])]
