# Source: Rademeyer et al. (2010), Appendix C and the totals of its Tables 1a and 1b.
surveys:
  duration_min: [20, 35]
  speed_kn: [3, 3.5]
  single_haul_variance: mean_cv2
  accept_incomplete: false
  omp_seasons: {west: summer, south: autumn}
  strata:
    west:
      - {depth_min_m: 0, depth_max_m: 100, area_nm2: 4072.18}
      - {depth_min_m: 100, depth_max_m: 200, area_nm2: 14143.62}
      - {depth_min_m: 200, depth_max_m: 300, area_nm2: 8528.26}
      - {depth_min_m: 300, depth_max_m: 400, area_nm2: 4216.88}
      - {depth_min_m: 400, depth_max_m: 500, area_nm2: 3019.09}
    south:
      - {depth_min_m: 0, depth_max_m: 50, area_nm2: 1493.21}
      - {depth_min_m: 50, depth_max_m: 100, area_nm2: 7595.94}
      - {depth_min_m: 100, depth_max_m: 200, area_nm2: 16024.84}
      - {depth_min_m: 200, depth_max_m: 500, area_nm2: 3828.09}
# Source: Rademeyer et al. (2010), "Measure of recent trend"; Rademeyer (2015), Table 2.
gear_calibration:
  omp_2010_multiplier: {paradoxus: 0.95, capensis: 0.8}
  omp_2014_divisor: {paradoxus: 0.883, capensis: 0.652}
