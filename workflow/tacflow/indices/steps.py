"""The steps by which a formula's catch becomes a TAC, for any procedure."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Step:
    """`bound` names the limit that changed the amount, if one did."""

    name: str
    tac_t: float
    bound: str | None = None
    lower_t: float | None = None
    upper_t: float | None = None


def ramp(x: float, start: tuple[float, float], end: tuple[float, float]) -> float:
    """Linear between two points, and level beyond them."""
    if x >= end[0]:
        return end[1]
    if x <= start[0]:
        return start[1]
    return start[1] + (end[1] - start[1]) * (x - start[0]) / (end[0] - start[0])


def change_limits(
    tac_t: float,
    previous_t: float,
    max_decrease: float,
    max_increase: float,
    name: str = "change_limits",
) -> Step:
    lower_t, upper_t = (
        previous_t - previous_t * max_decrease,
        previous_t + previous_t * max_increase,
    )
    bound = "max_decrease" if tac_t < lower_t else "max_increase" if tac_t > upper_t else None
    return Step(name, min(max(tac_t, lower_t), upper_t), bound, lower_t, upper_t)


def last_bound(steps: list[Step]) -> str | None:
    return next((step.bound for step in reversed(steps) if step.bound), None)
