# The checkout's own project: the simulated example. See README.md in this folder.
simulate: {size: small, seed: 1, tac_year: 2018}

hake:
  procedure: omp-2014
  tac_year: 2018
  previous_tac_t: 123000
  drags: results/simulated/drags.csv
  landings: results/simulated/landings.csv
  survey_hauls: results/simulated/survey_hauls.csv
  survey_lengths: results/simulated/survey_lengths.csv

# Take the # off the next line, and run again, to see a correction move the TAC.
# corrections: config/corrections.csv
