# Source: Rademeyer et al. (2010), Appendix D, section 1.2.
substantial_change: 0.03
