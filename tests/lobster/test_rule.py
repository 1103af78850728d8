"""Each branch of OMP 2015, worked out on paper."""

import math

import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from lobster.support import published, rule
from tacflow.lobster.omp import allocation
from tacflow.lobster.omp.rule import Rule
from tacflow.lobster.omp.series import Series, cap, fill
from tacflow.problems import UserError

RULE = rule()
OMP = RULE.parameters
TRAP_A7 = Series("trap", "A7")


def flat(recent=1.0, growth_mm=4.0):
    """1 up to 2013 and `recent` in 2014 to 2016, so J is `recent`. The growth weights sum to
    0.999, so 4 mm is the low threshold of 3.996, and 5 mm the medium one."""
    return {
        series: {
            season: growth_mm if series.source == "growth" else recent if season > 2013 else 1.0
            for season in range(2005, 2017)
        }
        for series in RULE.series
    }


def test_gaps_are_filled_and_marked():
    points = fill({2001: 2, 2003: 8, 2006: 5, 2009: 99}, last_season=2007)
    assert [(p.season, p.given, p.value, p.filled) for p in points] == [
        (2001, 2, 2, None),
        (2002, None, 5, "neighbours"),
        (2003, 8, 8, None),
        (2006, 5, 5, None),
        (2007, None, 5, "repeated"),
    ]


def test_a_later_season_does_not_fill_the_last_one():
    assert fill({2001: 2, 2003: 8}, last_season=2002)[-1].value == 2


def test_capping_starts_at_the_sixth_value_and_builds_on_capped_ones():
    values = dict(enumerate([1, 1, 1, 1, 32, 10, 0], start=2001))
    points = cap(TRAP_A7, fill(values, 2007), OMP.capping)
    # The first five have a geometric mean of 2; the next five are 1, 1, 1, 32 and 6.
    assert [p.value for p in points] == approx([1, 1, 1, 1, 32, 6, 0.33 * 192**0.2])
    assert [p.capped for p in points[4:]] == [None, "highest", "lowest"]
    later = cap(TRAP_A7, fill(values, 2007), OMP.capping.model_copy(update={"from_season": 2007}))
    assert [p.value for p in later[5:]] == approx([10, 0.33 * 320**0.2])


def test_a_long_gap_stops_the_run_only_where_a_level_needs_it():
    indices = flat()
    del indices[TRAP_A7][2006], indices[TRAP_A7][2007]
    assert RULE.advise(indices).levels.j == approx(1)
    del indices[TRAP_A7][2015], indices[TRAP_A7][2016]
    with pytest.raises(UserError, match="trap CPUE in A7 has no value for 2015, 2016"):
        RULE.advise(indices)


def test_a_zero_that_no_cap_lifts_is_refused():
    indices = flat()
    indices[TRAP_A7][2006] = 0
    with pytest.raises(UserError, match="trap CPUE in A7 is 0 in 2006"):
        RULE.advise(indices)


def test_j_weights_areas_and_then_gears():
    indices = flat()
    indices[TRAP_A7] |= {2014: 2, 2015: 2, 2016: 2}
    indices[Series("fims", "A8+")] |= {2016: 1.999}
    levels = RULE.advise(indices).levels
    fims = ((0.336 + 0.663 * 1.999) / 0.999) ** (1 / 3)
    assert levels.j_gear == approx({"trap": 1.339, "hoop": 1, "fims": fims})
    assert levels.j == approx(0.45 * 1.339 + 0.35 + 0.2 * fims)
    assert levels.j_area["A7"] == approx((0.339 * 2 + 0.074) / 0.413)


@pytest.mark.parametrize(("growth_mm", "z_t"), [(4, 0), (5, 2586), (3.5, -1293), (6, 5172)])
def test_growth_adjustment(growth_mm, z_t):
    assert RULE.advise(flat(1, growth_mm)).unconstrained_t == approx(4000 + z_t)


