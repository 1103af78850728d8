"""Summaries of the residuals, in units of their own standard deviation."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from tacflow.indices.diagnostics.subject import Mask, Subject
from tacflow.indices.diagnostics.tables import PERCENTILES
from tacflow.stats.bins import quantile_bins
from tacflow.stats.design import Vector
from tacflow.stats.glm import Fit
from tacflow.stats.gram import Columns
from tacflow.stats.residuals import log_fitted, standardised
from tacflow.tables.fields import Row

_CLASS_WIDTH = 0.25
_OUTERMOST_CLASS = 24  # it takes everything beyond six standard deviations too
_PLOTTED_RANKS = 120


def _groupings(
    subject: Subject, fit: Fit, mask: Mask, fitted_bins: int
) -> Iterator[tuple[str, Columns, list[object]]]:
    design = fit.design
    for factor, order in subject.level_order.items():
        positions = pd.Index(order).get_indexer(design.levels[factor])
        yield factor, positions[design.codes[factor][mask]], list(order)
    bins = quantile_bins(log_fitted(fit)[mask], fitted_bins)
    yield "fitted value", bins, list(range(1, fitted_bins + 1))


def summaries(
    subject: Subject, response: str, fit: Fit, quantiles: Vector | None, fitted_bins: int
) -> Iterator[Row]:
    for part, mask in subject.parts.items():
        residuals, predictor = standardised(fit)[mask], log_fitted(fit)[mask]
        kinds = {"p": residuals} | ({} if quantiles is None else {"q": quantiles[mask]})
        for grouping, positions, levels in _groupings(subject, fit, mask, fitted_bins):
            for position, records in pd.Series(positions).groupby(positions).indices.items():
                own = residuals[records]
                found = np.percentile([each[records] for each in kinds.values()], PERCENTILES, 1)
                yield {
                    **subject.labels(response, part),
                    "grouping": grouping,
                    "position": position,
                    "level": str(levels[position]),
                    "records": len(own),
                    "mean_log_fitted": predictor[records].mean(),
                    "mean": own.mean(),
                    "sd": own.std(ddof=1) if len(own) > 1 else math.nan,
                    **{
                        f"{kind}{percent:02}": value
                        for percent, values in zip(PERCENTILES, found, strict=True)
                        for kind, value in zip(kinds, values, strict=True)
                    },
                }


def quantile_plot(subject: Subject, response: str, quantiles: Vector | None) -> Iterator[Row]:
    """Ranks at even steps on the normal scale, so that the tails are seen in full."""
    if quantiles is None:
        return
    for part, mask in subject.parts.items():
        ranked = np.sort(quantiles[mask])
        normal = special.ndtri((np.arange(len(ranked)) + 0.5) / len(ranked))
        steps = np.linspace(normal[0], normal[-1], _PLOTTED_RANKS)
        for at in np.unique(np.searchsorted(normal, steps)):
            row = {"rank": at + 1, "normal": normal[at], "residual": ranked[at]}
            yield subject.labels(response, part) | row


def histogram(subject: Subject, response: str, fit: Fit) -> Iterator[Row]:
    """Figure 2 of Glazer and Butterworth (2002)."""
    centres = np.arange(-_OUTERMOST_CLASS, _OUTERMOST_CLASS + 1) * _CLASS_WIDTH
    edges = centres[:-1] + _CLASS_WIDTH / 2
    normal_shares = np.diff(special.ndtr(edges), prepend=0, append=1)
    for part, mask in subject.parts.items():
        classes = np.searchsorted(edges, standardised(fit)[mask])
        counts = np.bincount(classes, minlength=len(centres))
        for centre, records, share in zip(centres, counts, normal_shares, strict=True):
            row = {"centre": centre, "records": records, "normal_records": share * len(classes)}
            yield subject.labels(response, part) | row
