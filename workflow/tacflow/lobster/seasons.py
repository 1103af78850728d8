"""Seasons that straddle the new year, each named by the year in which it begins."""

import pandas as pd


def season_of(dates: pd.Series, first_month: int) -> pd.Series:
    return (dates.dt.year - (dates.dt.month < first_month)).astype("int64")


def season_start(seasons: pd.Series, first_month: int) -> pd.Series:
    return pd.to_datetime(pd.DataFrame({"year": seasons, "month": first_month, "day": 1}))


def fraction_of_season(dates: pd.Series, first_month: int) -> pd.Series:
    seasons = season_of(dates, first_month)
    start, end = season_start(seasons, first_month), season_start(seasons + 1, first_month)
    return (dates - start) / (end - start)
