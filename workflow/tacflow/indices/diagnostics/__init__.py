"""Diagnostics of a CPUE standardisation, for any fishery."""
