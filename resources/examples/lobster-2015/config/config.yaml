# The real series behind the West Coast rock lobster allocations for 2015/16: Tables A1.2, A2.11,
# A3.12, A3.13 and A4.1 of Johnston, Butterworth, Glazer and Brandão (2015). The Dassen and North
# growth columns, which Table A1.2 prints under each other's names, are put right.
# Announced: offshore 1 243.48, nearshore 376.10, subsistence 235.30 and recreational 69.20 t.
lobster:
  procedure: omp-2015
  season: 2015              # its first year; uses every series up to the season before
  previous_t: {recreational: 69.2, subsistence: 235.3, nearshore: 376.1, offshore: 1120.25}
  indices: data/lobster_indices.csv

  # ASSUMED: these three were never published. The limits on change bind, so the sectors' totals
  # stay the same for any growth_low_mm up to 3.60; at 3.7 the TAC would fall by a fifth. The
  # offshore split by super-area follows from the assumed one, and is only an illustration.
  growth_low_mm: 3.44
  growth_medium_mm: 4.29
  previous_offshore_t: {A3+4: 100, A5+6: 200, A7: 80, A8+: 740.25}

  # A tolerance transfer, later in the season:
  # transfers: [{sector: offshore, donor: A8+, receiver: A5+6, amount_t: 20}]

# Take a key off this list once it has its real value.
assumed: [lobster.growth_low_mm, lobster.growth_medium_mm, lobster.previous_offshore_t]
