"""Pairs each input's records between two runs: the equal ones first, and then the edited."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from tacflow.audit.matching import links as linking
from tacflow.audit.matching.columns import layout_of
from tacflow.audit.matching.held import HeldInput
from tacflow.audit.matching.links import NO_LINKS, Links
from tacflow.audit.matching.pairs import UNPAIRED, Pairing, combined, pairs_in_turn, sole_pairs
from tacflow.audit.matching.records import Records
from tacflow.audit.matching.resemblance import Leftovers, Resemblance, as_codes
from tacflow.tables.arrays import Mask, Positions
from tacflow.tables.database import Database

# The newest so many records show how alike an input's records are.
_SAMPLE_SIZE = 30_000


@dataclass(frozen=True)
class Match:
    """One input in two runs. `parent` is the match of its drags or hauls, if it names any."""

    old: Records
    new: Records
    pairing: Pairing
    links: Links
    parent: "Match | None"

    def let_go(self) -> None:
        """Frees most of the drags' memory, once their changes are listed, for their landings."""
        if self.old.layout.link:  # alike hauls are still to be told apart, by their contents
            self.old.forget_contents()
            self.new.forget_contents()


class Matcher:
    """Matches the inputs that both runs hold, which go by their config keys, each only once."""

    def __init__(
        self, db: Database, old: Mapping[str, HeldInput], new: Mapping[str, HeldInput]
    ) -> None:
        self.db, self._old, self._new = db, old, new
        self._found: dict[str, Match] = {}

    def match(self, key: str) -> Match:
        if key not in self._found:
            self._found[key] = self._matched(key)
        return self._found[key]

    def _matched(self, key: str) -> Match:
        layout = layout_of(self._old[key], self._new[key])
        parent_key = self._parent_of(key, layout.link) if not layout.has_own_id else None
        parent = self.match(parent_key) if parent_key else None
        old = Records(self.db, self._old[key], layout, "old", parent.old if parent else None)
        new = Records(self.db, self._new[key], layout, "new", parent.new if parent else None)
        pairing = Pairing.empty(len(old), len(new))
        if parent:
            links = _twins_told_apart(self.db, parent, old, new)
            links = linking.with_the_rest(self.db, links, _rows(old), _rows(new))
            _pair_within_links(old, new, pairing, links)
        elif layout.is_matched_by_key:
            pairing.add(*pairs_in_turn(old.column("id_hash"), new.column("id_hash")))
            links = NO_LINKS
        else:
            links = _pair_equals(self.db, old, new, pairing)
            _pair_as_read(old, new, pairing)
        if not layout.is_matched_by_key:
            _pair_edited(old, new, pairing, links, is_within_links=bool(parent))
        if layout.has_own_id:
            links = _links_of_pairs(self.db, old, new, pairing)
        return Match(old, new, pairing, links, parent)

    def _parent_of(self, key: str, link: str | None) -> str | None:
        """The input beside it that has ids of its own, and also has this column."""
        for other in self._old.keys() & self._new.keys():
            if other != key and other.rpartition(".")[0] == key.rpartition(".")[0]:
                theirs = layout_of(self._old[other], self._new[other])
                if link and theirs.has_own_id and link in (theirs.link, theirs.key[-1]):
                    return other
        return None


def _rows(records: Records) -> pa.Table:
    years = pa.array(records.years, mask=records.years < 0)
    return records.table("record", "link", "fingerprint").append_column("year", years)


def _links_of_pairs(db: Database, old: Records, new: Records, pairing: Pairing) -> Links:
    then, now = old.column("link"), new.column("link")
    batches = ((then[in_old], now[in_new]) for in_old, in_new in pairing.in_batches())
    return linking.by_majority(db, batches)


def _keys(records: Records, which: Positions | slice, by: Sequence[str], links: Links) -> Positions:
    """One hash of these columns for each record. Landings and hauls go by their new ids."""
    columns = {name: records.column(name)[which] for name in by}
    if records.side == "old" and "link" in by:
        columns["link"] = links.as_new(columns["link"])
    return combined(*columns.values())


def _pair_in_turn(
    old: Records, new: Records, pairing: Pairing, by: Sequence[str], links: Links = NO_LINKS
) -> None:
    """Pairs unpaired records with equal keys. Copies go landing by landing, the accepted first."""
    rest = pairing.unpaired()
    if not all(map(len, rest)):
        return
    ours, theirs = (
        own[np.lexsort([records.column("link")[own], ~records.is_accepted[own]])]
        for records, own in zip((old, new), rest, strict=True)
    )
    in_old, in_new = pairs_in_turn(_keys(old, ours, by, links), _keys(new, theirs, by, links))
    pairing.add(ours[in_old], theirs[in_new])


def _pair_equals(db: Database, old: Records, new: Records, pairing: Pairing) -> Links:
    """Pairs the records that differ in nothing but ids. Copies keep their landing and id."""
    pairing.add(*sole_pairs(old.column("fingerprint"), new.column("fingerprint")))
    links, tried = NO_LINKS, [["id_hash"], []]
    if old.layout.link:
        links = _links_of_pairs(db, old, new, pairing)
        tried = [["link", "id_hash"], ["link"], *tried]
    for also in tried:
        _pair_in_turn(old, new, pairing, ["fingerprint", *also], links)
    return links


def _pair_as_read(old: Records, new: Records, pairing: Pairing) -> None:
    """Pairs the records that only the corrections have set apart."""
    rest = pairing.unpaired()
    if (old.held.changes or new.held.changes) and all(map(len, rest)):
        as_read = old.fingerprints_as_read(rest[0]), new.fingerprints_as_read(rest[1])
        in_old, in_new = pairs_in_turn(*as_read)
        pairing.add(rest[0][in_old], rest[1][in_new])


