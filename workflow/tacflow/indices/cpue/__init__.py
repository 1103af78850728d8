"""The `cpue:` section: a standardised index from any table of catch and effort."""
