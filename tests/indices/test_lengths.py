"""Numbers at length, on paper. Two hauls sweep 1 km2 each, of a stratum of 2, so fish add up."""

import math

import numpy as np
import pytest

from helpers import write_csv
from tacflow.problems import UserError
from tacflow.stats.stratified import stratified_total, stratified_totals

HAUL = {"year": 2000, "stratum": "a", "swept_area_km2": 1, "catch_kg": 0}


def fish(length_cm, measured_n, sample_kg="", category_kg="", **more):
    weights = {"sample_kg": sample_kg, "category_kg": category_kg}
    return {"haul_id": 1, "length_cm": length_cm, "measured_n": measured_n} | weights | more


def raised(bench, rows, hauls=({"catch_kg": 100}, {}), top=None, **settings):
    tables = {
        "hauls": [HAUL | {"haul_id": n} | haul for n, haul in enumerate(hauls, 1)],
        "strata": [{"stratum": "a", "area_km2": 2}],
        "lengths": rows,
    }
    files = {name: write_csv(bench.folder / f"{name}.csv", own) for name, own in tables.items()}
    stages = ["survey_catch"] * ("species_catch" in settings) + ["survey", "survey_lengths"]
    bench.run({"surveys": {"x": files | settings}} | (top or {}), *stages, name="x")
    found = bench.table("lengths").query("numbers > 0")
    keys = [key for key in ("species", "sex", "length_cm") if key in found]
    return found.set_index(keys).numbers.round(9).to_dict()


def summary(bench):
    return bench.table("length_summary").iloc[0]


def test_each_grade_and_sex_is_raised_by_its_own_weights(bench):
    rows = [
        fish(20, 3, 2, 20, grade="small", sex="F"),
        fish(21, 1, grade="small", sex="female"),
        fish(20, 2, 1, 30, grade="small", sex="M"),
        fish(20.9, 5, 25, 25, grade="large", sex="f"),
    ]
    assert raised(bench, rows) == {("F", 20): 35, ("F", 21): 10, ("M", 20): 60}
    assert bench.table("lengths").se.tolist() == pytest.approx([35, 10, 60, 0])  # n and 0
    found = summary(bench)
    assert (found.numbers, found.female_share) == pytest.approx((105, 45 / 105))
    assert found.mean_length_cm == pytest.approx((90 * 20 + 10 * 21 + 5 * 20.9) / 105)
    assert found.unmeasured_share == pytest.approx(0.25)
    assert "25.0%" in bench.warnings["unmeasured_catch"]


def test_the_sex_ratio_has_the_error_of_hauls_not_of_fish(bench):
    counts = [(1, "F", 30), (1, "M", 10), (2, "F", 10), (2, "M", 30), (2, "", 20)]
    rows = [fish(30, n, 5, 5, haul_id=haul, sex=sex) for haul, sex, n in counts]
    raised(bench, rows, [{"catch_kg": 5}] * 2)
    found = summary(bench)
    # The hauls' shares are 0.75 and 0.25, and the weights were taken before the fish were sexed.
    assert (found.female_share, found.female_share_se) == pytest.approx((0.5, 0.25))
    assert found.sexed_share == pytest.approx(0.8)
    assert not bench.warnings


def test_raising_by_counts_or_to_the_rest_of_a_catch_of_100_kg(bench):
    cases = [  # the haul's count, the weights of females and of males, and their factors
        (40, (), (), [10, 10]),
        ("", (6,), (4,), [10, 10]),
        (7, (6, 60), (2,), [10, 20]),
        (2, (), (), [0.5, 0.5]),
        ("", (9, 900), (1, 1), [100, 1]),
    ]
    rows = []
    for n, (_, females, males, _) in enumerate(cases, 1):
        rows += [fish(20, 3, *females, sex="F", haul_id=n), fish(20, 1, *males, sex="M", haul_id=n)]
    raised(bench, rows, [{"catch_kg": 100, "catch_n": case[0]} for case in cases])
    factors = [factor for case in cases for factor in case[-1]]
    assert bench.table("length_ledger").raising_factor.tolist() == factors
    assert list(bench.warnings) == ["samples_exceed_catch"]
    assert "in 2 hauls" in bench.warnings["samples_exceed_catch"]


def test_one_sample_weight_beside_every_sex_counts_once(bench):
    found = raised(bench, [fish(20, 3, 5, sex="F"), fish(20, 1, 5, sex="M")])
    assert found == {("F", 20): 60, ("M", 20): 20}
    assert list(bench.warnings) == ["shared_sample"]


