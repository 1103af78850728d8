"""The defaults against Johnston, Butterworth, Glazer and Brandão (2015), typed from the paper.

The simulator reads the same defaults as the pipeline, so only this can notice a changed one. Each
section is compared whole: a new constant fails until it is entered here.
"""

import pytest

from lobster.support import settings

DEFAULTS = settings()
AREAS = ("A1+2", "A3+4", "A5+6", "A7", "A8+")


def stated(section):
    """Without the wording of reasons, and the keys that are not set."""

    def plain(value):
        if not isinstance(value, dict):
            return value
        return {key: plain(inner) for key, inner in value.items() if key != "reason"}

    return plain(section.model_dump(mode="json", exclude_defaults=True))


def column(*values):
    return {area: value for area, value in zip(AREAS, values, strict=True) if value is not None}


def by_season(first, values):
    return {str(s): float(v) for s, v in enumerate(values.split(), first) if v != "-"}


def terms(formula):
    return [term.split("*") for term in formula.split()]


def test_the_rule():
    a5_6 = 0.076  # Table 4 prints 0.007, with which its columns would sum to 0.931
    assert stated(DEFAULTS.omp_2015) == {
        # Section 1, with Tables 1 and 2.
        "base_seasons": [2009, 2013],
        "capping": {"previous_values": 5, "highest": 3.0, "lowest": 0.33},
        "area_weights": {
            "trap": column(None, None, None, 0.339, 0.661),
            "hoop": column(0.087, 0.213, 0.172, None, 0.528),
            "fims": column(None, 0.153, 0.109, 0.074, 0.663),
            "growth": column(0.032, 0.175, 0.128, 0.140, 0.524),
        },
        "weight_sums": {"trap": 1, "hoop": 1, "fims": 0.999, "growth": 0.999, "gears": 1},
        # Section 2.
        "recent_seasons": 3,
        "gear_weights": {"trap": 0.45, "hoop": 0.35, "fims": 0.20},
        "alpha_t": 5000,
        "j_min": 0.2,
        "growth_adjustment_t": 2586,
        "max_increase": 0.11,
        "max_decrease": 0.10,
        "j_high": 0.95,
        "max_decrease_when_low": 0.30,
        "j_low": 0.85,
        # Section 3, with Table 3.
        "sectors": {
            "recreational": {"share_range": [0.03, 0.05], "baseline_share": 0.0384, "most_t": 400},
            "subsistence": {"share_range": [0.10, 0.16], "baseline_share": 0.1307, "most_t": 600},
            "nearshore": {"share_range": [0.17, 0.25], "baseline_share": 0.2088, "most_t": 800},
        },
        "recreational_baseline": {"days": 80, "allocation_t": 257},
        "tolerance": {
            "max_gain": 0.10,
            "areas": {
                "offshore": ["A3+4", "A5+6", "A7", "A8+"],
                "nearshore": ["A1+2", "A3+4", "A5+6"],
                "subsistence": ["A1+2", "A3+4", "A5+6"],
            },
        },
        # Section 4, with Table 4.
        "area_shares": {
            "2015": {
                "nearshore": column(0.064, 0.175, a5_6, 0.000, 0.685),
                "subsistence": column(0.057, 0.177, 0.192, 0.000, 0.574),
                "recreational": column(0.024, 0.135, 0.135, 0.000, 0.706),
            },
            "2016": {
                "nearshore": column(0.064, 0.175, a5_6, 0.040, 0.645),
                "subsistence": column(0.057, 0.177, 0.192, 0.040, 0.534),
                "recreational": column(0.024, 0.135, 0.135, 0.040, 0.666),
            },
        },
        "offshore": {
            "slope_sources": column(
                None,
                ["trap", "hoop", "fims"],
                ["hoop", "fims"],
                ["trap", "fims"],
                ["trap", "hoop", "fims"],
            ),
            "slope_values": 7,
            "slope_bound": 0.15,
            "fixed_a7_t": {"2015": 80},
            "shift": {"share": 0.05, "donor": "A8+", "receiver": "A5+6"},
        },
        # Section 5.
        "low_abundance_below": column(0.7, 0.85, 0.7, 0.8, 0.7),
        # Not the paper's, which gives no number.
        "overcatch_above": 0,
    }


