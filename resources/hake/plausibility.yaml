# Source: assumed by tacflow, not published. These raise doubts or warnings, and change no result.
plausibility:
  least_median_effort_min: 15
  least_median_catch_kg: 30
  thin_year_share: 0.5
  longest_trip_days: 120
  extreme_scale: 3
  grounds_south: [28, 38]
  grounds_east: [13, 29]
  tac_t: [20000, 400000]