def test_every_row_has_a_fate_and_every_unmeasured_haul_is_listed(bench):
    hauls = [{"catch_kg": 10}, {"catch_kg": 30}, {"catch_kg": 40}, {"catch_kg": 20}]
    hauls += [{"stratum": "z"}, {"year": 2001, "catch_kg": 1}]
    rows = [fish(cm, 2, 1, 10) for cm in (9.9, 10, 21.9, 22)]
    rows += [fish(15, 1, haul_id=2), fish(15, 1, 1, 1, haul_id=5), fish(15, 1, 1, 1, haul_id=9)]
    rows += [fish(cm, 1, 1, 20, haul_id=4) for cm in (15, "long")]
    bins = {"first": 10, "last": 18, "width": 4}
    found = raised(bench, rows, hauls, {"on_bad_row": "set_aside"}, length_bins_cm=bins)
    assert found == {("U", 10): 20, ("U", 18): 20}
    assert bench.table("lengths").length_cm.tolist() == [10, 14, 18]  # and none for 2001
    fates = ["used_in_first_bin", "used", "used", "used_in_last_bin", "not_raised"]
    fates += ["excluded_haul", "unknown_haul", "incomplete_sample"]
    assert bench.table("length_ledger").fate.tolist() == fates
    assert bench.table("length_hauls").unmeasured_kg.tolist() == [0, 30, 40, 20, 1]
    assert bench.table("length_summary").unmeasured_share.tolist() == pytest.approx([0.9, 1])
    assert {"outside_the_bins", "not_raised", "unknown_haul"} <= set(bench.warnings)
    assert "in 3 hauls" in bench.warnings["unmeasured_catch"]
    assert "use: 2001." in bench.warnings["no_lengths"]


def test_graded_samples_are_not_pooled_for_want_of_their_weights(bench):
    assert not raised(bench, [fish(20, 3, 1, grade="small"), fish(60, 3, 9, grade="large")])
    assert "2 rows are left out" in bench.warnings["not_raised"]


def test_overlapping_files_count_once(bench):
    first = [fish(20, 1, 1, 100)] * 2
    write_csv(bench.folder / "lengths2.csv", [*first, fish(30, 1, 1, 7, haul_id=2)])
    found = raised(bench, first, [{"catch_kg": 100}, {"catch_kg": 7}], lengths="lengths*.csv")
    assert found == {("U", 20): 200, ("U", 30): 7}
    assert list(bench.warnings) == ["duplicate"]


def test_species_take_their_counts_from_the_long_catch(bench):
    catch = [
        {"haul_id": haul, "species": name, "catch_kg": 5, "catch_n": count}
        for haul, name, count in ((1, "Cod", 8), (1, "Ling", 3), (2, "Ling", 4))
    ]
    rows = [fish(20, 2, species=name) for name in ("COD", "Ling", "Sole")]
    path = write_csv(bench.folder / "catch.csv", catch)
    assert raised(bench, rows, species_catch=path) == {("Cod", "U", 20): 8, ("Ling", "U", 20): 3}
    assert bench.table("length_summary").unmeasured_share.tolist() == [0, 0.5]
    assert "lengths.csv, line 4" in bench.warnings["unknown_species"]


@pytest.mark.parametrize(
    ("rows", "settings", "said"),
    [
        ([fish(20, 1, 1, 9), fish(21, 1, 2, 9)], {}, r"line 3, column sample_kg.*1 on line 2"),
        ([fish(20, 1, 90, 9)], {}, r"line 2, column sample_kg.*more than category_kg"),
        ([fish(20, 1, species="a"), fish(20, 1, species="b")], {}, r"line 3.*only one catch"),
        ([fish(20, 1)], {"length_bins_cm": {"first": 14, "last": 80, "width": 4}}, "not reach"),
    ],
)
def test_lengths_that_cannot_be_right_are_refused(bench, rows, settings, said):
    with pytest.raises(UserError, match=said):
        raised(bench, rows, **settings)


@pytest.mark.parametrize("single", ["mean_cv2", "omit"])
@pytest.mark.parametrize("sizes", [(4, 3, 1, 0, 2), (1, 1, 0, 1, 1)])
def test_many_totals_have_the_errors_of_one(single, sizes):
    rng, areas = np.random.default_rng(1), [1, 2, 3, 4, 5]
    densities = [rng.poisson(0.4, (size, 30)).astype(float) for size in sizes]
    each = [
        stratified_total([list(d[:, at]) for d in densities], areas, single) for at in range(30)
    ]
    totals, errors = stratified_totals(densities, areas, single)
    assert totals == pytest.approx([one.total for one in each])
    expected = [math.nan if one.se is None else one.se for one in each]
    assert errors == pytest.approx(expected, nan_ok=True)
