# Source: Glazer and Butterworth (2002), Figures 4, 7 and 10.
explanations:
  percentile_bins: 20
  period_years: 4  # assumed: the paper's periods are only in a figure
trends:
  deep_from_m: 200
