"""Standardised trap and hoop CPUE (Johnston et al. 2015, Appendices 2 and 3)."""
