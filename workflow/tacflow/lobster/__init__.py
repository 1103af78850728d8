"""West Coast rock lobster, from raw records to the allocations of OMP 2015."""
