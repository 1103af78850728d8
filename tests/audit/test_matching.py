"""The matcher on tables whose true changes are known, since the tests make them."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from helpers import result
from tacflow.audit.matching.causes import with_causes
from tacflow.audit.matching.changes import Changes
from tacflow.audit.matching.groups import groups_of
from tacflow.audit.matching.held import Action, HeldInput, side_by_side
from tacflow.audit.matching.matcher import Matcher
from tacflow.questions.revisions.listing import Revised
from tacflow.tables.database import connect

KEYS = {
    "drags": ["drag_id"],
    "landings": ["landing_id", "category"],
    "hauls": ["haul_id"],
    "indices": ["source", "area", "season"],
}


def held(folder, name, frame, corrected=()):
    """`corrected` has the record, column, value before and factor of each correction.

    A record with a `fate` is rejected.
    """
    folder.mkdir(exist_ok=True)
    numbers = np.arange(1, len(frame) + 1)
    frame = frame.assign(record=numbers, source_file=f"{name}.csv", source_line=numbers + 1)
    fates = pa.array(frame.pop("fate") if "fate" in frame else [None] * len(frame), "string")
    table = pa.Table.from_pandas(frame, preserve_index=False)
    pq.write_table(table.filter(fates.is_null()), folder / f"{name}.parquet")
    rejects = table.append_column("fate", fates).filter(fates.is_valid())
    pq.write_table(rejects, folder / f"{name}_rejects.parquet")
    about = {"key": KEYS.get(name, []), "adds_up": "mass_kg" if name == "landings" else None}
    if name == "hauls" and frame.haul_id.duplicated().any():
        about["key"] = ["year", "haul_id"]
    rows = ", ".join(
        f"({at}, '{field}', '{old}', 'x{by}', NULL)" for at, field, old, by in corrected
    )
    changes = f"(FROM (VALUES {rows}) AS t(record, field, before, correction_id, cell_file))"
    actions = {f"x{by}": Action.of("", "", str(by)) for *_, by in corrected}
    about["row"] = name.removesuffix("s")
    files = frozenset([folder.name])
    return HeldInput(folder / f"{name}.parquet", about, changes if rows else None, actions, files)


class Compared:
    def __init__(self, folder, old, new, corrected=((), ())):
        self.db = connect(1)
        sides = [
            {
                f"a.{name}": held(
                    folder / side, name, frame, [fix for fix in own if fix[1] in (*frame, "*")]
                )
                for name, frame in tables.items()
            }
            for side, tables, own in zip(("old", "new"), (old, new), corrected, strict=True)
        ]
        self.matcher = Matcher(self.db, *map(side_by_side, sides))

    def changes(self, name):
        return Changes(self.matcher.match(f"a.{name}"))

    def rows(self, name):
        return with_causes(self.db, self.changes(name)).to_pandas()

    def found(self, name, *columns):
        """The changes to the old years, with '' for a blank."""
        rows = self.rows(name).query("not is_new_data")
        names = ["change", *(columns or ("old_id", "id", "column"))]
        return set(rows[names].fillna("").itertuples(index=False, name=None))

    def undoing(self, name):
        steps = Revised(self.db, name, self.changes(name)).undoing()
        return {tuple(step[key] for key in ("record", "step", "field", "value")) for step in steps}

    def told(self, name):
        changes = self.changes(name)
        return [group["message"] for group in groups_of(changes, with_causes(self.db, changes))]


@pytest.fixture(scope="module")
def dump(built):
    return {name: result(built, f"hake/inputs/{name}.parquet") for name in ("drags", "landings")}


def renumbered(rng, drags, landings):
    """In a new order, with ids that other records had. `was` is each one's old id."""
    names = pd.concat([drags.landing_id, landings.landing_id]).unique()
    new_name = dict(zip(names, rng.permutation(names), strict=True))
    drags = drags.sample(frac=1, random_state=rng).assign(
        was=lambda own: own.drag_id, drag_id=[str(at + 1) for at in range(len(drags))]
    )
    return (
        drags.assign(landing_id=drags.landing_id.map(new_name)),
        landings.assign(landing_id=landings.landing_id.map(new_name)).sample(
            frac=1, random_state=1
        ),
        new_name,
    )


