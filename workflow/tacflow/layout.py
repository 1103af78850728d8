"""Plain-text tables for the terminal."""

from collections.abc import Iterable, Sequence
from typing import Any


def tonnes(amount_t: float, decimals: int = 0, sign: str = "") -> str:
    return f"{amount_t:{sign},.{decimals}f} t".replace(",", " ")


def cell(value: Any) -> str:
    """Control characters in users' text must not reach the terminal."""
    if isinstance(value, float):
        return f"{value:.10g}"
    text = "" if value is None else str(value)
    return text if text.isprintable() else repr(text)


def columns(rows: Iterable[Sequence[Any]], left: int = 1, indent: str = "  ") -> list[str]:
    """The first `left` columns are set flush left, and the rest flush right."""
    cells = [[cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        indent
        + "  ".join(
            text.ljust(width) if at < left else text.rjust(width)
            for at, (text, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    ]
