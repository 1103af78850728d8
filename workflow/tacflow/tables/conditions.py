"""Which values are meant by `OTB`, `405` or `2013-01-01..2013-12-31`, in `keep` and in `where`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

RANGE = ".."


@dataclass(frozen=True)
class Condition:
    """A range includes its ends, and either may be left open. None stands for a blank."""

    values: tuple[Any, ...]
    ranges: tuple[tuple[Any, Any], ...]

    @classmethod
    def of(cls, texts: Iterable[str], parse: Callable[[str], Any]) -> "Condition":
        def value(text: str) -> Any:
            return parse(text.strip()) if text.strip() else None

        split = [text.partition(RANGE) for text in texts]
        return cls(
            tuple(value(one) for one, mark, _ in split if not mark),
            tuple((value(low), value(high)) for low, mark, high in split if mark),
        )

    def holds(self, value: Any) -> bool:
        return value in self.values or (
            value is not None
            and any(
                (low is None or low <= value) and (high is None or value <= high)
                for low, high in self.ranges
            )
        )
