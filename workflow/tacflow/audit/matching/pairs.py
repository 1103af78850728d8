"""Keeps which of one run's records is which of the other's, and pairs those with equal keys."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tacflow.tables.arrays import Mask, Positions

UNPAIRED = -1
# Any large odd number mixes hashes.
_MIXER = np.uint64(0x9E3779B97F4A7C15)
# So many records fit the processor's cache. More at once take longer for each.
_AT_ONCE = 250_000


def combined(first: Positions, *others: Positions) -> Positions:
    """Gives one hash for each row of these columns of whole numbers."""
    mixed = first.astype(np.uint64)
    for other in others:
        mixed ^= mixed >> np.uint64(29)
        mixed *= _MIXER
        mixed += other.astype(np.uint64, copy=False)
    return mixed


def starts_of_runs(*columns: Positions) -> Mask:
    """Whether each row differs from the one before. A landing's drags mostly stand together."""
    differs = np.zeros(len(columns[0]), bool)
    differs[:1] = True
    for column in columns:
        differs[1:] |= column[1:] != column[:-1]
    return differs


def numbered(old: Positions, new: Positions) -> tuple[Positions, Positions, int]:
    """Numbers the distinct keys of both sides from 0, and says how many there are."""
    numbers, distinct = pd.factorize(np.concatenate([old, new]))
    return numbers[: len(old)], numbers[len(old) :], len(distinct)


def _sole_keys(keys: Positions) -> tuple[Positions, Positions]:
    """Gives the keys that stand only once, ascending, and their positions."""
    order = np.argsort(keys)
    ordered, is_sole = keys[order], np.ones(len(keys), bool)
    differs = ordered[1:] != ordered[:-1]
    is_sole[1:] &= differs
    is_sole[:-1] &= differs
    return ordered[is_sole], order[is_sole]


def _shares(keys: Positions, count: int) -> list[Positions]:
    """Deals the positions out into so many shares, with equal keys in the same one."""
    share = (keys % np.uint64(count)).astype(np.uint16)
    ends = np.cumsum(np.bincount(share, minlength=count))
    return np.split(np.argsort(share, kind="stable").astype(np.int32), ends[:-1])


def sole_pairs(old: Positions, new: Positions) -> tuple[Positions, Positions]:
    """Gives the two positions of each hash that both sides have exactly once."""
    new_of_old, count = np.full(len(old), UNPAIRED, np.int32), 1 + len(old) // _AT_ONCE
    for ours, theirs in zip(_shares(old, count), _shares(new, count), strict=True):
        (old_keys, in_old), (new_keys, in_new) = _sole_keys(old[ours]), _sole_keys(new[theirs])
        at = np.searchsorted(new_keys, old_keys)
        is_shared = at < len(new_keys)
        is_shared[is_shared] = new_keys[at[is_shared]] == old_keys[is_shared]
        new_of_old[ours[in_old[is_shared]]] = theirs[in_new[at[is_shared]]]
    paired = np.flatnonzero(new_of_old != UNPAIRED)
    return paired, new_of_old[paired]


def pairs_in_turn(old: Positions, new: Positions) -> tuple[Positions, Positions]:
    """Pairs equal keys, the first with the first and the second with the second."""
    turns = (pd.Series(keys).groupby(keys, sort=False).cumcount().to_numpy() for keys in (old, new))
    return sole_pairs(combined(old, next(turns)), combined(new, next(turns)))


@dataclass(frozen=True)
class Pairing:
    """By each record's position, that of its partner, and whether it may have one that is not."""

    new_of_old: Positions
    old_of_new: Positions
    old_is_unsure: Mask
    new_is_unsure: Mask

    @classmethod
    def empty(cls, old_count: int, new_count: int) -> "Pairing":
        partners = np.full(old_count, UNPAIRED, np.int32), np.full(new_count, UNPAIRED, np.int32)
        return cls(*partners, np.zeros(old_count, bool), np.zeros(new_count, bool))

    def add(self, old: Positions, new: Positions) -> None:
        self.new_of_old[old], self.old_of_new[new] = new, old

    def paired(self) -> tuple[Positions, Positions]:
        """The positions of each pair, in the order of the new records."""
        new = np.flatnonzero(self.old_of_new != UNPAIRED)
        return self.old_of_new[new], new

    def in_batches(self) -> Iterator[tuple[Positions, Positions]]:
        """Yields the same in parts, of which there is at least one."""
        for first in range(0, max(len(self.old_of_new), 1), _AT_ONCE):
            new = first + np.flatnonzero(self.old_of_new[first : first + _AT_ONCE] != UNPAIRED)
            yield self.old_of_new[new], new

    def has_pairs(self) -> bool:
        return bool((self.new_of_old != UNPAIRED).any())

    def unpaired(self) -> tuple[Positions, Positions]:
        old, new = (np.flatnonzero(own == UNPAIRED) for own in (self.new_of_old, self.old_of_new))
        return old, new
