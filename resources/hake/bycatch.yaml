# Source: Glazer and Butterworth (2002), equation 1 and Table App. 3.II.
# `bycatch` is the nine declared species together.
bycatch_forms:
  combined_quadratic: {species: [bycatch], quadratic: true}
  snoek_horse_mackerel_linear: {species: [snoek, horse_mackerel], quadratic: false}
  snoek_horse_mackerel_quadratic: {species: [snoek, horse_mackerel], quadratic: true}
  each_species_linear:
    species: [
      snoek, horse_mackerel, monk, kingklip, mackerel, white_squid, red_squid, sole_east, sole_west
    ]
    quadratic: false

# The 85 is from its Appendix 1. The rest is assumed: the paper asks only for a stable slope.
bycatch_iteration:
  most_iterations: 85
  stable_slopes: 5
  stable_within_percent: 0.05
  longest_cycle: 8
  cycle_within_percent: 0.01

# Source: its "Results and discussion".
bycatch_correction:
  run: false
  rhos: [0, 0.25, 0.5, 0.75, 1]

# Source: its Appendices 1 and 2, and Tables II and III. The paper has one data set for each cell.
bycatch_simulation:
  run: false
  seed: 1
  replicates: 10
  true_slopes: [0.01, 0.02]
  delta_fractions: [0.1, 0.5]
  true_rhos: [0, 0.25, 0.5, 0.75, 1]
  assumed_rhos: [0, 0.25, 0.5, 0.75, 1]
  years: 17
  days_a_year: 100
  sigma: 0.4
  hake_catchability: 1
  bycatch_catchability: 0.5
  bycatch_effort_share: 0.1
  bycatch_effort_growth: 0.007
  bycatch_effort_if_over: 0.95
  distribution: observed
  decimals: 3
