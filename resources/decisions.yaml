# What a warning that needs a decision leaves to be decided, by its code. The report puts "Decide"
# before it. The first entry that matches counts, and * stands for any text. The first screen has
# room for only a few, and takes them in this order.
decisions:
  - decide: whether Exceptional Circumstances call for a review of the rule
    codes: [metarule_*, omp_review, outside_projections]
  - decide: how far to lower the catch where abundance is low
    codes: [low_abundance]
  - decide: what to do about the catch or allocation that is above the rule's amount
    codes: [overcatch, allocation_above_rule]
  - decide: which quotas are to be fished in another super-area
    codes: [quotas_above_area]
  - decide: whether to wait for the newest data, or to set the TAC without them
    codes: [new_year_missing]
  - decide: whether the years that are present may stand for those that are missing
    codes: [missing_years, blank_index, season_without_index, no_index, old_slope, gear_left_out,
            thin_year, short_calibration, no_splice, no_records]
  - decide: whether to go on without that check, or to ask for the data that it needs
    codes: [not_checked, low_abundance_unchecked, donor_without_catch, corrections_not_compared,
            revisions_not_weighed]
  - decide: whether the settings of this run or those of a scenario are the better ones
    codes: [substantial]
  - decide: whether to accept the smaller transfer
    codes: [transfer_limited]
  - decide: how to divide the TAC between the species
    codes: [negative_catch]
  - decide: whether the rule must be rewritten for this case
    codes: [crossed_limits, negative_draws, draws_without_tac, projection_held]
  - decide: whether the test of the rule may be relied on with these inputs
    codes: [projection_*]
  - decide: whether to use an index that covers only part of the grounds, or fills the rest in
    codes: [empty_stratum, unsampled_stratum, stratum_legs, filled_area, borrowed_growth,
            unweighted_level, grid_outside_data, grid_lacks_covariate, undetermined_subarea,
            far_from_records]
  - decide: whether so uncertain an index may be used
    codes: [vague_index]
  - decide: whether to keep this model, or to have it changed
    codes: [not_counts, negative_stratum, barren_records, aliased_covariate, mesh,
            too_few_years, large_bias_correction, diagnostic_model, bycatch_model, "*_variance",
            correction_not_converged, correction_unlinked, sparse_bycatch_distribution,
            "*_at_limit", heavy_tails, separation, other_engine, unlinked_vessels,
            field_collapsed, short_range, long_range, chance_without_fields, far_from_mean]
  - decide: whether to go on without these records, or to have them mended first
    codes: [set_aside, catch_set_aside, zero_catch, blank_bakkies, catch_not_known, no_lengths,
            unmeasured_catch, no_adjacent_subareas, unlisted_macro_area, missing_catch]
  - decide: whether these records are copies that must be taken out
    codes: [repeated_landing, repeated_catch, catch_twice, catch_adds_up, sample_in_two_files,
            no_id]
  - decide: whether this setting should be mended or removed
    codes: [unread_setting, exclusion_*, keep_unmatched, shared_errors, position_unit]
  - decide: whether the assumed values may stand
    codes: [assumed_*, share_of_landings, limits_computed, no_companies, no_size_grades]
  - decide: whether the report may go out with a part missing
    codes: [report_gap]
  - decide: whether tacflow took the data as they were meant, or they must be mended first
    codes: ["*"]
