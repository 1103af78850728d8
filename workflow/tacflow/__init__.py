"""From South Africa's raw fishery records to the year's total allowable catch."""

__version__ = "0.1.0"
