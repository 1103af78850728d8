# Source: assumed by tacflow, not published, and tried by benchmarks/faults.py. These raise doubts
# and change no result. A difference is a factor, but for a share or a position.
doubts:
  sigmas: 4
  neighbours: 4
  short_years: 6
  short_factor: 2
  least_effect: 0.01
  fewest_records: 5
  dominance: {share: 0.3, times: 10, quantile: 0.95}
  limits:
    # Drags and landings. `plausibility` has further limits of effort, catch and thin years.
    copies: {year: 0.003, highest: 0.01}
    mixed_landings: {year: 0.01, highest: 0.05}
    effort: {year: 1.06, part: 1.3}
    depth: {year: 1.12, part: 1.4}
    position: {year: 0.6}
    off_the_grounds: {year: 0.03, highest: 0.2}
    empty_drags: {year: 0.04, part: 0.4}
    blank_catch: {year: 0.1, part: 0.4}
    drags_per_day: {year: 1.05, part: 1.35}
    size_grades: {year: 0.08, part: 0.2}
    catch_rate: {year: 1.45, part: 2}
    bycatch_rate: {year: 2, part: 4}
    new_vessels: {year: 0.35}
    one_vessel: {year: 0.25}
    thin_year: {part: 8}
    landed_over_logged: {year: 1.06, part: 1.25, lowest: 0.5, highest: 2}
    extreme_scaling: {year: 0.02, highest: 0.1}
    records_lost: {year: 0.1, part: 0.5, highest: 0.5}
    vessels_lost: {year: 0.17, highest: 0.7}  # also of all fates together
    limit_99: {year: 3}
    cpue_jump: {year: 1.5, always: 4}
    # Surveys
    hauls_lost: {year: 0.15, highest: 0.5}
    other_year: {year: 0.2}
    thin_survey: {year: 2.2}
    swept_area: {year: 1.15, part: 1.5, record: 3}
    haul_depth: {year: 1.35}
    empty_hauls: {year: 0.35}
    haul_catch: {year: 1.7, part: 3}
    species_share: {year: 0.15}
    species_depth: {year: 1.4}
    survey_jump: {year: 3.5, always: 6}
