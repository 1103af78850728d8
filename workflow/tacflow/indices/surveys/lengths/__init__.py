"""Raised numbers at length, for any survey and for hake (Rademeyer et al. 2010, Appendix C)."""
