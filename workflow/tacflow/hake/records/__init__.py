"""From the dumps to used vessel-days: intake, reconciliation, exclusions and filters."""
