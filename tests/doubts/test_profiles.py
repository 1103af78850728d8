"""The mechanism, on tables made by hand."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tacflow.config.thresholds import Limit, usual_thresholds
from tacflow.doubts import common
from tacflow.doubts.findings import Examiner
from tacflow.doubts.measures import Measure
from tacflow.doubts.ranking import settle
from tacflow.notice import Notice
from tacflow.tables.workspace import Workspace

EFFORT = Measure("effort", "the effort", "Check it.", unit="h", cuts=(common.MONTH, common.VESSEL))


def examined(tmp_path, factor, years=range(2001, 2013), least=1.2):
    """Twelve years of 8 vessels and 12 months, with 10% noise. Effort is times `factor(rows)`."""
    levels = {"year": years, "month": range(1, 13), "vessel": range(1, 9)}
    rows = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    noise = np.random.default_rng(1).lognormal(0, 0.1, len(rows))
    rows = rows.assign(record=rows.index, source_file="f.csv", source_line=rows.index + 2)
    rows["effort"] = 3 * noise * factor(rows)
    work = Workspace(None, tmp_path)
    records = common.singly(rows, "", "Shots", "shot")
    Examiner(work, usual_thresholds().cpue).examine(
        records, EFFORT, limit=Limit(year=least, part=2)
    )
    return work.doubts


def doubled(query):
    return lambda rows: 1 + 2 * rows.eval(query)


@pytest.mark.parametrize(
    ("query", "years", "place", "records"),
    [
        ("year == 2005", [2005], "in 2005, ", 96),
        ("year == 2012", [2012], "in 2012, ", 96),
        ("year >= 2009", [2009, 2010, 2011, 2012], "in 2009, 2010, 2011 and 2012, ", 384),
        ("year == 2005 and month >= 9", [2005], "in 2005 (September to December), ", 32),
        ("year == 2005 and vessel == 3", [2005], "in 2005 (vessel 3), ", 12),
    ],
)
def test_a_fault_is_named_where_it_lies(tmp_path, query, years, place, records):
    (doubt,) = examined(tmp_path, doubled(query))
    assert (doubt.years, doubt.records) == (years, records)
    assert place in doubt.message
    assert "vessel 3" not in doubt.public.message


def test_amounts_that_look_alike_come_with_their_difference(tmp_path):
    (doubt,) = examined(tmp_path, lambda rows: 1 - 0.15 * (rows.year == 2005), least=1.06)
    said = r"The difference is 1[3-7]%, and from one year to the next it is usually [012]\.?\d?%"
    assert re.search(said, doubt.message)
    assert "hides" not in doubt.message


def test_a_fault_in_some_records_is_not_quoted_by_medians_that_hide_it(tmp_path):
    """One shot in eight is a fifth of what it was, which takes 5 ** (1 / 8) off the year."""
    (doubt,) = examined(
        tmp_path,
        lambda rows: 1 - 0.8 * rows.eval("year == 2005 and (month + vessel) % 8 == 0"),
        least=1.06,
    )
    assert re.search(r"The difference is (1[6-9]|20)%", doubt.message)
    said = r"hides it: 1[1-4]% of the values are below 2\.\d+ h, against 1% .* median is 0\.[56]"
    assert re.search(said, doubt.message)


@pytest.mark.parametrize(("vessels", "is_shown"), [(2, False), (3, True)])
def test_the_tail_of_too_few_vessels_is_not_made_public(tmp_path, vessels, is_shown):
    query = f"year == 2005 and month % 2 == 0 and vessel <= {vessels}"
    stray = "year == 2005 and month == 1 and vessel == 8"
    (doubt,) = examined(
        tmp_path, lambda rows: 1 - 0.7 * rows.eval(query) - 0.4 * rows.eval(stray), least=1.06
    )
    their_effort = r"their median is 0\.[89]"
    assert re.search(their_effort, doubt.message)
    assert (
        bool(re.search(their_effort, replace(doubt, is_commercial=True).public.message)) == is_shown
    )


def test_a_doubt_has_the_first_line(tmp_path):
    (doubt,) = examined(tmp_path, doubled("year == 2002 and month >= 9"))
    assert (doubt.source_file, doubt.source_line) == ("f.csv", 2 + 96 + 8 * 8)


@pytest.mark.parametrize(
    "factor",
    [
        lambda rows: 1,
        lambda rows: 1.15 ** (rows.year - 2001),
        lambda rows: rows.vessel * (1 + rows.month % 2),
        lambda rows: np.array([1, 1.6, 0.9, 1.4, 0.8, 1.5])[rows.year % 6],
    ],
    ids=["steady", "a trend", "vessels and months that always differ", "noisy years"],
)
def test_what_is_usual_is_no_doubt(tmp_path, factor):
    assert examined(tmp_path, factor) == []


def test_a_series_may_drift_over_a_long_gap_and_a_fault_beside_it_still_shows(tmp_path):
    def drifted(rows):
        return 1 + 0.3 * (rows.year > 2006)

    years = [*range(2001, 2007), *range(2015, 2021)]
    assert examined(tmp_path, drifted)
    assert examined(tmp_path, drifted, years) == []
    (doubt,) = examined(tmp_path, lambda rows: 1 + 0.3 * (rows.year == 2015), years)
    assert doubt.years == [2015]


def doubt(code, *years, **more):
    return Notice(code, f"{code} is odd.", years=years, section="s", **more)


@pytest.mark.parametrize(
    ("symptom", "ids"),
    [
        (doubt("rate", 2010, effect=0.5), ["s-effort-2010"]),
        (doubt("rate", 2010, 2011), ["s-effort-2010"]),
        (doubt("rate", 2013), ["s-rate-2013", "s-effort-2010"]),
        (doubt("rate", 2010, 2011, 2012), ["s-rate-2010-2012", "s-effort-2010"]),
        (doubt("rate", 2010, effect=4), ["s-effort-2010", "s-rate-2010"]),
        (doubt("depth", 2010), ["s-depth-2010", "s-effort-2010"]),
    ],
    ids=["its own", "over New Year", "another year", "longer", "far larger", "another kind"],
)
def test_a_cause_takes_in_its_symptoms_alone(symptom, ids):
    cause = doubt("effort", 2010, explains=["rate"], effect=0.1)
    assert list(settle([symptom, cause], {}).doubts) == ids


def test_doubts_that_the_rule_reads_come_first_by_their_tonnes():
    raised = [
        doubt("unread", 2014),
        doubt("slight", 2012, worth_t=10),
        doubt("grave", 2011, worth_t=900),
        doubt("lost", 2010, worth_t=0, is_vital=True),
        doubt("config"),
    ]
    order = [each.code for each in settle(raised, {}).doubts.values()]
    assert order == ["config", "lost", "grave", "slight", "unread"]


def test_a_cause_comes_before_a_symptom_that_would_explain_more():
    cause = doubt("depth", 2010, explains=["lost"])
    symptom = doubt("lost", 2010, explains=["jump", "thin", "zero"])
    assert list(settle([symptom, cause], {}).doubts) == ["s-depth-2010"]


def test_a_measure_with_an_expected_value_names_the_years_far_from_it(tmp_path):
    rows = pd.DataFrame({"year": range(2001, 2013), "ratio": [1.0] * 4 + [2.0] * 8})
    rows = rows.assign(record=rows.index, source_file="f.csv", source_line=rows.index + 2)
    work, ratio = Workspace(None, tmp_path), Measure("ratio", "the ratio", "", expected=1)
    examiner = Examiner(work, usual_thresholds().cpue)
    examiner.examine(common.singly(rows, "", "Trips", "trip"), ratio, limit=Limit(year=1.2))
    assert [each.years for each in work.doubts] == [list(range(2005, 2013))]
