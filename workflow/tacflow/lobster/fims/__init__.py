"""The Fishery Independent Monitoring Survey."""
