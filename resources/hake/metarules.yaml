# Source: Rademeyer et al. (2010), Appendix D and Table E1: 95% intervals of the projections under
# OMP-2010. CPUE is relative, surveys are in thousand tonnes and discrepancies in per cent.
metarules:
  published_for: omp-2010
  cpue_normalised_to: 2005
  catches: {}
  catch_run_years: 2  # assumed: the paper says "a series"
  # Assumed: the splits that were tested are not published, nor how far off is too far.
  species_split: {tested_paradoxus_shares: {}, tolerance: 0.1, major_sector: 0.1}
  bounds:
    paradoxus:
      west_cpue:
        2010: [0.96, 1.91]
        2011: [0.79, 2.09]
        2012: [0.89, 2.23]
        2013: [0.93, 2.46]
      south_cpue:
        2010: [0.44, 1.60]
        2011: [0.43, 1.53]
        2012: [0.43, 1.65]
        2013: [0.46, 1.94]
      west_survey:
        2011: [145.4, 657.6]
        2012: [131.3, 703.9]
        2013: [167.5, 997.1]
        2014: [174.3, 848.5]
      south_survey:
        2011: [19.7, 190.8]
        2012: [22.3, 189.7]
        2013: [23.9, 252.3]
        2014: [25.9, 172.3]
      west_discrepancy:
        2011: [-88.3, 137.7]
        2012: [-94.4, 208.7]
        2013: [-102.4, 222.2]
        2014: [-104.8, 288.2]
      south_discrepancy:
        2011: [-107.0, 40.3]
        2012: [-89.8, 247.9]
        2013: [-94.3, 346.2]
        2014: [-139.4, 383.8]
    capensis:
      west_cpue:
        2010: [1.22, 3.39]
        2011: [1.41, 3.87]
        2012: [1.46, 4.12]
        2013: [1.42, 4.84]
      south_cpue:
        2010: [0.94, 2.34]
        2011: [1.05, 2.71]
        2012: [1.24, 2.93]
        2013: [1.20, 3.48]
      west_survey:
        2011: [71.2, 274.8]
        2012: [63.7, 280.8]
        2013: [60.5, 290.0]
        2014: [61.1, 277.4]
      south_survey:
        2011: [70.4, 324.6]
        2012: [85.9, 365.4]
        2013: [85.8, 402.8]
        2014: [89.6, 397.5]
      west_discrepancy:
        2011: [-124.6, 48.7]
        2012: [-96.5, 175.6]
        2013: [-91.2, 162.2]
        2014: [-93.1, 225.9]
      south_discrepancy:
        2011: [-80.9, 80.6]
        2012: [-98.7, 267.2]
        2013: [-87.9, 158.7]
        2014: [-111.0, 137.7]
