# An invented hake fishery. Its true abundance is in data/truth.csv.
# For your own data, change the paths below and remove the next line.
simulated: true

hake:
  procedure: omp-2014       # or omp-2010
  tac_year: 2018            # uses CPUE up to two years before, and surveys up to the year before
  previous_tac_t: 123000
  # decided: {tac_t: 125000, reason: Set by the Minister}   # if that was not the rule's TAC

  # Each input is a path, a glob or a list, from the folder above this one.
  drags: data/drags.csv
  landings: data/landings.csv
  survey_hauls: data/survey_hauls.csv
  survey_lengths: data/survey_lengths.csv     # optional: no TAC depends on them
  # other_catches: data/other.csv     # year, sector, coast, species and catch_t of other fleets
  # indices: data/hake_indices.csv    # ready-made series, for whatever the raw data do not give

  # An export with its own names and codes:
  # drags:
  #   path: data/drags_*.csv
  #   columns: {effort_min: TRAWL_MINS}
  #   codes: {target: {HK: hake}}
  #   date_order: dmy

  # Every constant of the papers can be overridden, and every reading has a switch:
  # filters: {quantile_method: type_7}
  # exclusions: {recover_landings: false}

# Changes to records, each with its reason. Take the # off the next line to see one move the TAC.
# corrections: data/corrections.csv

# on_bad_row: set_aside     # go on without bad rows, instead of stopping

# Each scenario is the config above with some keys replaced.
# scenarios:
#   old-rule: {hake: {procedure: omp-2010}}
# flip_switches: true       # a scenario for each reading of the papers
