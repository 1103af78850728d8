# The real series behind the hake TAC for 2016 (Rademeyer 2015, Table 2).
# The paper gives J = 1.131 and 0.856, 104 307 t by formula, 140 125 t after the limit on change,
# and a TAC of 147 500 t. Its rounded table gives 104 306 t.
hake:
  procedure: omp-2014       # or omp-2010, which also needs paradoxus_catch_share
  tac_year: 2016            # uses CPUE up to 2014 and surveys up to 2015
  previous_tac_t: 147500
  indices: data/hake_indices.csv

  # Every constant of the procedure can be overridden. This shows the TAC without the fixed years:
  # omp_2014: {fixed_tac_t: {}}
