"""From the series to the year's TAC."""
