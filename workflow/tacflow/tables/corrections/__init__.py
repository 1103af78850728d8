"""Corrections: their file, and how they change cells, records and many records."""
