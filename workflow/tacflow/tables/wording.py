"""Counts and amounts in messages."""

from typing import Any

import numpy as np


def grouped(value: float) -> str:
    return f"{value:,.0f}".replace(",", " ")


def counted(count: int, noun: str) -> str:
    return f"{grouped(count)} {noun}{'' if count == 1 else 's'}"


def ranges(ascending: Any, most: int | None = None) -> str:
    """Whole numbers, as `2-5 9`."""
    if not len(numbers := np.asarray(ascending)):
        return ""
    breaks = np.flatnonzero(np.diff(numbers) != 1)
    firsts, lasts = numbers[np.append(0, breaks + 1)], numbers[np.append(breaks, -1)]
    pairs = zip(firsts[:most].tolist(), lasts[:most].tolist(), strict=True)
    more = " ..." if most and len(firsts) > most else ""
    return " ".join(f"{a}-{b}" if a < b else str(a) for a, b in pairs) + more
