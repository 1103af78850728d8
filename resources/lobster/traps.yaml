# Source: Johnston, Butterworth, Glazer and Brandão (2015), Appendix 2 and Annexure 2A.
trap_cpue:
  first_month: 10
  cut_off: {month: 6, day: 30}
  small_cell_records: 5
  exclusions:
    hout_bay_vessel:
      reason: Its vessel fished for Hout Bay Fishing in 1997 to 2000
      from_season: 1997
      to_season: 2000
      vessels: [CTA68, CTA211, KB34, CTA437, CTA626, CTA101, HTB48, CTA36, KB23, CTA111, HTB167,
                KB16, K21, CTA143, CTA127, CTA106, CTA174, KB1, CTA394, KB89, CTA149]
    october: {reason: October is left out, months: [10]}
  # Tables A2.6 to A2.10.
  models:
    A3+4:
      areas: [3, 4]
      exclusions:
        patchy_season: {reason: Few data in 2002 to 2008, from_season: 2002, to_season: 2008}
        # The annexure names June and July; Table A2.1 has no later month.
        patchy_month: {reason: Few data from June on, months: [6, 7, 8, 9]}
      small_cells: [[season, month]]
      fixed: [[season], [month], [area], [season, month], [season, area]]
      outlier_sd: 1
      index_months: [12, 1, 2]
      area_km2: {3: 1141, 4: 2378}
    A7:
      areas: [7]
      exclusions:
        patchy_month: {reason: Few data in July to September, months: [7, 8, 9]}
      small_cells: [[season, month]]
      fixed: [[season], [month], [season, month]]
      outlier_sd: 2
      index_months: [12, 1, 2, 3]
    A8+:
      areas: [8, 10, 11]
      divided_areas: [8]
      exclusions:
        before_subareas: {reason: Sub-areas are recorded from 1992, to_season: 1991}
        invalid_subarea:
          reason: Area 8 has sub-areas 1 to 6
          areas: [8]
          highest_valid_subarea: 6
        patchy_subarea: {reason: Few data in sub-area 3, areas: [8], subareas: [3]}
        patchy_month: {reason: August to December are left out, months: [8, 9, 10, 11, 12]}
      small_cells: [[season, month], [season, subarea]]
      fixed: [[season], [month], [subarea]]
      random: [[season, month], [season, subarea]]
      outlier_sd: 2
      expansion: {area_km2: 3927.31, added_km2: 161.96, seasons: [1986, 1995]}
      splice:
        overlap: [1992, 1996]
        normalise: whole
        old: {
          1985: 0.744, 1986: 1.025, 1987: 0.858, 1988: 0.960, 1989: 0.813, 1990: 0.372,
          1991: 0.631, 1992: 0.920, 1993: 0.933, 1994: 0.857, 1995: 1.014, 1996: 0.976,
          1997: 0.989, 1998: 0.985, 1999: 1.063, 2000: 1.208, 2001: 1.419, 2002: 1.649,
          2003: 1.156, 2004: 1.131, 2005: 1.002, 2006: 1.227, 2007: 0.910, 2008: 1.060,
          2009: 1.098
        }
