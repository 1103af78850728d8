# Source: Johnston, Butterworth, Glazer and Brandão (2015), Appendix 4.
fims_survey:
  zones: {lamberts_bay: A3+4, saldanha_bay: A5+6, dassen_island: A7, cape_point: A8+}
  pooled_hotspots: [lamberts_bay]
  legs: 2
  single_station: steadier
