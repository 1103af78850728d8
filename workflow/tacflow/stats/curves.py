"""A numeric term as columns of a design: a line, or a line and the bends of a natural spline."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from tacflow.stats.gram import Vector

_DEFAULT_KNOTS = 10
# A range this small against the values, as that of dates, would pass for the intercept again.
_NARROW_BELOW = 1e-2


@dataclass(frozen=True)
class Curve:
    """`knots` are in the column's units. A smooth with no `penalty` has it chosen by REML."""

    name: str
    log: bool = False
    knots: tuple[float, ...] = ()
    smooth: bool = False
    penalty: float | None = None
    # The same for the chance of a catch, in a two-part model.
    chance_penalty: float | None = None
    # Where the line is 0, in the column's units, if not at the usual place.
    origin: float | None = None

    def placed(self, values: Vector) -> Self:
        """A smooth without knots gets them at even quantiles of the distinct values."""
        distinct, knots = np.unique(values), self.knots
        if self.smooth and not knots:
            shares = np.linspace(0, 1, min(_DEFAULT_KNOTS, len(distinct)))
            knots = tuple(np.quantile(distinct, shares).tolist())
        low, high = self._scaled(distinct[[0, -1]])
        # Values that differ only by rounding are left to repeat the intercept.
        is_narrow = 1e-13 * abs(low) < high - low < _NARROW_BELOW * abs(low)
        return replace(self, knots=knots, origin=float(distinct[0]) if is_narrow else None)

    def _scaled(self, values: ArrayLike) -> Vector:
        return np.log(values) if self.log else np.asarray(values, float)

    def columns(self, values: Vector) -> Vector:
        """The line first. The bends' squared coefficients sum to the integral of f''(x)²."""
        origin = 0 if self.origin is None else self._scaled(self.origin)
        x, knots = (self._scaled(each) - origin for each in (values, self.knots))
        if len(knots) < 3:
            return np.asarray(x[:, None])
        from scipy.interpolate import CubicSpline

        # f'' is straight between knots, so the integral is a quadratic form in its values there.
        bends = CubicSpline(knots, np.eye(len(knots)), bc_type="natural")(knots, 2)
        gaps = np.diff(knots)
        beside = np.diag(gaps / 6, 1)
        form = np.diag(np.r_[gaps, 0] + np.r_[0, gaps]) / 3 + beside + beside.T
        sizes, shapes = (part[..., 2:] for part in np.linalg.eigh(bends.T @ form @ bends))
        shapes = shapes * np.where(shapes[0] < 0, -1, 1) / np.sqrt(sizes)
        spline = CubicSpline(knots, shapes, bc_type="natural")
        inside = np.clip(x, knots[0], knots[-1])
        return np.column_stack([x, spline(inside) + spline(inside, 1) * (x - inside)[:, None]])