@pytest.mark.parametrize(
    ("j", "growth_mm", "limited_t", "bound"),
    [
        (1.05, 4, 4250, None),
        (1.2, 4, 4440, "max_increase"),
        (1.0, 3, 3600, "max_decrease"),
        (0.9, 3, 3200, "max_decrease"),
        (0.8, 3, 2800, "max_decrease"),
        (0.8, 4, 3000, None),
    ],
)
def test_change_limits_and_rule_1(j, growth_mm, limited_t, bound):
    advice = RULE.advise(flat(j, growth_mm))
    assert (advice.limited_t, advice.steps[2].bound) == (approx(limited_t), bound)


@pytest.mark.parametrize(
    ("sector", "previous_t", "global_t", "amount_t", "bound"),
    [
        ("recreational", 30, 1000, 30, None),
        ("recreational", 50, 1000, 50, None),
        ("recreational", 29, 1000, 38.4, "share_too_low"),
        ("recreational", 51, 1000, 38.4, "share_too_high"),
        ("recreational", 390, 20_000, 400, "ceiling"),
        ("subsistence", 120, 1000, 120, None),
        ("subsistence", 99, 1000, 130.7, "share_too_low"),
        ("subsistence", 161, 1000, 130.7, "share_too_high"),
        ("subsistence", 490, 5000, 600, "ceiling"),
        ("nearshore", 200, 1000, 200, None),
        ("nearshore", 169, 1000, 208.8, "share_too_low"),
        ("nearshore", 251, 1000, 208.8, "share_too_high"),
        ("nearshore", 840, 4000, 800, "ceiling"),
    ],
)
def test_inshore_sectors(sector, previous_t, global_t, amount_t, bound):
    step = allocation.inshore_sector(sector, previous_t, global_t, OMP.sectors[sector])
    assert (step.tac_t, step.bound) == (approx(amount_t), bound)


@pytest.mark.parametrize(
    ("j", "growth_mm", "offshore_t", "tac_t"),
    [
        (1.0, 4, 2520, 4000),  # 4000 - 160 - 520 - 800
        (1.2, 4, 2752.8, 4232.8),  # 2960 is left, but 2480 may rise by 11% only
        (1.0, 3, 2232, 3712),  # 2120 is left, but 2480 may fall by 10% only
        (0.8, 3, 1741.88, 2800),  # all three revert to their baselines, 37.79% of 2800
    ],
)
def test_offshore_takes_the_rest_within_its_limits(j, growth_mm, offshore_t, tac_t):
    advice = RULE.advise(flat(j, growth_mm))
    assert (advice.sectors_t["offshore"], advice.tac_t) == approx((offshore_t, tac_t))


def test_quota_multipliers_and_recreational_days():
    advice = RULE.advise(flat(0.8, 3))
    assert advice.quota_multipliers["nearshore"] == approx(584.64 / 840)
    assert advice.recreational_days == approx(80 * 107.52 / 257)


@pytest.mark.parametrize(
    ("season", "a7_t", "a8_t"), [(2015, 0, 685), (2016, 40, 645), (2020, 40, 645)]
)
def test_table_4(season, a7_t, a8_t):
    areas_t = allocation.inshore_areas("nearshore", 1000, OMP, season)
    assert list(areas_t.values()) == approx([64, 175, 76, a7_t, a8_t])


def line(slope, wiggle, seasons=range(2010, 2017)):
    """The wiggle is orthogonal to the line, so the slope's variance is 6 wiggle^2 / 5 / 28."""
    shape = (0, 0, 1, -2, 1, 0, 0)
    return {
        s: math.exp(slope * (s - 2010) + wiggle * w) for s, w in zip(seasons, shape, strict=True)
    }


def test_slopes_are_weighted_by_inverse_variance():
    indices = {TRAP_A7: {2003: 50} | line(0.1, 0.1), Series("fims", "A7"): line(-0.1, 0.2)}
    slope = allocation.area_slope(indices, "A7", OMP.offshore)
    assert slope.regressions[0].variance == approx(0.06 / 140)
    assert slope.slope == approx((4 * 0.1 - 0.1) / 5)


@pytest.mark.parametrize(("own", "bounded"), [(0.3, 0.15), (-0.3, -0.15)])
def test_slopes_are_bounded(own, bounded):
    indices = {TRAP_A7: line(own, 0.1), Series("fims", "A7"): line(own, 0.2)}
    slope = allocation.area_slope(indices, "A7", OMP.offshore)
    assert (slope.unbounded, slope.slope) == approx((own, bounded))


