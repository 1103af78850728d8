# The readings of the papers that could move a result. `flip_switches: true` runs each one that
# is not in force as a scenario, if the project has the input named under `needs`.
# glm.empty_strata is left out: its other reading stops the run, and so has no TAC to compare.
hake:
  - {key: exclusions.rule_5, needs: drags, readings: [dne_sized_above_zero, as_printed]}
  - {key: exclusions.recover_landings, needs: drags, readings: [true, false]}
  - {key: filters.quantile_method, needs: drags, readings: [type_2, type_7, published]}
  - {key: species_split.unit, needs: drags, readings: [drag, day]}
  - {key: species_split.later_years, needs: drags, readings: [last_row, recent_mean]}
  - {key: species_split.theta, needs: unsized_years, readings: [fitted, published]}
  - {key: metarules.cpue_normalised_to, needs: metarules, readings: [2005, 2009]}
  - {key: surveys.single_haul_variance, needs: survey_hauls, readings: [mean_cv2, omit]}
  - {key: surveys.accept_incomplete, needs: survey_hauls, readings: [false, true]}
lobster:
  - {key: swap_dassen_and_north_growth, needs: indices, readings: [false, true]}
  - {key: omp_2015.capping.from_season, needs: omp_2015, readings: [2015]}
  - key: hoop_cpue.models.A8+.exclusions.invalid_subarea.highest_valid_subarea
    needs: hoops
    readings: [6, 3]
