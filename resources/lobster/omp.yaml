# Source: Johnston, Butterworth, Glazer and Brandão (2015), sections 1 to 5.
procedure: omp-2015

omp_2015:
  base_seasons: [2009, 2013]
  recent_seasons: 3
  capping: {previous_values: 5, lowest: 0.33, highest: 3.0}
  # Tables 1 and 2. The FIMS and growth weights sum to 0.999, and are used as printed.
  area_weights:
    trap: {A7: 0.339, A8+: 0.661}
    hoop: {A1+2: 0.087, A3+4: 0.213, A5+6: 0.172, A8+: 0.528}
    fims: {A3+4: 0.153, A5+6: 0.109, A7: 0.074, A8+: 0.663}
    growth: {A1+2: 0.032, A3+4: 0.175, A5+6: 0.128, A7: 0.140, A8+: 0.524}
  gear_weights: {trap: 0.45, hoop: 0.35, fims: 0.20}
  # What each printed set sums to. A set that the config changes is scaled to the same sum.
  weight_sums: {trap: 1, hoop: 1, fims: 0.999, growth: 0.999, gears: 1}
  alpha_t: 5000
  j_min: 0.2
  growth_adjustment_t: 2586
  max_increase: 0.11
  max_decrease: 0.10
  max_decrease_when_low: 0.30
  j_low: 0.85
  j_high: 0.95
  # Equations 10 to 21 and Table 3.
  sectors:
    recreational: {baseline_share: 0.0384, share_range: [0.03, 0.05], most_t: 400}
    subsistence: {baseline_share: 0.1307, share_range: [0.10, 0.16], most_t: 600}
    nearshore: {baseline_share: 0.2088, share_range: [0.17, 0.25], most_t: 800}
  recreational_baseline: {days: 80, allocation_t: 257}
  # Table 4, by the first season in which each column holds. It prints the nearshore share of
  # A5+6 as 0.007, with which the column would sum to 0.931.
  area_shares:
    2015:
      nearshore: {A1+2: 0.064, A3+4: 0.175, A5+6: 0.076, A7: 0, A8+: 0.685}
      subsistence: {A1+2: 0.057, A3+4: 0.177, A5+6: 0.192, A7: 0, A8+: 0.574}
      recreational: {A1+2: 0.024, A3+4: 0.135, A5+6: 0.135, A7: 0, A8+: 0.706}
    2016:
      nearshore: {A1+2: 0.064, A3+4: 0.175, A5+6: 0.076, A7: 0.040, A8+: 0.645}
      subsistence: {A1+2: 0.057, A3+4: 0.177, A5+6: 0.192, A7: 0.040, A8+: 0.534}
      recreational: {A1+2: 0.024, A3+4: 0.135, A5+6: 0.135, A7: 0.040, A8+: 0.666}
  offshore:
    slope_sources:
      A3+4: [trap, hoop, fims]
      A5+6: [hoop, fims]
      A7: [trap, fims]
      A8+: [trap, hoop, fims]
    slope_values: 7
    slope_bound: 0.15
    fixed_a7_t: {2015: 80}
    shift: {donor: A8+, receiver: A5+6, share: 0.05}
  tolerance:
    max_gain: 0.10
    areas:
      offshore: [A3+4, A5+6, A7, A8+]
      nearshore: [A1+2, A3+4, A5+6]
      subsistence: [A1+2, A3+4, A5+6]
  low_abundance_below: {A1+2: 0.7, A3+4: 0.85, A5+6: 0.7, A7: 0.8, A8+: 0.7}
  # Appendix 6 leaves "appreciably greater" to the working group, so every excess is shown.
  overcatch_above: 0