@pytest.mark.parametrize("seed", range(3))
def test_every_change_to_a_renumbered_dump_is_found_and_none_invented(dump, tmp_path, seed):
    rng, drags, landings = (
        np.random.default_rng(seed),
        dump["drags"].copy(),
        dump["landings"].copy(),
    )
    is_last_year = pd.to_datetime(drags.drag_date).dt.year == 2014
    # A drag with a catch, a position and no twin can be told from all others.
    contents = drags.drop(columns=["record", "source_line", "drag_id", "landing_id"])
    is_full = (drags.latitude < 0) & (drags.hake_large_kg > 0)
    free = drags.index[~is_last_year & ~contents.duplicated(keep=False) & is_full]
    late, gone, timed, placed, weighed, moved = np.split(
        rng.permutation(free)[:205], [40, 115, 160, 180, 200]
    )
    old_drags = drags[~is_last_year].drop(index=late)
    old_landings = landings[~landings.landing_id.isin(drags.landing_id[is_last_year])]
    before = drags.copy()
    drags.loc[timed, "effort_min"] += 7
    drags.loc[placed, ["latitude", "longitude", "grid", "depth_m"]] += 1
    drags.loc[weighed, drags.filter(like="_kg").columns] *= 1.1
    drags.loc[moved, "landing_id"] = old_drags.landing_id.iloc[0]
    heavier = rng.choice(old_landings.drop_duplicates(KEYS["landings"], keep=False).index, 9, False)
    landings.loc[heavier, "mass_kg"] += 100
    new_drags, new_landings, new_name = renumbered(rng, drags.drop(index=gone), landings)

    id_now = dict(zip(new_drags.pop("was"), new_drags.drag_id, strict=True))
    edited = before.compare(drags).stack(level=0).dropna(how="all").index
    expected = {("changed", name := before.drag_id[at], id_now[name], own) for at, own in edited}
    expected |= {("removed", name, "", "") for name in before.drag_id[gone]}
    expected |= {("added", "", id_now[name], "") for name in before.drag_id[late]}
    compared = Compared(
        tmp_path,
        {"drags": old_drags, "landings": old_landings},
        {"drags": new_drags, "landings": new_landings},
    )
    assert compared.found("drags") == expected
    assert compared.rows("drags").is_new_data.sum() == is_last_year.sum()
    assert compared.found("landings") == {
        ("changed", f"{name}/{category}", f"{new_name[name]}/{category}", "mass_kg")
        for name, category in landings.loc[heavier, KEYS["landings"]].to_numpy()
    }


def test_a_vessels_year_is_told_apart_from_scattered_edits(dump, tmp_path):
    drags = dump["drags"].query("effort_min > 0").reset_index(drop=True)
    years, new = pd.to_datetime(drags.drag_date).dt.year, drags.copy()
    vessel = drags.vessel[years == 2012].mode()[0]
    own = (drags.vessel == vessel) & (years == 2012)
    new.loc[own, "effort_min"] *= 0.85
    new.loc[drags.index[(drags.vessel == vessel) & (years == 2010)][0], "effort_min"] = 1234
    first, second = Compared(tmp_path, {"drags": drags}, {"drags": new}).told("drags")
    assert first == f"vessel {vessel}, 2012: effort is 15% lower in {own.sum()} drags"
    assert second.startswith(f"vessel {vessel}, 2010: effort is 1234, not ")


def hauls(count=12):
    at = np.arange(count)
    amounts = {"depth_m": 100.0 + 7 * at, "width_m": 20 + at / 10, "catch_kg": 50.0 + at**2}
    return pd.DataFrame({"haul_id": map(str, at), "year": 2020 + at % 2, "stratum": "a", **amounts})


