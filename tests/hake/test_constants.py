"""Every constant that reaches a hake TAC, against the paper that gives it.

The simulator reads the same resources as the analysis, so a slip in them would pass other tests.
"""

import re

import pytest

from helpers import HAKE, shared
from tacflow.config.load import defaults
from tacflow.hake.settings import Hake

DEFAULTS = Hake.model_validate(defaults("hake") | HAKE | {"indices": "x"}).model_dump(mode="json")
SIZES = ("large", "medium", "small")


def by_species(paradoxus, capensis):
    return {"paradoxus": paradoxus, "capensis": capensis}


BOTH_RULES = {
    "weights": by_species(
        {"west_cpue": 1, "south_cpue": 0.75, "west_survey": 0.5, "south_survey": 0.25},
        {"west_cpue": 1, "south_cpue": 0.75, "west_survey": 0.5, "south_survey": 1},
    ),
    "lag_years": {"cpue": 2, "survey": 1},
    "recent_years": 3,
    "max_increase": 0.1,
    "max_decrease": 0.05,
    "max_decrease_when_low": 0.25,
}
# Typed from the papers' prose and equations.
STATED = {
    # Rademeyer (2015), equations 3 to 7, section 1.2 and Table 1
    "omp_2014": BOTH_RULES
    | {
        "reference_years": {"cpue": [2010, 2012], "survey": [2011, 2013]},
        "j0": by_species(0.132, 0.240),
        "b_kt": by_species(83.83, 33.33),
        "j_threshold_1": 0.75,
        "j_threshold_2": 0.65,
        "cap_t": 150_000,
        "floor_t": {},
        "fixed_tac_t": {"2015": 147_500, "2016": 147_500},
    },
    "gear_calibration.omp_2014_divisor": by_species(0.883, 0.652),
    # Rademeyer et al. (2010), equations 4 to 13, "Missing data" and Table 1
    "omp_2010": BOTH_RULES
    | {
        "reference_years": {"cpue": [2006, 2008], "survey": [2007, 2009]},
        "theta": by_species(1.67, 1.5),
        "trend_years": 6,
        "lambda_up": 1.25,
        "lambda_down": 1.5,
        "target_trend": by_species(
            {"years": [2014, 2019], "values": [0.0075, 0]},
            {"years": [2014, 2019], "values": [0, 0]},
        ),
        "w": {"years": [2011, 2016], "values": [1, 0.5]},
        "a_kt": by_species(104.5, 40),
        "b_kt": by_species(60, 20),
        "c_kt": by_species(180, 20),
        "p": by_species(0.75, 0.75),
        "q_min": 0.75,
        "q_span": 0.2,
        "review_above_missing_estimates": 2,
        "review_at_missed_years": 2,
    },
    "gear_calibration.omp_2010_multiplier": by_species(0.95, 0.8),
    # Its Appendix A
    "species_split.west.band_edges_deg": [29, 30, 31, 32, 33, 34, 35],
    "species_split.south.band_edges_deg": [21, 22, 23, 24, 25, 26],
    "classes.depth_edges_m": {"west": [100, 200, 300, 400], "south": [100, 200]},
    "classes.area_edges_deg": {"west": [31, 33, round(34 + 20 / 60, 6)], "south": [22]},
    "classes.season_months": {
        "summer": [12, 1, 2],
        "autumn": [3, 4, 5],
        "winter": [6, 7, 8],
        "spring": [9, 10, 11],
    },
    "glm.delta_fraction": 0.1,
    "glm.standard_season": "autumn",
    # Its Appendix B
    "exclusions.last_valid_grid": 899,
    "exclusions.first_foreign_vessel": 500,
    "exclusions.unrecorded_depths_m": [0, 999],
    "coasts.divisions": {"1.6": "west", "2.1": "south", "2.2": "south"},
    "accumulation.majority": [2, 3],
    "filters.quantile": 0.99,
    "filters.effort_cap_min": {"west": 1090, "south": 865},
    # Its Appendix C
    "surveys.duration_min": [20, 35],
    "surveys.speed_kn": [3, 3.5],
    "surveys.omp_seasons": {"west": "summer", "south": "autumn"},
    # Gaylard and Bergh (2004)
    "exclusions.ungraded_fillet_shares": {"large": 0.23, "medium": 0.62, "small": 0.15},
    "species_split.theta_years_averaged": 5,
    "species_split.tables_2004.west.band_edges_deg": [29, 30, 31, 32, 33, 34, 35],
    "species_split.tables_2004.south.band_edges_deg": [21, 22, 23, 24, 25, 26],
}


@pytest.mark.parametrize("key", STATED)
def test_stated_constants(key):
    value = DEFAULTS
    for part in key.split("."):
        value = value[part]
    assert value == STATED[key]


def printed(paper, start, end):
    """The rows of a table, as their cells."""
    text = shared(f"papers/hake-{paper}.txt").read_text("utf-8")
    table = text.split(f"\n{start}", 1)[1].split(f"\n{end}", 1)[0]
    return [line.strip().split("\t") for line in table.splitlines()[1:] if "\t" in line.strip()]


