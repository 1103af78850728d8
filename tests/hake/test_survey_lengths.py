"""Hake's numbers at length, against the simulator's known population and on paper."""

import numpy as np
import pandas as pd
import pytest

from helpers import HAKE, result, write_csv


def test_the_simulated_population_is_recovered(built):
    keys = ["species", "coast", "year", "sex", "length_cm"]
    truth = pd.read_csv(built / "data/true_lengths.csv")
    found = result(built, "hake/lengths.parquet").merge(truth, on=keys)
    found = found.query("not (coast == 'south' and year == 2012)")  # it missed a stratum
    assert found.numbers.sum() == pytest.approx(found.simulated_numbers.sum(), rel=0.08)
    # A survey's total is some 12% out, but its shares rest on thousands of fish.
    for _, own in found.groupby(["species", "year"]):
        shares = own.groupby(["sex", "length_cm"])[["numbers", "simulated_numbers"]].sum()
        shares /= shares.sum()
        assert np.minimum(shares.numbers, shares.simulated_numbers).sum() > 0.95
    common = found[found.simulated_numbers > 1e6]
    assert 0.85 < ((common.numbers - common.simulated_numbers).abs() < 2 * common.se).mean() < 0.99


def test_hake_lengths_take_the_valid_hauls_and_are_not_calibrated(bench):
    haul = {"year": 2010, "coast": "west", "season": "summer", "gear": "old", "depth_m": 50}
    haul |= {"speed_kn": 3, "width_m": 18.52, "paradoxus_kg": 0, "capensis_kg": 60}
    hauls = [haul | {"haul_id": n, "duration_min": m} for n, m in ((1, 30), (2, 30), (3, 5))]
    fish = {"species": "capensis", "length_cm": 40, "measured_n": 3}
    rows = [fish | {"haul_id": n, "sample_kg": 2, "category_kg": 60} for n in (1, 3)]
    hake = HAKE | {
        "survey_hauls": write_csv(bench.folder / "h.csv", hauls),
        "survey_lengths": write_csv(bench.folder / "l.csv", rows),
    }
    found = bench.run({"hake": hake}, "hake_surveys", "hake_lengths").table("lengths")
    # 90 fish in one of two hauls of 0.015 nm2, in the paper's 4072.18 nm2.
    assert found.numbers.item() == pytest.approx(45 / 0.015 * 4072.18)
    assert bench.table("length_ledger").fate.tolist() == ["used", "excluded_haul"]
    assert "M. capensis, West Coast summer 2010" in bench.warnings["unmeasured_catch"]
