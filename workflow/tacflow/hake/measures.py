"""Small parameter objects that hold one value per coast, species, size or source."""

from typing import Annotated, Generic, Literal, TypeVar, cast

from pydantic import AfterValidator

from tacflow.tables.settings import Settings

Value = TypeVar("Value")
Season = Literal["summer", "autumn", "winter", "spring"]
Coast = Literal["west", "south"]


def _ascending(values: tuple[float, ...]) -> tuple[float, ...]:
    if list(values) != sorted(values):
        raise ValueError("must be in ascending order")
    return values


Edges = Annotated[tuple[float, ...], AfterValidator(_ascending)]
Range = Annotated[tuple[float, float], AfterValidator(_ascending)]
Years = Annotated[tuple[int, int], AfterValidator(_ascending)]


class Keyed(Settings, Generic[Value]):
    def __getitem__(self, name: str) -> Value:
        return cast(Value, getattr(self, name))


class ByCoast(Keyed[Value], Generic[Value]):
    west: Value
    south: Value


class BySpecies(Keyed[Value], Generic[Value]):
    paradoxus: Value
    capensis: Value


class BySource(Keyed[Value], Generic[Value]):
    cpue: Value
    survey: Value


class BySize(Keyed[float]):
    large: float
    medium: float
    small: float
