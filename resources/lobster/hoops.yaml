# Source: Johnston, Butterworth, Glazer and Brandão (2015), Appendix 3 and Annexure 3A.
hoop_cpue:
  first_month: 10
  cut_off: {month: 6, day: 30}
  small_cell_records: 5
  single_bakkie_from_season: 1992
  exclusions:
    ninety_bakkies:
      reason: It gives 90 bakkies, in 1986 to 1991
      areas_other_than: [1, 2]
      from_season: 1986
      to_season: 1991
      bakkies: [90]
    october: {reason: October is left out south of Area 2, areas_other_than: [1, 2], months: [10]}
  # Tables A3.6 to A3.11.
  models:
    A1+2:
      areas: [1, 2]
      exclusions:
        unreliable_season: {reason: Reliable records begin in 1993, to_season: 1992}
        # The annexure names June; Table A3.1 has no later month.
        patchy_month: {reason: Few data from June on, months: [6, 7, 8, 9]}
      small_cells: [[season, month]]
      fixed: [[season], [month], [boat_type]]
      random: [[season, month]]
      splice:
        overlap: [1993, 2005]
        normalise: fitted
        # The nominal catch per bakkie of van Zyl (2006).
        old: {
          1976: 22.45, 1977: 14.77, 1978: 19.64, 1979: 19.43, 1980: 22.14, 1981: 26.08,
          1985: 31.64, 1986: 24.53, 1987: 42.44, 1988: 21.78, 1989: 18.31, 1990: 14.62,
          1991: 14.41, 1992: 19.86, 1993: 18.65, 1994: 14.10, 1995: 21.23, 1996: 25.12,
          1997: 20.12, 1998: 15.75, 1999: 11.62, 2000: 15.97, 2001: 17.94, 2002: 22.95,
          2003: 21.16, 2004: 20.14, 2005: 23.32
        }
    A3+4:
      areas: [3, 4]
      exclusions:
        # The annexure names June to August; Table A3.2 has no later month.
        patchy_month: {reason: Few data from June on, months: [6, 7, 8, 9]}
      small_cells: [[season, month]]
      fixed: [[season], [month], [boat_type], [season, month]]
      outlier_sd: 1
      index_months: [12, 1, 2]
      index_boat_type: bakkie
    A5+6:
      areas: [5, 6]
      exclusions:
        deckboat: {reason: Only bakkies are used here, boat_types: [deckboat]}
        # The annexure names June and July; Table A3.3 has no later month.
        patchy_month: {reason: Few data from June on, months: [6, 7, 8, 9]}
        patchy_area: {reason: Few data in Area 6 in 1999, areas: [6], seasons: [1999]}
        patchy_season: {reason: Few data in 1987 and 2001, seasons: [1987, 2001]}
      small_cells: [[season, month]]
      fixed: [[season], [month], [area], [season, month], [season, area], [month, area]]
      outlier_sd: 2
      index_months: [12, 1]
      area_km2: {5: 561, 6: 834}
      needs_every_area: true
    A8+:
      areas: [8]
      divided_areas: [8]
      exclusions:
        deckboat: {reason: Only bakkies are used here, boat_types: [deckboat]}
        before_subareas: {reason: Sub-areas are recorded from 1992, to_season: 1991}
        # As in Table A3.5. The annexure says 1 to 3.
        invalid_subarea: {reason: Not a valid sub-area, highest_valid_subarea: 6}
        patchy_month: {reason: July to December are left out, months: [7, 8, 9, 10, 11, 12]}
      small_cells: [[season, month], [season, subarea]]
      fixed: [[season], [month], [subarea]]
      random: [[season, month], [season, subarea]]
      outlier_sd: 2
      expansion: {area_km2: 2621, added_km2: 161.96, seasons: [1986, 1995]}
      splice:
        overlap: [1992, 1996]
        normalise: whole
        old: {
          1986: 0.312, 1987: 0.474, 1988: 0.486, 1990: 0.648, 1991: 0.365, 1992: 0.720,
          1993: 0.818, 1994: 1.202, 1995: 1.227, 1996: 1.074, 1997: 1.302, 1998: 1.608,
          1999: 1.467, 2000: 1.438, 2001: 1.410, 2002: 1.046, 2003: 0.969, 2004: 1.053,
          2005: 0.929, 2006: 0.950, 2007: 1.101, 2008: 1.168, 2009: 1.231
        }
