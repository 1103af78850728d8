# How the report and messages name tacflow's codes. Any other has its underscores made spaces.
capensis: M. capensis
paradoxus: M. paradoxus
both: Both species
west: West Coast
south: South Coast
cpue: CPUE
fims: FIMS
hoop: hoop net
lobster: rock lobster
subarea: sub-area
after_cut_off: after the cut-off
before_subareas: before sub-areas
invalid_subarea: invalid sub-area
patchy_subarea: patchy sub-area
hout_bay_vessel: Hout Bay vessel
ninety_bakkies: 90 bakkies