def test_two_records_that_fit_one_equally_are_unsure_and_not_guessed(tmp_path):
    old = hauls()
    new = pd.concat([old.drop(index=3), old.loc[[3, 3]].assign(catch_kg=[1.0, 2.0])])
    new = new.assign(haul_id=[f"n{at}" for at in range(len(new))])
    compared = Compared(tmp_path, {"hauls": old}, {"hauls": new})
    assert compared.found("hauls", "old_id", "id", "unsure") == {
        ("removed", "3", "", True),
        ("added", "", "n11", True),
        ("added", "", "n12", True),
    }
    assert all("no match is sure" in message for message in compared.told("hauls")[:2])


def test_ids_that_have_lasted_are_believed(tmp_path):
    old = hauls()
    new = old.copy()
    new.loc[5, ["depth_m", "width_m", "catch_kg"]] = 1.0
    new.loc[7, ["haul_id", "depth_m", "width_m", "catch_kg"]] = "other", 2.0, 2.0, 2.0
    assert Compared(tmp_path, {"hauls": old}, {"hauls": new}).found("hauls") == {
        *(("changed", "5", "5", name) for name in ("depth_m", "width_m", "catch_kg")),
        ("removed", "7", "", ""),
        ("added", "", "other", ""),
    }


def test_an_id_that_moved_up_after_a_deletion_is_not_believed(tmp_path):
    old = hauls().assign(year=2020)
    new = old.drop(index=4).assign(haul_id=[str(at) for at in range(11)])
    new.loc[5, "catch_kg"] = 1.0
    found = Compared(tmp_path, {"hauls": old}, {"hauls": new}).found("hauls")
    assert found == {("removed", "4", "", ""), ("changed", "5", "4", "catch_kg")}


def test_lengths_follow_their_renumbered_hauls(tmp_path):
    old = hauls()
    lengths = old[["haul_id"]].merge(pd.DataFrame({"length_cm": [20.0, 22.0]}), how="cross")
    lengths["measured_n"] = 5.0
    turned = {name: str((int(name) + 1) % 12) for name in old.haul_id}
    new = {"hauls": old, "lengths": lengths.copy()}
    new["lengths"].loc[7, "measured_n"] = 6
    new = {name: own.assign(haul_id=own.haul_id.map(turned))[::-1] for name, own in new.items()}
    compared = Compared(tmp_path, {"hauls": old, "lengths": lengths}, new)
    assert compared.found("hauls") == set()
    assert compared.found("lengths", "old_id", "year", "old", "new") == {
        ("changed", "lengths.csv:9", 2021, "5", "6")
    }
    assert compared.changes("lengths").renumbered_count == 23


@pytest.mark.parametrize("is_reversed", [False, True])
def test_catches_follow_hauls_whose_ids_now_start_again_each_year(tmp_path, is_reversed):
    hauls = pd.DataFrame(
        {"haul_id": list("1234"), "year": [2020, 2020, 2021, 2021], "depth_m": [50.0, 60, 70, 80]}
    )
    no_year = pd.array([None] * 4, "Int64")
    catches = pd.DataFrame({"haul_id": list("1234"), "year": no_year, "kg": [5.0, 6, 7, 8]})
    again = {"haul_id": list("1212"), "year": hauls.year}
    runs = [
        {"hauls": hauls, "catches": catches},
        {"hauls": hauls.assign(**again), "catches": catches.assign(**again, kg=[5.0, 6, 7, 9])},
    ]
    compared = Compared(tmp_path, *(runs[::-1] if is_reversed else runs))
    assert compared.found("catches") == {("changed", "catches.csv:5", "catches.csv:5", "kg")}
    assert compared.changes("catches").renumbered_count == 1


def test_each_source_of_ready_made_values_has_its_own_last_season(tmp_path):
    old = pd.DataFrame(
        {
            "source": ["trap", "fims", "fims"],
            "area": "A7",
            "season": [2013, 2012, 2014],
            "value": 1.0,
        }
    )
    more = pd.DataFrame({"source": ["trap", "fims"], "season": [2014, 2013]})
    new = pd.concat([old, more.assign(area="A7", value=2.0)])
    found = Compared(tmp_path, {"indices": old}, {"indices": new}).found("indices")
    assert found == {("added", "", "fims/A7/2013", "")}


