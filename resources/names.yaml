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