# Where an annexure names the last patchy months of its tables, the rest of the season goes too.
FROM_JUNE = {"months": [6, 7, 8, 9]}
BEFORE_SUBAREAS = {"to_season": 1991}
BY_MONTH = {"small_cells": terms("season*month")}
CAPE = {
    "divided_areas": [8],
    "small_cells": terms("season*month season*subarea"),
    "fixed": terms("season month subarea"),
    "random": terms("season*month season*subarea"),
    "outlier_sd": 2,
}
HANGKLIP = {"added_km2": 161.96, "seasons": [1986, 1995]}
HOUT_BAY = (
    "CTA68 CTA211 KB34 CTA437 CTA626 CTA101 HTB48 CTA36 KB23 CTA111 HTB167 KB16 K21 CTA143 CTA127 "
    "CTA106 CTA174 KB1 CTA394 KB89 CTA149"
)
TABLE_A2_10 = """0.744 1.025 0.858 0.960 0.813 0.372 0.631 0.920 0.933 0.857 1.014 0.976 0.989 0.985
    1.063 1.208 1.419 1.649 1.156 1.131 1.002 1.227 0.910 1.060 1.098"""
TABLE_A3_9 = """22.45 14.77 19.64 19.43 22.14 26.08 - - - 31.64 24.53 42.44 21.78 18.31 14.62 14.41
    19.86 18.65 14.10 21.23 25.12 20.12 15.75 11.62 15.97 17.94 22.95 21.16 20.14 23.32"""
TABLE_A3_11 = """0.312 0.474 0.486 - 0.648 0.365 0.720 0.818 1.202 1.227 1.074 1.302 1.608 1.467
    1.438 1.410 1.046 0.969 1.053 0.929 0.950 1.101 1.168 1.231"""
BOTH_GEARS = {"first_month": 10, "cut_off": {"month": 6, "day": 30}, "small_cell_records": 5}


def test_trap_cpue():
    """Appendix 2, with Tables A2.6 to A2.10 and Annexure 2A."""
    assert stated(DEFAULTS.trap_cpue) == BOTH_GEARS | {
        "exclusions": {
            "hout_bay_vessel": {
                "from_season": 1997,
                "to_season": 2000,
                "vessels": HOUT_BAY.split(),
            },
            "october": {"months": [10]},
        },
        "models": {
            "A3+4": {
                **BY_MONTH,
                "areas": [3, 4],
                "exclusions": {
                    "patchy_season": {"from_season": 2002, "to_season": 2008},
                    "patchy_month": FROM_JUNE,
                },
                "fixed": terms("season month area season*month season*area"),
                "outlier_sd": 1,
                "index_months": [12, 1, 2],
                "area_km2": {"3": 1141, "4": 2378},
            },
            "A7": {
                **BY_MONTH,
                "areas": [7],
                "exclusions": {"patchy_month": {"months": [7, 8, 9]}},
                "fixed": terms("season month season*month"),
                "outlier_sd": 2,
                "index_months": [12, 1, 2, 3],
            },
            "A8+": {
                **CAPE,
                "areas": [8, 10, 11],
                "exclusions": {
                    "before_subareas": BEFORE_SUBAREAS,
                    "invalid_subarea": {"areas": [8], "highest_valid_subarea": 6},
                    "patchy_subarea": {"areas": [8], "subareas": [3]},
                    "patchy_month": {"months": [8, 9, 10, 11, 12]},
                },
                "expansion": HANGKLIP | {"area_km2": 3927.31},
                "splice": {
                    "old": by_season(1985, TABLE_A2_10),
                    "overlap": [1992, 1996],
                    "normalise": "whole",
                },
            },
        },
    }


