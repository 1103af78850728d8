# The checkout's own project: the simulated example. See README.md in this folder.
simulate: {size: small, seed: 1}

hake:
  procedure: omp-2014
  tac_year: 2016
  previous_tac_t: 147500
  drags: results/simulated/drags.csv
  landings: results/simulated/landings.csv
  survey_hauls: results/simulated/survey_hauls.csv
