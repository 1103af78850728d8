"""Survey indices on paper. A haul of 30 min at 3 kn with an 18.52 m mouth sweeps 0.015 nm2."""

import math

import pytest

from helpers import HAKE, write_csv
from tacflow.problems import UserError

HAUL = {"year": 2015, "coast": "west", "season": "summer", "gear": "new", "depth_m": 100}
HAUL |= {"duration_min": 30, "speed_kn": 3, "width_m": 18.52, "paradoxus_kg": ""}
STRATA = [
    {"depth_min_m": 0, "depth_max_m": 100, "area_nm2": 1000},
    {"depth_min_m": 100, "depth_max_m": 200, "area_nm2": 3000},
]
# Densities of 1 and 3 t/nm2 give 2000 t +- 1000; 0 and 4 give 6000 t +- 6000.
SHALLOW = [{"capensis_kg": 15}, {"capensis_kg": 45}]
DEEP = [{"capensis_kg": 0, "depth_m": 100.5}, {"capensis_kg": 60, "depth_m": 200}]


def capensis(bench, hauls, ready_made=None, surveys=None, **settings):
    write_csv(
        bench.folder / "hauls.csv", [{"haul_id": n, **HAUL, **h} for n, h in enumerate(hauls)]
    )
    settings |= {
        "survey_hauls": "hauls.csv",
        "surveys": {"strata": {"west": STRATA}} | (surveys or {}),
    }
    stages = ["hake_surveys", "hake_indices"]
    if ready_made:
        series = {"species": "capensis", "coast": "west", "source": "survey"}
        settings["indices"] = write_csv(
            bench.folder / "given.csv", [series | r for r in ready_made]
        )
        stages.insert(0, "hake_ready_made")
    return (
        bench.run({"hake": HAKE | settings}, *stages)
        .table("indices")
        .query("species == 'capensis'")
    )


def test_biomass_and_its_standard_error(bench):
    invalid = [{"duration_min": 19.9}, {"duration_min": 36}, {"speed_kn": 3.6}, {"depth_m": 201}]
    found = capensis(bench, SHALLOW + DEEP + [haul | {"capensis_kg": 999} for haul in invalid])
    assert (found.value.item(), found.se.item()) == pytest.approx((8, math.sqrt(1 + 36)))
    left_out = ["invalid_duration"] * 2 + ["invalid_speed", "no_stratum"]
    assert bench.table("survey_ledger").fate.tolist() == ["used"] * 4 + left_out


@pytest.mark.parametrize(("variance", "se"), [("mean_cv2", math.sqrt(1 + 36)), ("omit", 1)])
def test_a_stratum_with_one_haul(bench, variance, se):
    found = capensis(bench, SHALLOW + DEEP[1:], surveys={"single_haul_variance": variance})
    assert (found.value.item(), found.se.item()) == pytest.approx(
        (14, se)
    )  # a CV of 0.5 on 12 000 t
    assert "the West Coast summer 2015 survey." in bench.warnings["single_haul"]


@pytest.mark.parametrize(("accepted", "values"), [(False, []), (True, [2])])
def test_a_survey_with_an_empty_stratum(bench, accepted, values):
    assert capensis(
        bench, SHALLOW, surveys={"accept_incomplete": accepted}
    ).value.tolist() == pytest.approx(values)
    assert "75.0%" in bench.warnings["empty_stratum"]


def test_other_seasons_are_estimated_but_not_in_the_indices(bench):
    assert capensis(bench, [haul | {"season": "winter"} for haul in SHALLOW + DEEP]).empty
    assert bench.table("survey_estimates").biomass_t.tolist() == pytest.approx([8000, 0])


@pytest.mark.parametrize(("procedure", "factor"), [("omp-2014", 1 / 0.652), ("omp-2010", 0.8)])
def test_old_gear_is_calibrated_once_and_hauls_replace_ready_made_years(bench, procedure, factor):
    given = [
        {"year": 2013, "value": 10, "se": 2, "gear": "OLD"},
        {"year": 2014, "value": 10, "se": 2, "gear": "calibrated"},
        {"year": 2015, "value": 99},
    ]
    hauls = [haul | {"gear": "old"} for haul in SHALLOW + DEEP]
    found = capensis(bench, hauls, given, procedure=procedure, paradoxus_catch_share=0.7)
    assert found.value.tolist() == pytest.approx([10 * factor, 10, 8 * factor])
    assert found.se.tolist() == pytest.approx([2 * factor, 2, math.sqrt(37) * factor])
    assert found.gear.tolist() == ["calibrated"] * 3
    assert found.origin.tolist() == ["ready_made", "ready_made", "hauls"]


def test_further_gears_have_their_own_multipliers(bench):
    others = {"RV Nansen": {"paradoxus": 9, "capensis": 1.5}}
    given = [{"year": 2014, "value": 10, "se": 2, "gear": "rv nansen"}]
    hauls = [haul | {"gear": "RV NANSEN"} for haul in SHALLOW] + DEEP
    found = capensis(bench, hauls, given, gear_calibration={"others": others})
    assert found.value.tolist() == pytest.approx([15, 2 * 1.5 + 6])
    assert found.se.tolist() == pytest.approx([3, math.hypot(1.5, 6)])
    assert found.gear.tolist() == ["calibrated"] * 2
    with pytest.raises(UserError, match="'RV NANSEN': is not a known code"):
        capensis(bench, hauls)
    with pytest.raises(UserError, match="cannot have the label 'old'"):
        capensis(bench, hauls, gear_calibration={"others": {"Old": others["RV Nansen"]}})


def test_survey_settings_with_no_hauls_to_act_on_are_told(bench):
    row = {"species": "capensis", "coast": "west", "source": "survey", "year": 2015, "value": 1}
    given = {"indices": write_csv(bench.folder / "i.csv", [row])}
    bench.run({"hake": HAKE | given | {"surveys": {"accept_incomplete": True}}}, "hake_idle_keys")
    assert bench.warnings["unread_setting"].startswith("hake.surveys.accept_incomplete has no")