def _twins_told_apart(db: Database, parent: Match, old: Records, new: Records) -> Links:
    """Links the hauls. Renumbered ones that are alike go by the catches or lengths they hold."""
    if parent.old.layout.link or (parent.links.old == parent.links.new).all():
        return parent.links
    hauls = parent.old.column("fingerprint"), parent.new.column("fingerprint")
    in_parent = [records.in_parent(np.arange(len(records))) for records in (old, new)]
    rows = [np.flatnonzero(own >= 0) for own in in_parent]
    places = in_parent[0][rows[0]], in_parent[1][rows[1]]
    in_old, in_new = sole_pairs(
        combined(hauls[0][places[0]], old.column("fingerprint")[rows[0]]),
        combined(hauls[1][places[1]], new.column("fingerprint")[rows[1]]),
    )
    voted = linking.by_majority(db, [(places[0][in_old], places[1][in_new])])
    pairing = Pairing.empty(len(parent.old), len(parent.new))
    pairing.add(voted.old, voted.new)
    then, now = parent.pairing.paired()
    is_free = ~(np.isin(then, voted.old) | np.isin(now, voted.new))
    pairing.add(then[is_free], now[is_free])
    _pair_in_turn(parent.old, parent.new, pairing, ["fingerprint"])
    return _links_of_pairs(db, parent.old, parent.new, pairing)


def _pair_within_links(old: Records, new: Records, pairing: Pairing, links: Links) -> None:
    """Pairs a landing's rows by their category, and a haul's lengths by all their values."""
    by = ["link", "key_hash" if old.layout.key else "fingerprint"]
    pairing.add(*sole_pairs(*(_keys(own, slice(None), by, links) for own in (old, new))))
    _pair_in_turn(old, new, pairing, by, links)


def _has_kept_its_id(old: Records, new: Records, pairing: Pairing, paired: Positions) -> Mask:
    """For each of these paired old records, whether it has the same id now."""
    now = new.column("id_hash")[pairing.new_of_old[paired]]
    return np.asarray(old.column("id_hash")[paired] == now)


def _ids_last_near(old: Records, new: Records, pairing: Pairing, positions: Positions) -> Mask:
    """An id is trusted where the paired records on both sides of it have kept theirs."""
    paired = np.flatnonzero(pairing.new_of_old != UNPAIRED)
    if not len(paired):
        return np.zeros(len(positions), bool)
    after = np.searchsorted(paired, positions)
    beside = paired[np.maximum(after - 1, 0)], paired[np.minimum(after, len(paired) - 1)]
    return np.asarray(np.all([_has_kept_its_id(old, new, pairing, own) for own in beside], axis=0))


def _resemblance(
    old: Records, new: Records, pairing: Pairing, links: Links, is_within_links: bool
) -> Resemblance:
    """Sets up the comparison of the unpaired records."""
    rest = pairing.unpaired()
    newest = np.sort(np.argsort(old.years, kind="stable")[-_SAMPLE_SIZE:])
    belongs = links.as_new(old.column("link")[rest[0]]), new.column("link")[rest[1]]
    is_amount = [own.is_amount for own in old.layout.compared]

    def compared(records: Records, positions: Positions, hauls: Positions) -> pa.Table:
        table = records.values(positions).select(range(len(is_amount)))
        return table.append_column("haul", pa.array(hauls)) if is_within_links else table

    codes = as_codes(compared(old, rest[0], belongs[0]), compared(new, rest[1], belongs[1]))
    (sample,) = as_codes(compared(old, newest, old.column("link")[newest]))
    scopes = belongs if is_within_links else (old.years[rest[0]], new.years[rest[1]])
    sides = (Leftovers(*own) for own in zip(codes, scopes, belongs, strict=True))
    amounts = np.array([*is_amount, False] if is_within_links else is_amount)
    return Resemblance(next(sides), next(sides), sample, amounts)


def _pair_edited(
    old: Records, new: Records, pairing: Pairing, links: Links, is_within_links: bool
) -> None:
    """Pairs what is left: by id where ids have lasted, and otherwise by resemblance."""
    old_rest, new_rest = pairing.unpaired()
    if not (len(old_rest) and len(new_rest)):
        return
    search = _resemblance(old, new, pairing, links, is_within_links)
    namesakes = sole_pairs(old.column("id_hash")[old_rest], new.column("id_hash")[new_rest])

    def take_over() -> None:
        in_old, in_new = search.pairing.paired()
        pairing.add(old_rest[in_old], new_rest[in_new])

    def pair_by_lasting_ids() -> None:
        is_trusted = _ids_last_near(old, new, pairing, old_rest[namesakes[0]])
        search.pair_namesakes(namesakes[0][is_trusted], namesakes[1][is_trusted])
        take_over()

    pair_by_lasting_ids()
    are_kept = (_has_kept_its_id(old, new, pairing, own).all() for own, _ in pairing.in_batches())
    search.ids_tell_apart = old.layout.has_own_id and pairing.has_pairs() and all(are_kept)
    for find in (search.pair_single_edits, search.pair_larger_edits):
        find()
        take_over()
        pair_by_lasting_ids()
    if not pairing.has_pairs():  # nothing shows whether the ids have lasted
        search.pairing.old_is_unsure[namesakes[0]] = True
        search.pairing.new_is_unsure[namesakes[1]] = True
    elif search.ids_tell_apart:
        return
    pairing.old_is_unsure[old_rest] = search.pairing.old_is_unsure
    pairing.new_is_unsure[new_rest] = search.pairing.new_is_unsure
