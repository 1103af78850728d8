# Source: OLRAC, Appendix 1 of Johnston, Butterworth, Glazer and Brandão (2015).
growth:
  first_month: 4
  reference_length_mm: 70
  # Section 3.
  most_damaged_appendages: 2
  growth_range_mm: [-3, 30]
  # The working group's table was never published.
  adjacent_subareas: []
  # Table A1.1.
  macro_areas:
    port_nolloth: [PN2, PN3, PN4, PN5, PN6]
    hondeklip_bay: [HKB]
    elands_bay: [EB]
    lamberts_bay: [LB1, LB2, LB3, LB4, LB5]
    saldanha_bay: [SAL1, SAL2]
    st_helena_bay: [ST1, ST2, ST3, ST4]
    dassen_island: [DI]
    cape_peninsula: [CP1, CP2, CP3, CP4, CP5, CP6]
    robben_island: [RI]
    knol: [HB]
    walker_bay: [WB1, WB2, WB3]
  models:
    model_1:
      macro_areas: [elands_bay, lamberts_bay, saldanha_bay, st_helena_bay, dassen_island,
                    cape_peninsula, robben_island, knol, walker_bay]
    model_2b: {macro_areas: [dassen_island], slope_from: model_1}
    model_3b: {macro_areas: [port_nolloth, hondeklip_bay]}
  # Section 5. `west` and `coastwide`, and every filled season, are for the assessment alone.
  series:
    A1+2:
      model: model_3b
      macro_areas: [port_nolloth, hondeklip_bay]
      interpolate: true
      back_fill: &before_1968 {seasons: [1967, 1967], mean_of: [1968, 2004]}
    A3+4: {model: model_1, macro_areas: [elands_bay, lamberts_bay], back_fill: *before_1968}
    A5+6: {model: model_1, macro_areas: [saldanha_bay, st_helena_bay], back_fill: *before_1968}
    A7:
      model: model_2b
      macro_areas: [dassen_island]
      back_fill: {seasons: [1967, 1984], mean_of: [1985, 2004]}
    A8+:
      model: model_1
      macro_areas: [cape_peninsula, robben_island, knol, walker_bay]
      back_fill: *before_1968
    west:
      model: model_1
      macro_areas: [elands_bay, lamberts_bay, saldanha_bay, st_helena_bay]
      back_fill: *before_1968
    coastwide: {model: model_1, macro_areas: [dassen_island], back_fill: *before_1968}
  # The rest is tacflow's, not the paper's.
  effect_prior_sd_mm: 100
  largest_se_mm: 5
  # Assumed: with less than one moult seen, a season's growth is fitted to measurement error.
  fewest_moults: 1
  fixed_windows: {}
