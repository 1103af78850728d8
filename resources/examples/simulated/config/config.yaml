# An invented hake fishery. Its true abundance is in data/truth.csv.
# For your own data, change the paths below and remove the next line.
simulated: true

hake:
  procedure: omp-2014       # or omp-2010, which also needs paradoxus_catch_share
  tac_year: 2016            # uses CPUE up to 2014 and surveys up to 2015
  previous_tac_t: 147500

  # Each input is a path, a glob or a list, from the folder above this one.
  drags: data/drags.csv
  landings: data/landings.csv
  survey_hauls: data/survey_hauls.csv
  # indices: data/hake_indices.csv    # ready-made series, for whatever the raw data do not give

  # An export with its own names and codes:
  # drags:
  #   path: data/drags_*.csv
  #   columns: {effort_min: TRAWL_MINS}
  #   codes: {target: {HK: hake}}
  #   date_order: dmy

  # Every constant of the papers can be overridden, and every reading has a switch:
  # filters: {quantile_method: type_7}
  # omp_2014: {cap_t: 160000}

# Changes to single records, with the columns table, id, column, old, new and reason.
# corrections: data/corrections.csv

# on_bad_row: set_aside     # go on without bad rows, instead of stopping

# Each scenario is the config above with some keys replaced.
# scenarios:
#   old-rule: {hake: {procedure: omp-2010, paradoxus_catch_share: 0.75}}
# flip_switches: true       # a scenario for each reading of the papers