def test_an_exact_line_takes_all_the_weight_and_slopes_reach_over_gaps():
    seasons = [2001, 2002, 2012, 2013, 2014, 2015, 2016]
    indices = {TRAP_A7: dict.fromkeys([2000, *seasons], 1), Series("fims", "A7"): line(0.1, 0.1)}
    slope = allocation.area_slope(indices, "A7", OMP.offshore)
    assert (slope.slope, slope.regressions[0].seasons) == (0, seasons)
    with pytest.raises(UserError, match="needs 7 seasons of trap CPUE in A7, which has 0"):
        allocation.area_slope({}, "A7", OMP.offshore)


PREVIOUS_T = {"A3+4": 100, "A5+6": 100, "A7": 100, "A8+": 200}
SLOPES = {"A3+4": 0.1, "A5+6": -0.1, "A7": 0, "A8+": 0}


def test_offshore_split_scales_and_then_shifts():
    split = allocation.offshore_split(1000, PREVIOUS_T, SLOPES, OMP.offshore, 2016)
    assert split.final_t == approx({"A3+4": 220, "A5+6": 200, "A7": 200, "A8+": 380})


def test_a7_is_fixed_in_2015_unless_overridden():
    split = allocation.offshore_split(880, PREVIOUS_T, SLOPES, OMP.offshore, 2015)
    assert split.final_t == approx({"A3+4": 220, "A5+6": 200, "A7": 80, "A8+": 380})
    free = rule(omp_2015={"offshore": {"fixed_a7_t": {}}}).parameters.offshore
    assert allocation.offshore_split(1000, PREVIOUS_T, SLOPES, free, 2015).final_t["A7"] == 200


def test_an_impossible_split_is_refused():
    with pytest.raises(UserError, match="fixed 80 t is more than"):
        allocation.offshore_split(79, PREVIOUS_T, SLOPES, OMP.offshore, 2015)
    with pytest.raises(UserError, match="no offshore allocation to scale"):
        allocation.offshore_split(500, dict.fromkeys(PREVIOUS_T, 0), SLOPES, OMP.offshore, 2016)


@pytest.mark.parametrize(
    ("level", "areas"),
    [
        (0.86, []),
        (0.84, ["A3+4"]),
        (0.79, ["A3+4", "A7"]),
        (0.69, ["A1+2", "A3+4", "A5+6", "A7", "A8+"]),
    ],
)
def test_low_abundance(level, areas):
    assert RULE.advise(flat(level)).low_abundance == areas


def test_a_rule_is_rebuilt_from_its_json():
    assert Rule.from_json(RULE.as_json()) == RULE


REAL = published()


@hypothesis_settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    factors=st.lists(st.floats(0.05, 20), min_size=len(REAL), max_size=len(REAL)),
    inshore_t=st.tuples(*[st.floats(1, 1000)] * 3),
    offshore_t=st.tuples(*[st.floats(50, 2000)] * 4),
    season=st.sampled_from([2014, 2015, 2016]),
)
def test_areas_sum_to_sectors_and_sectors_to_the_tac(factors, inshore_t, offshore_t, season):
    indices = {
        series: {s: value * (factor if s > 2011 else 1) for s, value in values.items()}
        for (series, values), factor in zip(REAL.items(), factors, strict=True)
    }
    previous_t = dict(zip(RULE.previous_t, [*inshore_t, sum(offshore_t)], strict=True))
    by_area = dict(zip(PREVIOUS_T, offshore_t, strict=True))
    advice = Rule(OMP, season, previous_t, by_area, 3.44, 4.29).advise(indices)
    assert sum(advice.sectors_t.values()) == approx(advice.tac_t, rel=1e-12)
    for sector, areas_t in advice.areas_t.items():
        assert sum(areas_t.values()) == approx(advice.sectors_t[sector], rel=1e-12)
        assert min(areas_t.values()) >= 0
    assert 0.7 - 1e-12 <= advice.quota_multipliers["offshore"] <= 1.11 + 1e-12