def decimals(rows):
    """Each row's numbers with a decimal point, which leaves out years and labels."""
    found = ([float(c) for c in row if re.fullmatch(r"-?\d+\.\d+", c)] for row in rows)
    return [row for row in found if row]


def years(rows):
    labels = (re.search(r"\b(19|20)\d\d\b", " ".join(row)) for row in rows)
    return [label[0] for label in labels if label]


@pytest.mark.parametrize(("coast", "table"), [("west", "Table A1:"), ("south", "Table A2:")])
def test_the_split_of_2009(coast, table):
    rows = printed("omp-2010", table, "² Note" if coast == "west" else "⁴ Note")
    own = DEFAULTS["species_split"][coast]
    ours = [own["kappa_per_m"], own["shift_m"], *own["band_m"], *own["year_m"].values()]
    assert [[row[size] for size in SIZES] for row in ours] == decimals(rows)
    assert list(own["year_m"]) == years(rows)


@pytest.mark.parametrize(
    ("coast", "table", "end"), [("west", "Table 1.", "Table 2."), ("south", "Table 2.", "Appendix")]
)
def test_the_split_of_2004(coast, table, end):
    own, ours = DEFAULTS["species_split"]["tables_2004"][coast], []
    for name in ("kappa_per_m", "shift_m"):
        ours += [[own["d"][name]], *([own[s][name][size] for s in "abc"] for size in SIZES[::-1])]
    by_set = [*own["year_m"].values(), *own["band_m"], own["summer_m"]]
    ours += [[row[name] for name in "abcd"] for row in by_set]
    no_summer_factor = [[0] * 4] * (coast == "south")
    assert ours == decimals(printed("species-split-2004", table, end)) + no_summer_factor
    assert list(own["year_m"]) == [str(y) for y in range(1984, 2005) if coast == "west"]


def test_the_calibration_of_2004():
    rows = printed("species-split-2004", "Table A1.", "Figure A2")[1:]
    halves = [half for row in rows for half in (row[:3], row[3:])]
    for at, coast in enumerate(("west", "south"), start=1):
        ours = DEFAULTS["species_split"]["tables_2004"][coast]["theta_m"]
        assert ours == {half[0]: float(half[at]) for half in halves}


@pytest.mark.parametrize(
    ("coast", "table", "end", "classes"),
    [
        ("west", "Table A3:", "TABLE A4", ["201-300", "301-400", ">400"]),
        ("south", "TABLE A4:", "Figure A1", ["101-200", ">200"]),
    ],
)
def test_the_areas_of_the_glms_strata(coast, table, end, classes):
    by_depth = list(zip(*decimals(printed("omp-2010", table, end)), strict=True))[2:]
    ours = {s["depth_class"]: tuple(s["area_nm2"]) for s in DEFAULTS["glm"]["strata"][coast]}
    assert ours == dict(zip(classes, by_depth, strict=True))


def test_the_offshore_companies():
    codes = [int(code) for row in printed("omp-2010", "TABLE B2:", "TABLE B3") for code in row]
    assert sorted(map(int, DEFAULTS["exclusions"]["offshore_companies"])) == sorted(codes)


@pytest.mark.parametrize(
    ("coast", "table", "end"),
    [("west", "TABLE B3:", "TABLE B4"), ("south", "TABLE B4:", "Appendix")],
)
def test_the_published_quantiles(coast, table, end):
    rows = printed("omp-2010", table, end)[1:]
    limits = {year: {"hake": float(hake), "bycatch": float(rest)} for year, hake, rest in rows}
    assert DEFAULTS["filters"]["published_limits_kg_per_min"][coast] == limits


@pytest.mark.parametrize(
    ("coast", "table", "end"), [("west", "Table 1a:", "Table 1b"), ("south", "Table 1b:", "It is")]
)
def test_the_surveys_strata(coast, table, end):
    (_, *depths), *_, (_, *totals) = printed("omp-2010", table, end)
    edges_m = [0, *(int(depth[-3:]) for depth in depths)]
    ours = [
        (s["depth_min_m"], s["depth_max_m"], s["area_nm2"])
        for s in DEFAULTS["surveys"]["strata"][coast]
    ]
    assert ours == list(zip(edges_m[:-1], edges_m[1:], map(float, totals), strict=True))


def test_the_bounds_of_table_e1():
    rows = [row for row in printed("omp-2010", "Table E1:", "Fig. E1") if row[0].isdigit()]
    columns = ["west_cpue", "south_cpue", "west_survey", "south_survey", "recruitment"]
    columns += ["west_discrepancy", "south_discrepancy"]
    for species, own in by_species(rows[:5], rows[5:]).items():
        bounds = {column: {} for column in columns}
        for year, *cells in own:
            for column, cell in zip(columns, cells, strict=False):
                if cell:
                    bounds[column][year] = [float(end) for end in cell.strip("()").split(";")]
        del bounds["recruitment"]
        assert DEFAULTS["metarules"]["bounds"][species] == bounds