def test_a_standing_correction_does_not_explain_a_change_beneath_it(tmp_path):
    old = hauls().assign(catch_kg=lambda own: own.catch_kg.mask(own.index < 4, 20.0))
    new = old.assign(catch_kg=[40.0, 10.0, 15.0, 30.0, 132.0, *old.catch_kg[5:]])
    # The first doubling stands, two are withdrawn, one is now a trebling, and the fifth is new.
    then = [(record, "catch_kg", 10, 2) for record in (1, 2, 3, 4)]
    now = [(1, "catch_kg", 20, 2), (4, "catch_kg", 10, 3), (5, "catch_kg", 66, 2)]
    causes = Compared(tmp_path, {"hauls": old}, {"hauls": new}, (then, now)).rows("hauls").cause
    assert causes.tolist() == ["dump", "correction", "dump", "correction", "correction"]


def test_records_that_only_a_correction_sets_apart_are_matched(tmp_path):
    # Nothing but the catch tells these hauls apart, and their ids are new.
    old = pd.DataFrame({"haul_id": [1, 2, 3], "year": 2020, "catch_kg": [10.0, 11.0, 12.0]})
    new = old.assign(haul_id=[7, 8, 9], catch_kg=[24.0, 22.0, 10.0])
    now = [(1, "catch_kg", 12, 2), (2, "catch_kg", 11, 2)]
    compared = Compared(tmp_path, {"hauls": old}, {"hauls": new}, ((), now))
    assert compared.found("hauls", "old_id", "id", "cause") == {
        ("changed", "3", "7", "correction"),
        ("changed", "2", "8", "correction"),
    }


def test_renumbered_hauls_that_are_alike_are_told_apart_by_their_rows(tmp_path):
    twins = pd.DataFrame({"haul_id": ["1", "2", "3"], "year": 2020, "stratum": "inner"})
    old = {"hauls": twins, "lengths": twins[["haul_id"]].assign(length_cm=[20.0, 30.0, 40.0])}
    turned = {"1": "8", "2": "9", "3": "7"}
    new = {
        name: own.assign(haul_id=own.haul_id.map(turned)).sort_values("haul_id")
        for name, own in old.items()
    }
    assert Compared(tmp_path, old, new).found("lengths") == set()


def test_a_landing_is_the_same_in_whatever_parts_it_is_written(tmp_path):
    def landed(*rows):
        return {"landings": pd.DataFrame(rows, columns=[*KEYS["landings"], "mass_kg"])}

    drags = {"drags": pd.DataFrame({"drag_id": ["1", "2"], "landing_id": ["a", "b"], "n": [1, 2]})}
    old = landed(("a", "large", 0.3), ("a", "small", 4.0), ("b", "large", 5.0), ("a", "small", 1.5))
    new = landed(("a", "large", 0.1), ("b", "large", 5.0), ("a", "small", 6.5), ("a", "large", 0.2))
    compared = Compared(tmp_path, drags | old, drags | new)
    assert compared.found("landings", "id", "old", "new", "source_line") == {
        ("changed", "a/small", "5.5", "6.5", 4)
    }


def two_trips(first="a", second="b"):
    drags = pd.DataFrame(
        {
            "drag_id": list("12345"),
            "landing_id": [first] * 3 + [second] * 2,
            "year": 2020,
            "effort_min": [60.0, 70, 80, 90, 100],
        }
    )
    rows = {"landing_id": [first, second], "category": "hake", "mass_kg": [500.0, 700]}
    return {"drags": drags, "landings": pd.DataFrame(rows)}


def test_a_dropped_landing_in_several_rows_is_taken_back_whole(tmp_path):
    whole = two_trips()["landings"]
    dropped = "dropped_by_correction"
    parts = whole.loc[[0, 0, 1]].assign(mass_kg=[200.0, 300, 700], fate=[dropped, dropped, None])
    drops = [(1, "*", "", 0), (2, "*", "", 0)]
    compared = Compared(tmp_path, {"landings": whole}, {"landings": parts}, ((), drops))
    assert compared.undoing("landings") == {
        (1, "take_back", None, None),
        (1, "set", "mass_kg", "500"),
    }


