"""From the series to the season's allocations."""
