"""The split of each drag's hake into its two species."""
