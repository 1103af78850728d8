"""Weights that the config changes are scaled to the printed set's sum, wherever they are used."""

import re

import pytest
from pydantic import ValidationError
from pytest import approx  # noqa: PT013

from lobster.support import published, rule
from lobster.test_rule import flat
from tacflow.lobster.omp import circumstances
from tacflow.lobster.omp.rule import Rule
from tacflow.lobster.omp.series import Series
from tacflow.problems import UserError

RECENT = (2014, 2015, 2016)


def weighted(**changes):
    return rule(omp_2015=changes)


def following(error, **more):
    """The rule that a refusal's advice describes."""
    change = 0
    for part in reversed(re.search(r"set lobster\.(\S+) to 0", str(error.value))[1].split(".")):
        change = {part: change}
    return rule(**change, **more)


def test_the_printed_weights_are_used_to_the_last_digit():
    weights = rule().as_json()["weights"]
    assert weights["fims"] == {"A3+4": 0.153, "A5+6": 0.109, "A7": 0.074, "A8+": 0.663}
    assert weights["gears"] == {"trap": 0.45, "hoop": 0.35, "fims": 0.2}


def test_j_of_2015_without_fims():
    without = rule(season=2015, omp_2015={"gear_weights": {"fims": 0}})
    assert without.advise(published()).levels.j == approx(0.825157, abs=5e-7)


def test_only_the_ratios_of_weights_matter():
    indices = flat()
    indices[Series("trap", "A7")] |= dict.fromkeys(RECENT, 2)
    own = weighted(
        gear_weights={"trap": 2, "hoop": 1, "fims": 1}, area_weights={"trap": {"A7": 1, "A8+": 3}}
    )
    advice = own.advise(indices)
    assert advice.levels.j == approx(0.5 * 1.25 + 0.5)
    assert advice.levels.j_area["A7"] == approx((0.25 * 2 + 0.074) / (0.25 + 0.074))
    bound = {"source": "trap", "area": "all", "season": 2016, "lower": 1, "upper": 2}
    assert circumstances.against_bounds(own, advice, [bound])[0]["value"] == approx(1.25)


def test_growth_without_one_area_keeps_its_scale():
    indices = flat(growth_mm=4)
    indices[Series("growth", "A8+")] = dict.fromkeys(range(2005, 2017), 5)
    levels = weighted(area_weights={"growth": {"A3+4": 0}}).advise(indices).levels
    assert levels.growth_mm == approx(0.999 * (0.300 * 4 + 0.524 * 5) / 0.824)


def test_the_advice_on_a_long_gap_gives_a_tac_from_the_other_areas():
    indices = flat()
    indices[Series("hoop", "A1+2")] = dict.fromkeys(range(2005, 2014), 1)
    indices[Series("hoop", "A8+")] |= dict.fromkeys(RECENT, 2)
    with pytest.raises(UserError, match=r"area_weights\.hoop\.A1\+2 to 0") as error:
        rule().advise(indices)
    advice = following(error).advise(indices)
    assert advice.levels.j == approx(0.65 + 0.35 * (0.213 + 0.172 + 2 * 0.528) / 0.913)
    assert list(advice.levels.j_area) == ["A3+4", "A5+6", "A7", "A8+"]
    assert advice.low_abundance == []


def test_the_advice_on_a_survey_that_has_ended_gives_a_tac_from_the_other_gears():
    indices = flat(0.9)
    for area in ("A3+4", "A5+6", "A7", "A8+"):
        indices[Series("fims", area)] = dict.fromkeys(range(2005, 2014), 1)
    with pytest.raises(UserError, match=r"gear_weights\.fims to 0") as error:
        rule().advise(indices)
    levels = following(error).advise(indices).levels
    assert (levels.j, levels.j_area["A7"]) == approx((0.9, 0.9))
    assert list(levels.j_gear) == ["trap", "hoop"]


def test_a_gear_left_out_of_j_still_counts_for_low_abundance():
    indices = flat()
    indices[Series("fims", "A7")] |= dict.fromkeys(RECENT, 2)
    levels = weighted(gear_weights={"fims": 0}).advise(indices).levels
    assert (levels.j, levels.j_area["A7"]) == approx((1, (0.339 + 2 * 0.074) / 0.413))


def test_a_gear_with_no_weight_anywhere_has_no_combined_index_to_check():
    own = weighted(gear_weights={"trap": 0}, area_weights={"trap": {"A7": 0, "A8+": 0}})
    bound = {"source": "trap", "area": "all", "season": 2016, "lower": 0, "upper": 2}
    assert circumstances.against_bounds(own, own.advise(flat()), [bound])[0]["value"] is None


def test_growth_cannot_be_left_out_whole():
    indices = {series: values for series, values in flat().items() if series.source != "growth"}
    with pytest.raises(UserError, match="growth in A7 has no value for 2014, 2015, 2016") as error:
        rule().advise(indices)
    assert "to 0" not in str(error.value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gear_weights": {"trap": 0, "hoop": 0, "fims": 0}}, "needs a gear with some weight"),
        ({"area_weights": {"trap": {"A7": 0, "A8+": 0}}}, "or gear_weights.trap set to 0"),
    ],
)
def test_a_set_with_no_weight_is_refused(changes, message):
    with pytest.raises(ValidationError, match=message):
        weighted(**changes)


def test_a_stored_result_from_before_the_scaling_is_explained_as_it_was_made():
    stored = weighted(gear_weights={"fims": 0}).as_json()
    del stored["parameters"]["weight_sums"]
    assert Rule.from_json(stored).advise(flat()).levels.j == approx(0.8)
