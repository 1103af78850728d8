"""Somatic growth from tags, by the moult-probability model (Johnston et al. 2015, Appendix 1)."""