@pytest.mark.parametrize("has_stood", [False, True])
def test_a_row_that_a_correction_moves_to_another_category_is_put_back(tmp_path, has_stood):
    """If the correction has stood since the release, then the same changes are the dump's."""

    def trips(first, second, *rows):
        landings = pd.DataFrame(
            [*((first, *row) for row in rows), (second, "hake", 700.0)],
            columns=[*KEYS["landings"], "mass_kg"],
        )
        return two_trips(first, second) | {"landings": landings}

    old = trips("a", "b", ("other" if has_stood else "hake", 500.0), ("other", 30.0))
    new = trips("x", "y", ("other", 510.0 if has_stood else 500.0), ("other", 30.0))
    moving = [(1, "category", "hake", 0)]
    compared = Compared(tmp_path, old, new, (moving if has_stood else (), moving))
    if has_stood:
        assert compared.found("landings", "new", "cause") == {("changed", "540", "dump")}
    else:
        assert compared.found("landings", "old_id", "cause") == {
            ("removed", "a/hake", "correction"),
            ("changed", "a/other", "correction"),
        }
        assert compared.undoing("landings") == {
            (1, "set", "mass_kg", "30"),
            (1, "put_back", "landing_id", "x"),
            (1, "put_back", "category", "hake"),
            (1, "put_back", "mass_kg", "500"),
        }


@pytest.mark.parametrize(("is_new", "goes_to"), [(True, "x"), (False, "y")])
def test_a_drag_that_a_correction_moves_goes_back_by_todays_ids(tmp_path, is_new, goes_to):
    runs, fixes = [two_trips(), two_trips("x", "y")], [(), ()]
    drags = runs[is_new]["drags"]
    fixes[is_new] = [(1, "landing_id", drags.landing_id[0], 0)]
    drags.loc[0, "landing_id"] = drags.landing_id[4]
    runs = [{"drags": run["drags"]} for run in runs]
    compared = Compared(tmp_path, *runs, fixes)
    assert compared.undoing("drags") == {(1, "set", "landing_id", goes_to)}


@pytest.mark.parametrize("change", ["added", "removed"])
@pytest.mark.parametrize("cause", ["correction", "dump"])
def test_a_landing_comes_and_goes_with_the_correction_of_its_bad_row(tmp_path, change, cause):
    """Another correction to one of its drags stands throughout, and explains nothing."""
    bad = {
        name: own.assign(fate=own.landing_id.map({"a": "set_aside"}))
        for name, own in two_trips().items()
    }
    bad["landings"].loc[0, "mass_kg"] = -500
    standing = [(2, "effort_min", 35, 2)]
    mending = [(1, "mass_kg", -500, -1)] if cause == "correction" else []
    runs, fixes = [bad, two_trips()], [standing, standing + mending]
    turn = 1 if change == "added" else -1
    compared = Compared(tmp_path, *runs[::turn], fixes[::turn])
    assert compared.found("drags", "cause") == {(change, cause)}
    assert compared.found("landings", "cause") == {(change, cause)}


def test_a_dump_of_several_batches_is_matched_whole(tmp_path):
    count, rng = 600_000, np.random.default_rng(1)
    at = np.arange(count)
    old = pd.DataFrame({"haul_id": at, "year": 2020, "depth_m": at / 7, "catch_kg": at / 3})
    order = rng.permutation(count)[1:]
    new = old.iloc[order].reset_index(drop=True).assign(haul_id=count + at[:-1])
    edited = [0, 262_143, 262_144, count - 2]
    new.loc[edited, "catch_kg"] = -1.0
    compared = Compared(tmp_path, {"hauls": old}, {"hauls": new})
    (gone,) = np.setdiff1d(at, order)
    assert compared.found("hauls") == {
        ("removed", str(gone), "", ""),
        *(("changed", str(order[own]), str(count + own), "catch_kg") for own in edited),
    }
    listed = pa.concat_tables(Revised(compared.db, "a.hauls", compared.changes("hauls")).rows())
    others = listed.to_pandas().query("change == 'renumbered'")
    assert np.array_equal(others.id.astype(int), count + np.delete(at[:-1], edited))
    assert np.array_equal(others.old_id.astype(int), np.delete(order, edited))