def test_hoop_cpue():
    """Appendix 3, with Tables A3.4 to A3.11 and Annexure 3A."""
    bakkies_only, south = {"boat_types": ["deckboat"]}, {"areas_other_than": [1, 2]}
    assert stated(DEFAULTS.hoop_cpue) == BOTH_GEARS | {
        "single_bakkie_from_season": 1992,
        "exclusions": {
            "ninety_bakkies": south | {"bakkies": [90], "from_season": 1986, "to_season": 1991},
            "october": south | {"months": [10]},
        },
        "models": {
            "A1+2": {
                **BY_MONTH,
                "areas": [1, 2],
                "exclusions": {"unreliable_season": {"to_season": 1992}, "patchy_month": FROM_JUNE},
                "fixed": terms("season month boat_type"),
                "random": terms("season*month"),
                "splice": {
                    "old": by_season(1976, TABLE_A3_9),
                    "overlap": [1993, 2005],
                    "normalise": "fitted",
                },
            },
            "A3+4": {
                **BY_MONTH,
                "areas": [3, 4],
                "exclusions": {"patchy_month": FROM_JUNE},
                "fixed": terms("season month boat_type season*month"),
                "outlier_sd": 1,
                "index_months": [12, 1, 2],
                "index_boat_type": "bakkie",
            },
            "A5+6": {
                **BY_MONTH,
                "areas": [5, 6],
                "exclusions": {
                    "deckboat": bakkies_only,
                    "patchy_month": FROM_JUNE,
                    "patchy_area": {"areas": [6], "seasons": [1999]},
                    "patchy_season": {"seasons": [1987, 2001]},
                },
                "fixed": terms("season month area season*month season*area month*area"),
                "outlier_sd": 2,
                "index_months": [12, 1],
                "area_km2": {"5": 561, "6": 834},
                "needs_every_area": True,
            },
            "A8+": {
                **CAPE,
                "areas": [8],
                "exclusions": {
                    "deckboat": bakkies_only,
                    "before_subareas": BEFORE_SUBAREAS,
                    "invalid_subarea": {"highest_valid_subarea": 6},
                    "patchy_month": {"months": [7, 8, 9, 10, 11, 12]},
                },
                "expansion": HANGKLIP | {"area_km2": 2621},
                "splice": {
                    "old": by_season(1986, TABLE_A3_11),
                    "overlap": [1992, 1996],
                    "normalise": "whole",
                },
            },
        },
    }


def test_fims():
    """Appendix 4."""
    assert stated(DEFAULTS.fims_survey) == {
        "zones": {
            "dassen_island": "A7",
            "lamberts_bay": "A3+4",
            "saldanha_bay": "A5+6",
            "cape_point": "A8+",
        },
        "pooled_hotspots": ["lamberts_bay"],
        "legs": 2,
        "single_station": "steadier",
    }


NORTH = ["port_nolloth", "hondeklip_bay"]
WEST_1, WEST_2 = ["elands_bay", "lamberts_bay"], ["saldanha_bay", "st_helena_bay"]
DASSEN, SOUTH = ["dassen_island"], ["cape_peninsula", "robben_island", "knol", "walker_bay"]
TABLE_A1_1 = """PN2 PN3 PN4 PN5 PN6, HKB, EB, LB1 LB2 LB3 LB4 LB5, SAL1 SAL2, ST1 ST2 ST3 ST4, DI,
    CP1 CP2 CP3 CP4 CP5 CP6, RI, HB, WB1 WB2 WB3"""


def test_growth():
    """Appendix 1."""
    subareas = map(str.split, TABLE_A1_1.split(","))
    found = stated(DEFAULTS.growth)
    assert set(found.pop("series")) == {*AREAS, "west", "coastwide"}
    assert found == {
        "first_month": 4,
        "reference_length_mm": 70,
        "most_damaged_appendages": 2,
        "growth_range_mm": [-3, 30],
        "macro_areas": dict(zip(NORTH + WEST_1 + WEST_2 + DASSEN + SOUTH, subareas, strict=True)),
        "models": {
            "model_1": {"macro_areas": WEST_1 + WEST_2 + DASSEN + SOUTH},
            "model_2b": {"macro_areas": DASSEN, "slope_from": "model_1"},
            "model_3b": {"macro_areas": NORTH},
        },
        # Not the paper's: these are as docs/lobster.md states them.
        "adjacent_subareas": [],
        "effect_prior_sd_mm": 100,
        "largest_se_mm": 5,
        "fewest_moults": 1,
        "fixed_windows": {},
    }


IN_1967 = {"back_fill": {"seasons": [1967, 1967], "mean_of": [1968, 2004]}}
TO_1984 = {"back_fill": {"seasons": [1967, 1984], "mean_of": [1985, 2004]}}


@pytest.mark.parametrize(
    ("name", "model", "macro_areas", "filling"),
    [
        ("A1+2", "model_3b", NORTH, IN_1967 | {"interpolate": True}),
        ("A3+4", "model_1", WEST_1, IN_1967),
        ("A5+6", "model_1", WEST_2, IN_1967),
        ("A7", "model_2b", DASSEN, TO_1984),
        ("A8+", "model_1", SOUTH, IN_1967),
        ("west", "model_1", WEST_1 + WEST_2, IN_1967),
        ("coastwide", "model_1", DASSEN, IN_1967),
    ],
)
def test_the_growth_series(name, model, macro_areas, filling):
    """Appendix 1, section 5."""
    expected = {"model": model, "macro_areas": macro_areas} | filling
    assert stated(DEFAULTS.growth.series[name]) == expected
